"""From raw windows to a model's outputs. A file and a stream both go through here, and so get the same rows."""

from collections.abc import Callable
from functools import partial

import numpy as np

from eegnas.data.signal.amplitude import window_amplitudes
from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.preparation import condition, unlabelled_use
from eegnas.runtime.contract.signal_check import LIVE_OVERLAP, SignalCheck
from eegnas.runtime.holes import is_missing
from eegnas.runtime.runners import Runner
from eegnas.runtime.windows.fast_filter import FastFilter
from eegnas.units import listing


class Answerer:
    """For the windows of one recording, which start `stride` samples apart at the model's rate."""

    def __init__(self, runner: Runner, stride: int, adapter: Adapter | None, check: SignalCheck) -> None:
        metadata, preparation = runner.metadata, runner.metadata.preparation
        self._runner, self._adapter, self._check = runner, adapter, check
        size = metadata.needed_samples
        self._fast = FastFilter(preparation, size, at_once=True) if stride < size else None
        self._condition: Callable[[np.ndarray], np.ndarray] = self._fast or partial(
            condition, preparation=preparation
        )
        self._check_every = max(1, size // LIVE_OVERLAP // stride)
        self._alive = np.zeros(len(preparation.channels), bool)
        self.asked = self.answered = 0
        """Counts of windows. Those that went to the reference are in neither."""

    def warm_up(self) -> None:
        """Do now what the first windows would have to wait for: imports, and the design of filters."""
        metadata = self._runner.metadata
        silence = np.zeros((1, len(self._alive), metadata.needed_samples), np.float32)
        self._runner.run(condition(silence, metadata.preparation))
        window_amplitudes(silence)
        if self._fast:
            self._fast.prepare()

    def answer(self, windows: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The places of the windows that are sound, and their outputs. `starts` are as the adapter counts."""
        metadata, adapter = self._runner.metadata, self._adapter
        ready = 0 if not adapter else np.inf if adapter.ready is None else adapter.ready
        kept = np.flatnonzero(starts >= ready)
        self.asked += len(kept)
        low, high = windows.min(axis=2), windows.max(axis=2)
        kept = kept[~(is_missing(low) | is_missing(high))[kept].any(axis=1)]
        moving = _moving(windows[kept, :, : metadata.input_samples])
        self._alive |= moving.any(axis=0)
        if not len(kept := kept[moving.any(axis=1)]):
            return kept, self._runner.run(windows[:0])
        conditioned = self._condition(windows[kept])
        conditioned = adapter.apply(conditioned, starts[kept]) if adapter else conditioned
        if len(shown := conditioned[-self.answered % self._check_every :: self._check_every]):
            self._check.see(shown)
        outputs = self._runner.run(conditioned)
        sound = np.isfinite(outputs).all(axis=1)
        self.answered += int(sound.sum())
        return kept[sound], outputs[sound]

    def notes(self, channels: tuple[str, ...]) -> list[str]:
        adapted = [unlabelled_use(self._runner.metadata.preparation)] if self._adapter else []
        return [*dead_channels(channels, self._alive), *adapted]

    def left_out(self) -> list[str]:
        if not (lost := self.asked - self.answered):
            return []
        return [f"Left out {lost:,} of {self.asked:,} examples that are flat or have missing values."]

    def nothing_sound(self, name: str) -> str:
        return (
            f"{name} has nothing to classify: each piece of {self._runner.metadata.window_s:.3g} s is flat, "
            "or has missing or absurd values. Check the signal, or choose others with --channels."
        )


def dead_channels(channels: tuple[str, ...], alive: np.ndarray) -> list[str]:
    dead = [name for name, moves in zip(channels, alive, strict=True) if not moves]
    return (
        [f"Flat throughout, and given to the model as such: {listing(dead)}."] if dead and alive.any() else []
    )


def _moving(examples: np.ndarray) -> np.ndarray:
    """(examples, channels). Resampling leaves a constant with a ripple in its last bit."""
    return np.ptp(examples, axis=2) > 1e-6 * np.abs(examples[:, :, 0])
