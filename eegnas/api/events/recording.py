"""Seizures in one recording, and the files that they are written to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from eegnas.data.signal.filtering.adaptation import Adapter
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError
from eegnas.outputs import EVENT_ANNOTATIONS, EVENTS, TIMELINE_PAGE, Output, claim
from eegnas.reporting.pages.timeline import Timeline
from eegnas.runtime.contract.signal_check import SignalCheck
from eegnas.runtime.detect.choices import SEIZURE_TYPE
from eegnas.runtime.detect.detector import Detector, run_along
from eegnas.runtime.detect.findings import Findings
from eegnas.runtime.detect.merging import DetectorSettings, Event
from eegnas.runtime.detect.training_signal import is_training_signal
from eegnas.runtime.holes import without_holes
from eegnas.runtime.inputs import WARNING, too_short
from eegnas.runtime.live.intake import Intake
from eegnas.runtime.metadata import SIMULATED, Metadata
from eegnas.runtime.runners import Runner
from eegnas.units import counted, format_seconds, listing

_TRAINED_ON = (
    "The model was trained, chosen or calibrated on this recording, so what it finds here is no measure of it. "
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
            "markers": [marker._asdict() for marker in self.findings.markers],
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
        Intake(runner, recording.sfreq),
        watch=page.add_probability if page else None,
        adapter=adapter,
        check=check,
        **options,
    )
    events = run_along(detector, recording, page.add_signal if page else None)
    if not detector.windows and {skip.reason for skip in detector.skipped} <= {"short", "gap", "reference"}:
        raise too_short(recording, runner.metadata)
    findings = findings_of(events, detector, recording, runner.metadata)
    notes = [*recording.notes, *notes_on(findings, detector, runner.metadata)]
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


def findings_of(
    events: list[Event], detector: Detector, recording: Recording, metadata: Metadata
) -> Findings:
    findings = Findings(
        events,
        detector.skipped,
        detector.seconds,
        recording.start,
        detector.dead_channels,
        is_training_signal(recording, metadata),
        detector.event_type,
    )
    if not detector.windows:  # A result without events would read as a recording without seizures.
        raise InputError(
            f"No part of {recording.name} could be examined, so it has no result. "
            f"{' '.join([*findings.fault_lines(), *detector.notes])} Check the signal, or choose other --channels."
        )
    return findings


def _headline(findings: Findings) -> str:
    """It gives the time that was examined, which may be a small part of the recording."""
    whole, examined = format_seconds(findings.seconds), format_seconds(findings.examined_s)
    within = whole if examined == whole else f"the {examined} examined, of {whole}"
    found = f"{counted(len(findings.events), 'event')} in {within}."
    flat = defaultdict[str, float](float)
    for dead in findings.dead_channels:
        flat[dead.channel] += dead.duration
    each = [f"{channel} for {format_seconds(seconds)}" for channel, seconds in flat.items()]
    return f"{found} Flat: {listing(each, 4)}." if flat else found


def describe_threshold(detector: Detector) -> str:
    return f'The threshold on the probability of "{detector.positive}" is {detector.threshold:.3g}.'


def notes_on(findings: Findings, detector: Detector, metadata: Metadata) -> list[str]:
    lines = [_headline(findings), *findings.fault_lines(), describe_threshold(detector), *detector.notes]
    if findings.event_type != SEIZURE_TYPE and len(findings.event_type.strip("0123456789")) <= 1:
        lines.append(
            f'Its events are called "{findings.event_type}". If they are seizures, say so with '
            f"--positive {findings.event_type}=seizure."
        )
    if findings.trained_on:
        lines.append(WARNING + _TRAINED_ON)
    return [*lines, SIMULATED] if metadata.simulated else lines
