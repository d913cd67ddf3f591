"""Simulated inputs for the exported test, with their right answers. `simulate` in the templates makes the same."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.preparation import condition
from eegnas.firmware.signal_path import SignalPath
from eegnas.runtime.detect.windows import SlidingWindows
from eegnas.runtime.runners import Runner
from eegnas.runtime.session import open_session

_TRIED, _KEPT = 24, 4
_USUAL_MICROVOLTS = 30.0


class Setting(NamedTuple):
    memory: int
    """In sixteenths: how much of the noise stays from one sample to the next."""
    period: int
    rhythm: int
    gain: float


@dataclass(frozen=True)
class Examples:
    settings: list[Setting]
    answers: np.ndarray
    length: int
    change: int


def simulate(settings: list[Setting], channels: int, length: int, change: int) -> np.ndarray:
    """(examples, channels, samples)."""
    memory, period, rhythm, gain = (np.array(column)[:, None] for column in zip(*settings, strict=True))
    seeds, levels = 7919 * np.arange(1, channels + 1) + period, np.zeros((len(settings), channels), np.int64)
    whole = np.empty((length, len(settings), channels), np.float32)
    for t in range(length):
        seeds = (seeds * 1103515245 + 12345) & 0x7FFFFFFF
        levels = np.sign(levels) * (np.abs(levels) * memory // 16) + (seeds >> 19) - 2048
        wave = 2 * np.abs(2 * ((t + 3 * np.arange(channels)) % period) - period) - period
        whole[t] = levels + wave * rhythm * (t >= change)
    return (whole * gain.astype(np.float32)).transpose(1, 2, 0)


def choose_examples(graph: bytes, path: SignalPath) -> Examples:
    """Those with the least extreme answers. A probability of 0 or 1 would stay the same under most faults."""
    metadata, preparation = path.metadata, path.metadata.preparation
    session = open_session(graph)
    runner = Runner("onnx", metadata, lambda x: session.run(None, {"signal": x})[0])
    change = adapter.ready if (adapter := path.adapter) else 0
    length = change + path.samples + path.step * -min(path.lags, default=0)
    settings = _settings(preparation.sfreq, metadata.amplitude or _USUAL_MICROVOLTS)

    def last_answer(x: np.ndarray) -> np.ndarray:
        adapting = Adapter(preparation) if adapter else None
        prepare = partial(condition, preparation=preparation)
        windows = SlidingWindows(runner, preparation.sfreq, path.step, prepare, adapting, lambda _: None)
        return list(windows.push(x, last=True))[-1]

    outputs = np.array(
        [last_answer(x) for x in simulate(settings, len(preparation.channels), length, change)]
    )
    kept = np.argsort(path.form.extremity(outputs, metadata), kind="stable")[:_KEPT]
    return Examples(
        [settings[place] for place in kept], path.form.answers(outputs[kept], metadata), length, change
    )


def _settings(sfreq: float, microvolts: float) -> list[Setting]:
    rng, found = np.random.default_rng(0), []
    for _ in range(_TRIED):
        memory, period = int(rng.integers(10, 16)), max(2, round(sfreq / np.exp(rng.uniform(0.7, 3.2))))
        noise = 1182 / np.sqrt(1 - (memory / 16) ** 2)
        gain = float(np.float32(microvolts / noise * np.exp(rng.uniform(-1, 1))))
        found.append(Setting(memory, period, round(rng.uniform(0, 3) * noise / period), gain))
    return found
