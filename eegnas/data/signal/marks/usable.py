"""Bad signal and cuts, from a recording's events. Training and prediction both learn of them here."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from eegnas.data.signal.marks.markers import EventList, ListedEvent, UnreadMarksError
from eegnas.data.signal.marks.trial_events import on_trials
from eegnas.data.signal.recording import Gap, Recording
from eegnas.data.signal.signals import Signals
from eegnas.errors import InputError


def with_marks(
    recording: Recording,
    signals: Signals,
    beside: Iterable[EventList] = (),
    is_class: Callable[[str], bool] = lambda name: False,
) -> Recording:
    """The recording with a gap at each cut, and with its bad signal marked. It must not have been resampled yet.

    `beside` are the events kept outside the file. `is_class` exempts names that the user asked for.
    """
    try:
        inside = signals.events(recording.sfreq)
    except UnreadMarksError:
        raise
    except InputError as error:
        warning = f"{error} Its events were not used."
        inside, recording = [], replace(recording, warnings=(*recording.warnings, warning))
    marks = [
        event
        for source in (*beside, *inside)
        for event in on_trials(source, recording).events
        if event.trial is None and (event.is_bad or event.is_cut) and not is_class(event.type)
    ]
    return _marked(recording, marks) if marks else recording


def _marked(recording: Recording, marks: Iterable[ListedEvent]) -> Recording:
    bad, gaps = set(recording.bad), {gap.sample: gap for gap in recording.gaps}
    for mark in marks:
        if not mark.is_cut:
            bad.add((mark.onset, mark.end))
            continue
        # The duration of a cut is signal that was removed. EEGLAB puts a cut halfway between two samples.
        sample = math.floor(recording.position_of(mark.onset) + 0.75)
        if 0 < sample < recording.samples and sample not in gaps:
            if recording.trials:  # A trial stays one stretch, and an example that would cross is lost.
                bad.add((mark.onset, mark.onset))
            else:
                gaps[sample] = Gap(sample, 0.0)
    return replace(recording, gaps=tuple(sorted(gaps.values())), bad=tuple(sorted(bad)))
