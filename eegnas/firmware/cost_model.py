"""What a model would cost on the emulator, without it: counts of the work in its C, each times a fitted weight.

`python -m benchmarks.firmware fit` fits the weights. Run it after any change to the C that is written.
"""

import json
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

from eegnas.firmware.c_model import CModel
from eegnas.firmware.device import DeviceCost

WEIGHTS_FILE = Path(__file__).with_name("cost_weights.json")
_LIBRARY = ("logf", "expf", "tanhf", "sqrtf", "fourier", "sigmoid")
_STACK_BYTES = 640
"""More than any that the emulator has shown. A stream that adapts also holds one sample there."""


class Work(NamedTuple):
    window: Counter[str]
    """The work of the filters and the model."""
    alone: Counter[str]
    """The further work for a window that does not come in a stream."""
    stream: Counter[str]
    """The further work of a stream, for each window."""
    code: Counter[str]


def counts_of(model: CModel) -> Work:
    path, channels = model.path, len(model.metadata.preparation.channels)
    values, window, code = channels * path.samples, Counter(model.code.done), Counter(model.code.written)
    window["filtered_sample"] = values * bool(path.filters)
    # Taking off a baseline is the same work as taking off a reference.
    references = (path.reference is not None) + bool(model.metadata.preparation.baseline)
    window["referenced_sample"] = values * references
    for step in path.filters:
        window["section_sample"] += channels * len(step.sections) * (2 * path.samples + 3 * step.pad)
        window["hum_sample"] += values * bool(step.hum)
    stream = Counter(
        pushed_sample=path.step, pushed_value=channels * path.step, kept_value=values - channels * path.step
    )
    stream["judged_window"] = bool(path.rule)
    if adapter := path.adapter:
        stream["measured_value"] = channels * path.step
        stream["measured_bin"] = channels * path.step * adapter.bins
        stream["adapted_value"] = values
        stream["adapted_tap"] = values * adapter.reach
        stream["designed_tap"] = channels * adapter.reach**2
    parts = {
        "stream": True,
        "reference": references,
        "filters": path.filters,
        "hum": any(step.hum for step in path.filters),
        "adaptation": adapter,
        "context": path.lags,
        "events": path.rule,
        **{name: model.code.uses(name) for name in _LIBRARY},
    }
    # The weight of `expf` also stands for code that every model has.
    parts["logf"], parts["expf"] = parts["logf"] or adapter or bool(path.lags and path.form.least), True
    code.update({f"has_{name}": 1 for name, present in parts.items() if present})
    return Work(window, Counter(checked_value=values), stream, code)


@cache
def _weights() -> dict[str, dict[str, float]]:
    return json.loads(WEIGHTS_FILE.read_text())


def estimate_cost(model: CModel, weights: dict[str, dict[str, float]] | None = None) -> DeviceCost:
    weights = weights or _weights()
    window, alone, stream, code = (
        round(sum(weights[name].get(kind, 0) * count for kind, count in counts.items()))
        for name, counts in counts_of(model)._asdict().items()
    )
    preparation = model.metadata.preparation
    names = sum(
        len(name.encode()) + 8 for name in (*preparation.channels, *model.path.form.names(model.metadata))
    )
    return DeviceCost(
        instructions=window + (stream if preparation.adapt else alone),
        instructions_per_second=round((window + stream) * preparation.sfreq / model.path.step),
        flash_bytes=model.code.tables.bytes + names + code,
        code_bytes=code,
        ram_bytes=model.stream_bytes + _STACK_BYTES + 4 * len(preparation.channels) * bool(preparation.adapt),
    )
