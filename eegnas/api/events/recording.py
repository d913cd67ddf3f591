"""Seizures in a whole recording or a pipe, and the files that they are written to."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import Any

from eegnas.api.recordings import check_output
from eegnas.data.signal.adaptation import Adapter
from eegnas.data.signal.recording import Recording
from eegnas.data.signal.units import parse_unit
from eegnas.errors import InputError
from eegnas.report.pages.timeline import Timeline
from eegnas.runtime.detect.detector import Detector, blocks
from eegnas.runtime.detect.findings import REASONS, Findings, clock
from eegnas.runtime.detect.merging import Event
from eegnas.runtime.detect.pipe import NAME, read_pipe
from eegnas.runtime.holes import without_holes
from eegnas.runtime.inputs import too_short
from eegnas.runtime.metadata import SIMULATED, Metadata
from eegnas.runtime.runners import Runner
from eegnas.units import counted, format_seconds


@dataclass(frozen=True)
class DetectionFiles:
    events: Path | None = None
    annotations: Path | None = None
    timeline: Path | None = None

    def check(self, *inputs: Path) -> None:
        for option, path in (
            ("--out", self.events),
            ("--annotations", self.annotations),
            ("--timeline", self.timeline),
        ):
            check_output(option, path, inputs)

    def write_events(self, findings: Findings) -> None:
        if self.events:
            findings.write_tsv(self.events)
        if self.annotations:
            findings.write_annotations(self.annotations)


@dataclass(frozen=True)
class Detection:
    findings: Findings
    detector: Detector
    notes: list[str]
    fault: InputError | None = None
    """A pipe cannot be read again, so what came before a bad line is kept beside its error."""

    def summary(self) -> dict[str, Any]:
        """What `detect --json` prints."""
        return {
            "events": list(map(asdict, self.findings.events)),
            "skipped": list(map(asdict, self.findings.skipped)),
            "seconds": self.findings.seconds,
            "positive": self.detector.positive,
            "threshold": self.detector.threshold,
            **{key: getattr(self.detector.rule, key) for key in ("smooth", "min_length", "merge_gap")},
            "dead_channels": list(map(asdict, self.findings.dead_channels)),
            "notes": self.notes,
        }


def detect_in_recording(
    runner: Runner, name: str, recording: Recording, files: DetectionFiles, **rule: Any
) -> Detection:
    """`name` is the model's, and `rule` holds the options of a `Detector`."""
    page = Timeline(recording) if files.timeline else None
    preparation, adapter = runner.metadata.preparation, None
    if preparation.adapt == "recording":
        adapter = Adapter.of(without_holes(recording).resampled(preparation.sfreq), preparation)
    detector = Detector(
        runner, recording.sfreq, watch=page.add_probability if page else None, adapter=adapter, **rule
    )
    events = []
    for gap, onset, x in blocks(recording):
        events += detector.gap(gap) if gap else []
        events += detector.push(x)
        if page:
            page.add_signal(onset, x)
    events += detector.finish()
    if not detector.windows and {skip.reason for skip in detector.skipped} <= {"short", "gap", "reference"}:
        raise too_short(recording, runner.metadata)
    findings = Findings(events, detector.skipped, detector.seconds, recording.start, detector.dead_channels)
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
            [*(own for own in notes if own not in in_a_table), origin],
        )
    return Detection(findings, detector, notes)


def detect_in_pipe(
    detector: Detector,
    metadata: Metadata,
    stream: BufferedIOBase,
    channels: str | None,
    unit: str | None,
    found: Callable[[Event], None],
    say: Callable[[str], None],
) -> Detection:
    """`found` hears of each event as soon as it has ended."""
    events: list[Event] = []
    told, told_dead, fault = 0, set[tuple[str, float]](), None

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

    try:
        for chunk in read_pipe(stream, metadata, channels, unit and parse_unit(unit), say):
            tell(detector.push(chunk))
    except KeyboardInterrupt:
        say("Stopped.")
    except InputError as error:
        fault = error
    finally:
        tell(detector.finish())
    if not detector.seconds:
        raise fault or InputError(f"{NAME} held no samples. Send one sample a line.")
    findings = Findings(events, detector.skipped, detector.seconds, None, detector.dead_channels)
    if fault and not detector.windows:
        raise fault
    _check_examined(NAME, findings, detector)
    return Detection(findings, detector, _notes(findings, detector, metadata), fault)


def _check_examined(name: str, findings: Findings, detector: Detector) -> None:
    """A result without events would read as a recording without seizures."""
    if not detector.windows:
        raise InputError(
            f"No part of {name} could be examined, so it has no result. "
            f"{' '.join([*findings.fault_lines(), *detector.notes])} Check the signal, or choose other --channels."
        )


def _notes(findings: Findings, detector: Detector, metadata: Metadata) -> list[str]:
    found = f"{counted(len(findings.events), 'event')} in {format_seconds(findings.seconds)}"
    lines = [f'{found}, where the probability of "{detector.positive}" reached {detector.threshold:.3g}.']
    lines += [*findings.fault_lines(), *detector.notes]
    return [*lines, SIMULATED] if metadata.simulated else lines
