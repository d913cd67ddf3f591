"""What pages are made of, and the look that all charts share.

Figures are plain dictionaries in Plotly's schema: validating hundreds of them would take most of a report's time.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eegnas.space.architecture import Architecture

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY = "#1f2933", "#9aa5b1"
_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, INK)
_DASHES = ("solid", "dash", "dot")

MOST_POINTS = 400
_LABEL_COLUMNS = 42
_LONGEST_SLANTED_NAME = 16

Plot = dict[str, Any]


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    """How to read it or, without a figure, why it is left out."""
    figure: Plot | None = None
    wide: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    left: Sequence[int] = (0,)
    """The columns of text."""
    caption: str = ""
    wide: bool = False
    choices: Sequence[int | None] = ()
    """For each row, the trial whose details it opens."""
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Diagram:
    architecture: Architecture
    title: str = "Layers"


@dataclass(frozen=True)
class Folded:
    """Parts that show when their title is chosen, and in print."""

    title: str
    parts: Sequence["PagePart"]


PagePart = Chart | Table | Diagram | Folded
Card = tuple[str, str, str]
"""A heading, a figure and a remark."""


def diagrams(architecture: Architecture) -> list[PagePart]:
    """An ensemble's are folded, or they would push its results far down the page."""
    drawn: list[PagePart] = [Diagram(model, title) for title, model in architecture.diagrams]
    return [Folded(f"The layers of its {len(drawn)} members", drawn)] if len(drawn) > 1 else drawn


def unfolded(parts: Sequence[PagePart]) -> Iterator[PagePart]:
    for part in parts:
        yield from unfolded(part.parts) if isinstance(part, Folded) else [part]


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[PagePart] = ()
    paragraphs: Sequence[str] = ()
    trial: int | None = None
    """Set on a model's details, of which one shows at a time."""
    commands: Sequence[str] = ()


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    answer: Sequence[str]
    sections: Sequence[Section]
    cards: Sequence[Card] = ()
    command: str | None = None
    warnings: Sequence[str] = field(default_factory=tuple)


def left_out(name: str, title: str, why: str) -> Chart:
    return Chart(name, title, f"Left out: {why}")


def plain(text: object) -> str:
    """Plotly reads labels as HTML."""
    return escape(str(text), quote=False)


def hover(*lines: object) -> str:
    return "<br>".join(map(plain, filter(None, lines)))


def numbers(values: ArrayLike, digits: int = 5) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in np.ravel(values)]


