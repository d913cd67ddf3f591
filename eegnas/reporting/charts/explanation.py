"""What a model uses: a scalp map, and bars for the bands and the channels."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from eegnas.data.signal.channels import EARS, is_electrode, nodes
from eegnas.metrics.metric import Metric
from eegnas.metrics.score_parts import PairedDifference
from eegnas.reporting.page_parts import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Chart,
    Plot,
    axis,
    figure,
    hover,
    left_out,
    named_axis,
    numbers,
    plain,
    scatter,
)
from eegnas.reporting.wording import signed, worsening
from eegnas.runtime.explanation import RHYTHMS, Explanation

_MOST_BARS, _MOST_LABELS = 24, 32
_LABEL_ROOM = 0.25
"""That a name needs under its electrode, as a share of the head's radius."""


def explanation_charts(explanation: Explanation) -> list[Chart]:
    metric = explanation.kind
    return [
        _bands(explanation),
        _channels(explanation.channels, metric),
        _scalp(explanation.channels, metric),
    ]


def _bars(drops: dict[str, PairedDifference], colours: Sequence[str], metric: Metric) -> Plot:
    """On their sides, so that every name can be read."""
    values, lows, highs = metric.plotted(1) * np.transpose(
        [(d.difference, *d.interval) for d in drops.values()]
    )
    errors = {"array": numbers(highs - values), "arrayminus": numbers(values - lows), "symmetric": False}
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": numbers(values),
        "error_x": errors | {"color": INK, "thickness": 1, "width": 3},
        "marker": {"color": list(colours), "opacity": 0.75},
        "hovertext": [hover(name, signed(drop, metric)) for name, drop in drops.items()],
        "hoverinfo": "text",
        "showlegend": False,
    }
    names = named_axis("", list(drops), autorange="reversed")
    return figure([bars], axis(worsening(metric), zeroline=True), names, max(260, 70 + 18 * len(drops)))


def _bands(explanation: Explanation) -> Chart:
    drops, colours = {}, []
    for name, drop in explanation.bands.items():
        low, high = explanation.edges[name]
        drops[f"{name}, {low:g} to {high:g} Hz" if name in RHYTHMS else name] = drop
        colours.append(BLUE if name in RHYTHMS else ORANGE)
    caption = f"How much worse the {explanation.kind.label} gets, with 95 % intervals."
    if ORANGE in colours:
        caption += " Orange is mains hum and other frequencies above 45 Hz, which seldom come from the brain."
    return Chart("bands", "Without each band", caption, _bars(drops, colours, explanation.kind))


def _channels(drops: dict[str, PairedDifference], metric: Metric) -> Chart:
    title = "Without each channel"
    if len(drops) < 2:
        return left_out("channels", title, "there is only one.")
    shown = dict(sorted(drops.items(), key=lambda pair: -pair[1].difference)[:_MOST_BARS])
    caption = "With 95 % intervals. Swapping a channel also destroys its correlation with the others."
    if len(shown) < len(drops):
        caption += f" These are the {len(shown)} largest of {len(drops)}."
    return Chart("channels", title, caption, _bars(shown, [BLUE] * len(shown), metric))


@cache
def _electrodes() -> dict[str, np.ndarray]:
    """Seen from above with the nose up. The circle through the ears has the radius 1."""
    from mne.channels import get_builtin_montages, make_standard_montage

    name = "spherical_1005" if "spherical_1005" in get_builtin_montages() else "standard_1005"
    found = {}
    for label, (x, y, z) in make_standard_montage(name).get_positions()["ch_pos"].items():
        outwards = np.hypot(x, y)
        found[label.upper()] = np.array([x, y]) / max(outwards, 1e-9) * np.arctan2(outwards, z) / (np.pi / 2)
    return found


def _place(channel: str) -> np.ndarray | None:
    """A bipolar channel lies between its electrodes."""
    if not is_electrode(channel) or nodes(channel)[0] not in _electrodes():
        return None
    return np.mean(
        [_electrodes()[node] for node in nodes(channel) if node in _electrodes() and node not in EARS], axis=0
    )


def _scalp(drops: dict[str, PairedDifference], metric: Metric) -> Chart:
    title, places = "On the scalp", {name: place for name in drops if (place := _place(name)) is not None}
    if len(places) < 2:
        return left_out("scalp", title, "fewer than two channels are named after electrodes.")
    values, around = (
        [metric.plotted(drops[name].difference) for name in places],
        np.linspace(0, 2 * np.pi, 73),
    )
    outline: Plot = {"line": {"color": GREY, "width": 1.5}, "hoverinfo": "skip"}
    marker = {
        "color": numbers(values),
        "colorscale": [[0, "#f5f8fb"], [1, BLUE]],
        "cmin": 0,
        "cmax": max(*values, 2 if metric.in_percent else 1e-9),
        "size": 22 if len(places) <= _MOST_LABELS else 13,
        "line": {"color": GREY, "width": 1},
        "colorbar": {"title": {"text": worsening(metric), "side": "right"}, "thickness": 10, "len": 0.7},
    }
    x, y = np.transpose(list(places.values()))
    across, down = x[:, None] - x, y[:, None] - y
    has_one_below = ((abs(across) < _LABEL_ROOM / 2) & (down > 0) & (down < _LABEL_ROOM)).any(axis=1)
    points = scatter(
        x,
        y,
        mode="markers+text" if len(places) <= _MOST_LABELS else "markers",
        marker=marker,
        text=list(map(plain, places)),
        textposition=["top center" if below else "bottom center" for below in has_one_below],
        hovertext=[hover(name, signed(drops[name], metric)) for name in places],
        hoverinfo="text",
    )
    head = (
        scatter(np.cos(around), np.sin(around), **outline),
        scatter([-0.12, 0, 0.12], [0.99, 1.13, 0.99], **outline),
    )
    hidden = {"visible": False, "range": [-1.2, 1.2], "constrain": "domain"}
    plot = figure([*head, points], hidden, hidden | {"scaleanchor": "x"}, 380)
    return Chart("scalp", title, "The loss without each channel, seen from above with the nose up.", plot)
