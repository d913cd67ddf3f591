"""What a trained model uses: how much its score drops when a channel or a band is taken away.

A part is taken away by putting that of a random other example in its place (Breiman, 2001). Zeros would not do:
no model has seen a flat channel or an empty band, so every part would seem to matter.
"""

import time
from collections.abc import Callable, Iterator
from math import inf
from typing import Any

import numpy as np
from pydantic import BaseModel, model_validator

from eegnas.data.dataset import Dataset
from eegnas.data.signal.eeg_choice import other_than_eeg
from eegnas.metrics.held_out import difference
from eegnas.metrics.metric import ALL_METRICS, DEFAULT_METRIC, Metric, default_metric, spread_of
from eegnas.metrics.scores import PairedDifference

RHYTHMS = {"delta": (0, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 45)}
HIGH, MAINS = "above 45 Hz", {"50 Hz": 50, "60 Hz": 60}
_HUM_WIDTH = 2.0
"""Hz to each side of the mains frequency and its multiples."""
_FEWEST_SWAPS, _MOST_SWAPS, _BLOCK = 600, 2000, 24
_CLEAR_DROP, _LARGE_DROP = 0.02, 0.08
"""A warning needs a clear drop whose interval lies above zero, or else a large drop."""

Predict = Callable[[np.ndarray], np.ndarray]


class Explanation(BaseModel):
    """A drop is in the metric's own unit, and is positive where the model is worse without the part."""

    metric: str = DEFAULT_METRIC.name
    value: float
    """With nothing taken away, and each example counted once."""
    spread: float = 1.0
    """What a drop is large or small against: for an error, that of guessing."""
    examples: int
    groups: int
    channels: dict[str, PairedDifference]
    bands: dict[str, PairedDifference]
    edges: dict[str, tuple[float, float]]
    """Of each band, in Hz. The mains bands also hold their multiples, and no other band holds those."""

    @model_validator(mode="before")
    @classmethod
    def _from_earlier_formats(cls, fields: dict[str, Any]) -> dict[str, Any]:
        return {"value": fields.get("balanced_accuracy")} | fields

    @property
    def kind(self) -> Metric:
        return ALL_METRICS[self.metric]

    @property
    def balanced_accuracy(self) -> float | None:
        return self.value if self.kind is DEFAULT_METRIC else None

    @property
    def warnings(self) -> list[str]:
        advice = {name: f"mains hum at {name}. Search again with --notch {hz}" for name, hz in MAINS.items()}
        advice[HIGH] = (
            f"the band {HIGH}, where muscle and the recorder show. Search again with --bandpass 0.5-40"
        )
        suspects = [(text, self.bands[name]) for name, text in advice.items() if name in self.bands]
        suspects += [
            (f'"{name}", which is not EEG. Search again without it in --channels', self.channels[name])
            for name in other_than_eeg(tuple(self.channels))
        ]
        unit = "points" if self.kind.in_percent else f"in {self.kind.label}"
        return [
            f"The model leans on {text}. Taking it away costs {self.kind.digits(drop.difference)} {unit}."
            for text, drop in suspects
            if drop.difference / self.spread >= (_CLEAR_DROP if drop.interval[0] > 0 else _LARGE_DROP)
        ]

    def summary(self) -> dict[str, object]:
        """What `explain --json` prints."""
        return {
            self.metric: self.value,
            "examples": self.examples,
            "groups": self.groups,
            "channels": {name: drop.difference for name, drop in self.channels.items()},
            "channel_intervals": {name: list(drop.interval) for name, drop in self.channels.items()},
            "bands": {name: drop.difference for name, drop in self.bands.items()},
            "band_intervals": {name: list(drop.interval) for name, drop in self.bands.items()},
            "warnings": self.warnings,
        }


def explain_model(
    predict: Predict, samples: int, dataset: Dataset, rows: np.ndarray, seconds: float = inf
) -> Explanation | None:
    """On as many of the rows as fit the time, or None if hardly any do. The model reads `samples` of an example."""
    began, rng, preparation = time.monotonic(), np.random.default_rng(0), dataset.preparation
    rows, strata = _strata_in_turn(rows, dataset.target.strata(dataset.y[rows]), rng)
    donors, bands = rng.permutation(rows), _bands(samples, preparation.sfreq)
    size, blocks = strata * max(2, _BLOCK // strata), list[np.ndarray]()
    for start in range(0, len(rows), size):
        x, others = (np.array(dataset.x[some[start : start + size], :, :samples]) for some in (rows, donors))
        whole = predict(x)
        if not blocks and (time.monotonic() - began) * (x.shape[1] + len(bands)) > 2 * seconds:
            return None
        blocks.append(np.array([whole, *map(predict, _without_each_part(x, others, bands))]))
        if (time.monotonic() - began) * (1 + 1 / len(blocks)) > seconds:
            break
    whole, *without = np.concatenate(blocks, axis=1)
    rows = rows[: len(whole)]
    y, groups, top = dataset.y[rows], dataset.groups[rows], preparation.sfreq / 2
    metric, once = default_metric(dataset.target), np.unique(rows, return_index=True)[1]
    drops = [difference(metric, y, whole, changed, groups) for changed in without]
    edges = (
        RHYTHMS | {HIGH: (45, top)} | {name: (hz - _HUM_WIDTH, hz + _HUM_WIDTH) for name, hz in MAINS.items()}
    )
    return Explanation(
        metric=metric.name,
        value=metric.of(y[once], whole[once]),
        spread=spread_of(y) if metric.lower_is_better else 1.0,
        examples=len(once),
        groups=len(np.unique(groups)),
        channels=dict(zip(preparation.channels, drops, strict=False)),
        bands=dict(zip(bands, drops[len(preparation.channels) :], strict=True)),
        edges={name: (edges[name][0], min(edges[name][1], top)) for name in bands},
    )


def _strata_in_turn(rows: np.ndarray, strata: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """Rows in an order that is balanced wherever it is cut off. A small stratum comes again, with other donors."""
    labels, counts = np.unique(strata, return_counts=True)
    each = max(2, int(np.clip(counts.max() * len(labels), _FEWEST_SWAPS, _MOST_SWAPS)) // len(labels))
    columns = [np.resize(rng.permutation(rows[strata == label]), each) for label in labels]
    return np.column_stack(columns).ravel(), len(labels)


def _bands(samples: int, sfreq: float) -> dict[str, np.ndarray]:
    """A mask of the cosine transform's frequencies, for each band that has any. The mean belongs to none."""
    hz = np.arange(samples) * sfreq / (2 * samples)
    hum = {
        name: (hz > mains / 2) & (np.abs(hz - mains * np.round(hz / mains)) <= _HUM_WIDTH)
        for name, mains in MAINS.items()
    }
    masks = {name: (low < hz) & (hz <= high) for name, (low, high) in RHYTHMS.items()}
    masks[HIGH] = (hz > 45) & ~np.any(list(hum.values()), axis=0)
    return {name: mask for name, mask in (masks | hum).items() if mask.any()}


def _without_each_part(
    x: np.ndarray, donors: np.ndarray, bands: dict[str, np.ndarray]
) -> Iterator[np.ndarray]:
    """The examples with each channel swapped, and then each band."""
    from scipy.fft import dct, idct

    for channel in range(x.shape[1]):
        changed = x.copy()
        changed[:, channel] = donors[:, channel]
        yield changed
    # Not Fourier's transform, which would spread the jump between an example's two ends over every band.
    change = dct(donors.astype(np.float64) - x)
    for mask in bands.values():
        yield (x + idct(change * mask)).astype(np.float32)
