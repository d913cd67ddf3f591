"""Trials that a file holds already cut, as one recording with a gap after each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegnas.data.signal.markers import EventList, ListedEvent
from eegnas.data.signal.recording import Gap
from eegnas.data.signal.signals import Signals, array_signals, with_facts

_GAP_SECONDS = 1.0


def join_trials(
    trials: Sequence[np.ndarray],
    name: str,
    labels: Sequence[str] | None,
    sfreq: float | None,
    marks: Sequence[tuple[float, float, str]] = (),
) -> Signals:
    """`marks` are events, each with its first sample in the joined trials, its length in samples, and its name."""
    ends = np.cumsum([trial.shape[1] for trial in trials])[:-1].tolist()
    signals = array_signals(np.concatenate(trials, axis=1), name, labels, sfreq)
    signals = with_facts(signals, gaps=tuple(Gap(end, _GAP_SECONDS) for end in ends))

    def events(given: float | None) -> list[EventList]:
        if not marks or not (rate := sfreq or given):
            return []
        onsets = replace(signals.select([0]), sfreq=rate).times_of(np.array([mark[0] for mark in marks]))
        found = (
            ListedEvent(onset, length / rate if length > 1 else 0.0, text)
            for onset, (_, length, text) in zip(onsets.tolist(), marks, strict=True)
        )
        return [EventList("its events", tuple(found))]

    return replace(signals, events=events)
