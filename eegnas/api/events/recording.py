"""Seizures in one recording or a pipe, and the files that they are written to."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegnas.data.signal.channels import listing
from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.units import parse_unit
from eegnas.errors import InputError
from eegnas.outputs import EVENT_ANNOTATIONS, EVENTS, TIMELINE_PAGE, Output, claim
from eegnas.reporting.pages.timeline import Timeline
from eegnas.runtime.contract.signal_check import SignalCheck
from eegnas.runtime.detect.choices import SEIZURE_TYPE
from eegnas.runtime.detect.detector import Detector, run_along
from eegnas.runtime.detect.findings import REASONS, Findings, clock
from eegnas.runtime.detect.merging import DetectorSettings, Event
from eegnas.runtime.detect.training_signal import StreamStart, is_training_signal
from eegnas.runtime.holes import without_holes
from eegnas.runtime.inputs import WARNING, too_short
from eegnas.runtime.live.pipe import NAME, read_pipe
from eegnas.runtime.metadata import SIMULATED, Metadata
from eegnas.runtime.runners import Runner
from eegnas.units import counted, format_seconds

_TRAINED_ON = (
    "The model was trained or chosen on this recording, so what it finds here is no measure of it. "
    "`eegnas score` leaves such a result out."
)


class DetectionPlaces(NamedTuple):
    """`--out`, `--annotations` and `--timeline`, as the user gave them."""

    out: str | Path | None = None
    annotations: str | Path | None = None
    timeline: str | Path | None = None

    def claim(self, overwrite: bool, inputs: Sequence[str | Path]) -> "DetectionFiles":
        purposes = EVENTS, EVENT_ANNOTATIONS, TIMELINE_PAGE
        return DetectionFiles(
            *(
                claim(place, purpose, f"--{name}", overwrite, inputs) if place else None
                for name, place, purpose in zip(self._fields, self, purposes, strict=True)
            )
        )


class DetectionFiles(NamedTuple):
    events: Output | None = None
    annotations: Output | None = None
    timeline: Output | None = None

    def write_events(self, findings: Findings) -> None:
        if self.events:
            self.events.write(findings.tsv())
        if self.annotations:
            findings.write_annotations(self.annotations)


@dataclass(frozen=True)
class Detection:
    findings: Findings
    detector: Detector
    notes: list[str]
    fault: InputError | None = None
    """A pipe cannot be read again, so what came before a bad line is kept beside its error."""

    def raise_unless(self, skip_bad: bool) -> None:
        if self.fault:
            raise self.fault

    def summary(self) -> dict[str, Any]:
        """What `detect --json` prints."""
        return {
            "events": list(map(asdict, self.findings.events)),
            "skipped": list(map(asdict, self.findings.skipped)),
            "seconds": self.findings.seconds,
            "examined_s": self.findings.examined_s,
            "event_type": self.findings.event_type,
            "positive": self.detector.positive,
            **{key: getattr(self.detector.rule, key) for key in DetectorSettings.model_fields},
            "dead_channels": list(map(asdict, self.findings.dead_channels)),
            "trained_on": self.findings.trained_on,
            "notes": self.notes,
        }


def detect_in_recording(
    runner: Runner, name: str, recording: Recording, files: DetectionFiles, **options: Any
) -> Detection:
    """`name` is the model's, and `options` are `DetectorOptions`."""
    if recording.trials:
        raise InputError(
            f"{recording.name} holds trials that were cut out, and no signal between them. Give the whole "
            "recording, or classify the trials with `eegnas predict`."
        )
    page = Timeline(recording) if files.timeline else None
    preparation, adapter = runner.metadata.preparation, None
    if preparation.adapt == "recording":
        adapter = Adapter.of(without_holes(recording).resampled(preparation.sfreq), preparation)
    check = SignalCheck(runner.metadata, recording.name, stated=recording.processing)
    detector = Detector(
        runner,
        recording.sfreq,
        watch=page.add_probability if page else None,
        adapter=adapter,
        check=check,
        **options,
    )
    events = run_along(detector, recording, page.add_signal if page else None)
    if not detector.windows and {skip.reason for skip in detector.skipped} <= {"short", "gap", "reference"}:
        raise too_short(recording, runner.metadata)
    findings = _findings(events, detector, recording, runner.metadata)
    _check_examined(recording.name, findings, detector)
    notes = [*recording.notes, *_notes(findings, detector, runner.metadata)]
    files.write_events(findings)
    if page and files.timeline:
        origin = f"Model: {Path(name).name}, trained on {runner.metadata.data}."
        in_a_table = findings.fault_lines()
        page.write(
            files.timeline,
            findings,
            detector.threshold,
            [*(note for note in notes if note not in in_a_table), origin],
        )
    return Detection(findings, detector, notes)