def class_line(index: int, width: float = 2) -> Plot:
    dash = _DASHES[index // len(_COLOURS) % len(_DASHES)]
    return {"color": _COLOURS[index % len(_COLOURS)], "dash": dash, "width": width}


def scatter(x: ArrayLike, y: ArrayLike, name: str = "", mode: str = "lines", **more: Any) -> Plot:
    shown = {"name": plain(name), "showlegend": bool(name)}
    return {"type": "scatter", "x": numbers(x), "y": numbers(y), "mode": mode, **shown, **more}


def axis(title: str, **more: Any) -> Plot:
    look = {
        "gridcolor": "#e9edf1",
        "zeroline": False,
        "showline": True,
        "linecolor": GREY,
        "ticks": "outside",
    }
    return {"title": {"text": title, "standoff": 8, "font": {"size": 13}}, "automargin": True, **look, **more}


def log_axis(title: str, values: ArrayLike) -> Plot:
    """With ticks at 1, 2 and 5, written out in full."""
    decades = np.ptp(np.log10(values))
    steps = (1,) if decades > 3 else (1, 2, 5) if decades > 0.8 else (1, 1.5, 2, 3, 4, 5, 7)
    ticks = [step * 10.0**power for power in range(-4, 11) for step in steps]
    text = [f"{tick:,.0f}" if tick >= 10 else f"{tick:.2g}" for tick in ticks]
    return axis(
        title,
        type="log",
        **({"tickvals": ticks, "ticktext": text} if decades > 0.3 else {"tickformat": ".3~r"}),
    )


def shortened(name: str, longest: int) -> str:
    """It loses its middle, since similar names often differ only at their ends."""
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[1 - longest // 2 :]}"


def named_axis(title: str, names: Sequence[object], longest: int = 24, **more: Any) -> Plot:
    """Places from 0, with text for ticks: Plotly would take a name like `1` or `2020-01` for a value."""
    ticks = [plain(shortened(str(name), longest)) for name in names]
    return axis(title, tickvals=list(range(len(names))), ticktext=ticks, showgrid=False, **more)


def figure(traces: Sequence[Plot], x: Plot, y: Plot, height: int = 320, **layout: Any) -> Plot:
    look = {
        "template": {},
        "font": {"family": "Helvetica, Arial, sans-serif", "size": 13, "color": INK},
        "margin": {"l": 10, "r": 12, "t": 12, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {"align": "left"},
        "dragmode": False,  # So that a finger on a chart still scrolls the page.
    }
    return {"data": list(traces), "layout": {**look, "xaxis": x, "yaxis": y, "height": height, **layout}}


def strip(groups: Mapping[str, Sequence[float]], names_title: str, values_title: str) -> Plot:
    """A box plot with every point shown, unless they are too many to tell apart.

    With long names the boxes lie on their sides. Slanted under an axis, such names are cut or left out.
    """
    lying = len(groups) > 2 and max(map(len, groups)) > _LONGEST_SLANTED_NAME
    names, points = ("y", "x") if lying else ("x", "y")
    few = sum(map(len, groups.values())) <= MOST_POINTS
    boxes = [
        {
            "type": "box",
            "orientation": "h" if lying else "v",
            names: [place] * len(values),
            points: numbers(values),
            "boxpoints": "all" if few else "outliers",
            "pointpos": 0,
            "jitter": 0.5,
            "hoverinfo": points,
            "showlegend": False,
            "fillcolor": "#e3f0f8",
            "line": {"color": BLUE, "width": 1.2},
            "marker": {"color": BLUE, "size": 5, "opacity": 0.6},
        }
        for place, values in enumerate(groups.values())
    ]
    if lying:
        down = named_axis(names_title, list(groups), _LABEL_COLUMNS, autorange="reversed")
        return figure(boxes, axis(values_title), down, max(320, 70 + 24 * len(groups)))
    return figure(boxes, named_axis(names_title, list(groups), autotickangles=[0, -45]), axis(values_title))


def _fit_for_a_phone(source: str, words: str) -> str:
    """Two short lines. A long path loses its start, where the files differ least."""
    source = source if len(source) <= _LABEL_COLUMNS else f"…{source[1 - _LABEL_COLUMNS :]}"
    return hover(source, shortened(words, _LABEL_COLUMNS + 4))


def stacked_traces(
    traces: np.ndarray, labels: Sequence[tuple[str, str]], sfreq: float, lines: Sequence[Plot]
) -> Plot:
    """Signals above one another, each on its own scale in microvolts. A label is a source, and what to say of it."""
    count, data, layout, notes = len(traces), [], {}, []
    for row, (trace, label) in enumerate(zip(traces, labels, strict=True)):
        top, suffix = 1 - row / count, f"{row + 1}" if row else ""
        place = {"x0": 0, "dx": 1 / sfreq, "yaxis": f"y{suffix}", "showlegend": False, "hoverinfo": "x+y"}
        data.append({"type": "scatter", "mode": "lines", "y": numbers(trace), "line": lines[row], **place})
        ticks = numbers([trace.min(), trace.max()], 3)
        span, domain = (
            [ticks[0] - 0.06 * np.ptp(trace), ticks[1] + 0.06 * np.ptp(trace)],
            [max(0, top - 1 / count), top - 0.32 / count],
        )
        layout[f"yaxis{suffix}"] = axis(
            "µV", domain=domain, tickvals=ticks, tickformat="~g", range=numbers(span)
        )
        corner = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "top"}
        notes.append(
            {
                "text": _fit_for_a_phone(*label),
                "align": "left",
                "showarrow": False,
                "font": {"size": 12},
                **corner,
            }
        )
    time = axis("seconds", anchor=f"y{count if count > 1 else ''}")
    return figure(data, time, layout.pop("yaxis"), 60 + 125 * count, annotations=notes, **layout)
