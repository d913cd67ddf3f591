"""What one file holds: its channels, units, rate, gaps and events."""

from contextlib import suppress
from statistics import median

from pydantic import BaseModel

from eegnas.data.build.labelling.task_hints import suggested_command
from eegnas.data.build.survey import Survey
from eegnas.data.cues import longest_held
from eegnas.data.inspect.summary import as_lines, remarks
from eegnas.data.layouts.catalog import Catalog
from eegnas.data.options import DataOptions
from eegnas.data.signal.amplitude import in_unit, is_far, likely_cause, probed_amplitude
from eegnas.data.signal.channels import short_name
from eegnas.data.signal.marks.markers import EventList, counts_of, paired, possible_classes
from eegnas.data.signal.rates import NoRateError, with_rate
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.signals import Signals
from eegnas.errors import InputError
from eegnas.units import listing

_PROBES = 20
_MOST_LISTED = 20


class EventKind(BaseModel):
    name: str
    count: int
    duration: float | None
    """The median, in seconds."""
    origin: str


class StoredTrials(BaseModel):
    count: int
    tmin: float
    tmax: float
    """The seconds around its event that the longest holds."""


class RecordingInspection(BaseModel):
    name: str
    channels: list[str]
    """Those taken as EEG."""
    other_channels: list[str]
    bad_channels: list[str]
    units: dict[str, str]
    """As the file states them."""
    amplitude: float
    """The typical standard deviation, in microvolts."""
    sfreq: float | None
    samples: int
    seconds: float | None
    gaps: list[dict[str, float]]
    """Each with its `onset` and `duration`, which is 0 for a cut."""
    bad_signal: list[dict[str, float]]
    """The marks of bad signal, each with its `onset` and `duration`."""
    trials: StoredTrials | None
    events: list[EventKind]
    notes: list[str]
    warnings: list[str]


def is_one_recording(catalog: Catalog, options: DataOptions) -> bool:
    """Whether a single file was given, and no examples were asked of it."""
    unlabelled = len(catalog.entries) == 1 and not catalog.entries[0].spans[0].label
    is_a_file = unlabelled and (
        catalog.shown(catalog.entries[0]) == catalog.name or catalog.labelled_by == "events"
    )
    source = catalog.entries[0].source if is_a_file else None
    if isinstance(source, Signals) and source.trials:  # Epochs are examples already.
        return False
    return is_a_file and not (options.wants_events or (options.window and catalog.entries[0].events))


def inspect_recording(catalog: Catalog, options: DataOptions) -> RecordingInspection:
    survey = Survey(catalog, options, [0])
    signals = survey.signals(0)
    has_eeg = bool(options.channels or signals.eeg.rows)
    recording = in_unit(signals.pick(options.channels) if has_eeg else signals.select([0]), options.unit)
    with suppress(NoRateError):
        recording = survey.with_marks(0, with_rate(recording, options.sfreq), signals)
    notes, warnings = list(recording.notes), list(recording.warnings)
    if not has_eeg:
        warnings.append("No channel looks like EEG. Choose with --channels.")
    elif signals.eeg.guessed and not options.channels:
        notes.append(signals.choice_note() or "")
    amplitude = probed_amplitude(recording, _PROBES) if has_eeg else 0
    if is_far(amplitude):
        warnings.append(
            f"A standard deviation of {amplitude:.2g} is not that of EEG in microvolts. {likely_cause(amplitude)}"
        )
    if not recording.sfreq:
        warnings.append("It does not state its sampling rate. Give it with --sfreq.")
    try:
        lists = survey.events_beside(0) + signals.events(recording.sfreq or 1e6)
    except InputError as error:
        lists = []
        warnings += [] if any(str(error) in warning for warning in warnings) else [str(error)]
    notes += survey.notes
    if usable := next(filter(None, map(possible_classes, lists)), None):
        notes.append(
            f"To make examples of its events:\n  {suggested_command(catalog.name, options.changed(), usable)}"
        )
    taken, labels = list(recording.channels) if has_eeg else [], list(map(short_name, signals.labels))
    stretches = recording.stretches()[1:]
    return RecordingInspection(
        name=catalog.name,
        channels=taken,
        other_channels=[label or "(no name)" for label in labels if label not in taken],
        bad_channels=[labels[row] for row in sorted(signals.bad)],
        units={label: unit for label, unit in zip(labels, signals.units, strict=False) if unit},
        amplitude=amplitude,
        sfreq=recording.sfreq,
        samples=recording.samples,
        seconds=recording.seconds if recording.sfreq else None,
        gaps=[
            {"onset": after.onset - gap.seconds, "duration": gap.seconds}
            for gap, after in zip(recording.gaps, stretches, strict=True)
            if not recording.trials
        ],
        bad_signal=[{"onset": onset, "duration": end - onset} for onset, end in recording.bad],
        trials=_stored_trials(recording),
        events=[kind for source in lists for kind in _kinds(source, timed=bool(recording.sfreq))],
        notes=notes,
        warnings=warnings,
    )


def _stored_trials(recording: Recording) -> StoredTrials | None:
    if not (recording.trials and recording.sfreq):
        return None
    tmin, tmax = longest_held(recording, range(len(recording.trials)))
    return StoredTrials(count=len(recording.trials), tmin=tmin, tmax=tmax)


def _times(spans: list[dict[str, float]]) -> str:
    return listing(
        [
            f"{span['onset']:.6g} to {span['onset'] + span['duration']:.6g} s"
            if span["duration"]
            else f"at {span['onset']:.6g} s"
            for span in spans
        ],
        5,
    )


def _kinds(source: EventList, timed: bool) -> list[EventKind]:
    events = [event for event in paired(source.events) if not event.idle]
    lengths: dict[str, list[float]] = {name: [] for name in sorted(counts_of(events))}
    for event in events:
        lengths[event.type].append(max(event.duration, 0))
    return [
        EventKind(
            name=name,
            count=len(durations),
            duration=median(durations) if timed else None,
            origin=source.origin,
        )
        for name, durations in lengths.items()
    ]


def recording_lines(found: RecordingInspection) -> list[str]:
    units = sorted({found.units[name] for name in found.channels if name in found.units})
    events = [
        f"{kind.name[:60]}: {kind.count:,}{f' of {kind.duration:.4g} s' if kind.duration else ''}, in {kind.origin}"
        for kind in found.events
    ]
    if len(events) > _MOST_LISTED:
        events[_MOST_LISTED:] = [f"and {len(events) - _MOST_LISTED:,} more kinds, which --json lists"]
    trials = found.trials
    others = [
        f"{name} ({found.units[name]})" if name in found.units else name for name in found.other_channels
    ]
    rows = {
        "Recording": [found.name],
        "EEG": [", ".join(found.channels) or "none"],
        "Not EEG": [", ".join(others)] if others else [],
        "Marked bad": [", ".join(found.bad_channels)] if found.bad_channels else [],
        "Unit": [
            f"{', '.join(units) or 'not stated'}; the typical standard deviation is {found.amplitude:.3g} uV"
        ],
        "Rate": [f"{found.sfreq:g} Hz" if found.sfreq else "not stated"],
        "Length": [
            f"{found.samples:,} samples" + (f", over {found.seconds:,.6g} s" if found.seconds else "")
        ],
        "Trials": [f"{trials.count:,}, from {trials.tmin:g} to {trials.tmax:g} s"] if trials else [],
        "Gaps": [] if trials else [_times(found.gaps) or "none"],
        "Bad signal": [_times(found.bad_signal)] if found.bad_signal else [],
        "Events": events or ["none"],
    }
    return as_lines(rows, remarks(found.notes, found.warnings))