def detect_in_pipe(
    detector: Detector,
    metadata: Metadata,
    stream: BufferedIOBase,
    sfreq: float,
    channels: str | None,
    unit: str | None,
    found: Callable[[Event], None],
    say: Callable[[str], None],
) -> Detection:
    """`found` hears of each event as soon as it has ended."""
    events: list[Event] = []
    told, told_dead = 0, set[tuple[str, float]]()
    fault: InputError | None = None
    start = StreamStart(metadata.preparation.channels, sfreq)

    def tell(new: list[Event]) -> None:
        nonlocal told
        events.extend(new)
        for event in new:
            found(event)
        for skip in detector.skipped[told:]:
            say(f"Not examining from {clock(skip.onset)}: {REASONS[skip.reason]}.")
        told = len(detector.skipped)
        for dead in detector.dead_channels:
            if (dead.channel, dead.onset) not in told_dead:
                told_dead.add((dead.channel, dead.onset))
                say(f"{dead.channel} has been flat since {clock(dead.onset)}.")

    def chunks() -> Iterator[np.ndarray]:
        """A bad line ends them. A refusal of the signal itself comes from the detector, and leaves no result."""
        nonlocal fault
        try:
            yield from read_pipe(stream, metadata, channels, unit and parse_unit(unit), say)
        except InputError as error:
            fault = error

    try:
        for chunk in chunks():
            start.push(chunk)
            tell(detector.push(chunk))
    except KeyboardInterrupt:
        say("Stopped.")
    tell(detector.finish())
    if not detector.seconds:
        raise fault or InputError(f"{NAME} held no samples. Send one sample a line.")
    if fault and not detector.windows:
        raise fault
    findings = _findings(events, detector, start.recording(NAME), metadata)
    _check_examined(NAME, findings, detector)
    return Detection(findings, detector, _notes(findings, detector, metadata), fault)


def _findings(events: list[Event], detector: Detector, recording: Recording, metadata: Metadata) -> Findings:
    trained_on = is_training_signal(recording, metadata)
    return Findings(
        events,
        detector.skipped,
        detector.seconds,
        recording.start,
        detector.dead_channels,
        trained_on,
        detector.event_type,
    )


def _check_examined(name: str, findings: Findings, detector: Detector) -> None:
    """A result without events would read as a recording without seizures."""
    if not detector.windows:
        raise InputError(
            f"No part of {name} could be examined, so it has no result. "
            f"{' '.join([*findings.fault_lines(), *detector.notes])} Check the signal, or choose other --channels."
        )


def _headline(findings: Findings, detector: Detector) -> str:
    """No events in three hours must not be read into a recording of which little was seen."""
    whole, examined = format_seconds(findings.seconds), format_seconds(findings.examined_s)
    within = whole if examined == whole else f"the {examined} examined, of {whole}"
    found = (
        f'{counted(len(findings.events), "event")} in {within}, where the probability of "{detector.positive}" '
        f"reached {detector.threshold:.3g}."
    )
    flat = defaultdict[str, float](float)
    for dead in findings.dead_channels:
        flat[dead.channel] += dead.duration
    each = [f"{channel} for {format_seconds(seconds)}" for channel, seconds in flat.items()]
    return f"{found} Flat: {listing(each, 4)}." if flat else found


def _notes(findings: Findings, detector: Detector, metadata: Metadata) -> list[str]:
    lines = [_headline(findings, detector), *findings.fault_lines(), *detector.notes]
    if findings.event_type != SEIZURE_TYPE and len(findings.event_type.strip("0123456789")) <= 1:
        lines.append(
            f'Its events are called "{findings.event_type}". If they are seizures, say so with '
            f"--positive {findings.event_type}=seizure."
        )
    if findings.trained_on:
        lines.append(WARNING + _TRAINED_ON)
    return [*lines, SIMULATED] if metadata.simulated else lines
