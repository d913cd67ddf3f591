"""Signal that a file holds in pieces: trials that are already cut, or runs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from eegnas.data.signal.marks.markers import EventList, ListedEvent
from eegnas.data.signal.marks.trial_events import on_trials
from eegnas.data.signal.recording import Gap, StoredTrial
from eegnas.data.signal.signals import Signals, array_signals, with_facts

Mark = tuple[float, float, str]
"""An event's first sample in the pieces as they are stored, its length in samples, and its name."""


def join_runs(
    runs: Sequence[np.ndarray],
    name: str,
    labels: Sequence[str] | None,
    sfreq: float | None,
    marks: Iterable[Mark] = (),
) -> Signals:
    """One recording with a cut between each run and the next."""
    ends, marks = np.cumsum([run.shape[1] for run in runs])[:-1].tolist(), list(marks)
    signals = array_signals(np.concatenate(runs, axis=1), name, labels, sfreq)

    def events(given: float | None) -> list[EventList]:
        if not marks or not (rate := sfreq or given):
            return []
        found = (
            ListedEvent(at / rate, length / rate if length > 1 else 0.0, text) for at, length, text in marks
        )
        return [EventList("its events", tuple(found))]

    return replace(with_facts(signals, gaps=tuple(Gap(end, 0.0) for end in ends)), events=events)


def trial_signals(
    arrays: Sequence[np.ndarray],
    name: str,
    labels: Sequence[str] | None,
    sfreq: float | None,
    trials: Sequence[StoredTrial],
    names: Sequence[str] = (),
) -> Signals:
    """`names` has that of each trial's event, which is empty for a trial without one."""
    signals = with_facts(join_runs(arrays, name, labels, sfreq), trials=tuple(trials))
    named = tuple(ListedEvent(0.0, 0.0, text, trial=number) for number, text in enumerate(names) if text)
    lists = [EventList("its trials", named)] if named else []
    return replace(signals, trials=tuple(trials), events=lambda given: lists)


def with_events_at_zero(signals: Signals, events: Iterable[ListedEvent]) -> Signals:
    """Trials named by those of these events that lie at their zero. The times count in the stored samples."""
    # MNE exports the marks of the continuous recording at their old times, where they mean nothing.
    unmarked = tuple(event for event in events if not event.is_cut and not event.is_bad)
    found = on_trials(EventList("its trials", unmarked), signals.select([0]))
    named = tuple(event for event in found.events if event.trial is not None)
    return replace(signals, events=lambda given: [replace(found, events=named)] if named else [])
