"""Events in a pipe, or on the Lab Streaming Layer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from eegnas.api.events.recording import Detection, DetectionPlaces, findings_of, notes_on
from eegnas.api.running.live import LiveInput
from eegnas.errors import InputError
from eegnas.runtime.detect.choices import settle
from eegnas.runtime.detect.detector import Detector
from eegnas.runtime.detect.findings import REASONS, TSV_HEADER, tsv_row
from eegnas.runtime.detect.merging import Event
from eegnas.runtime.detect.options import DetectorOptions
from eegnas.runtime.detect.training_signal import StreamStart
from eegnas.runtime.live.dead_channels import clock
from eegnas.runtime.live.intake import Intake
from eegnas.runtime.live.source import LiveSource, Lost, Marker, Tell
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Runner


def detect_live(
    runner: Runner,
    name: str,
    given: LiveInput,
    places: DetectionPlaces,
    options: dict[str, Any],
    overwrite: bool,
    tell: Tell,
    show: Callable[[str], None] = lambda line: None,
) -> Detection:
    """Until the pipe ends or the user interrupts. `show` gets each line of the TSV as soon as it is known."""
    if places.timeline:
        raise InputError(
            "--timeline needs a file: a stream's samples are not kept. Save them, or leave it out."
        )
    settle(runner.metadata, DetectorOptions.parse(**options))
    files = places.claim(overwrite, [name, *(["/dev/stdin"] if given.pipe else [])])
    source = given.open(runner.metadata, tell)
    detector = Detector(runner, Intake(runner, source.sfreq), **options)
    show(TSV_HEADER)
    done = _follow(
        source,
        detector,
        runner.metadata,
        lambda event: show(tsv_row(event, detector.event_type, None, detector.seconds)),
        tell,
    )
    if not done.findings.events:
        show(done.findings.rows()[0])
    files.write_events(done.findings)
    return done


def _follow(
    source: LiveSource, detector: Detector, metadata: Metadata, found: Callable[[Event], None], tell: Tell
) -> Detection:
    events, markers, told = list[Event](), list[Marker](), 0
    start = StreamStart(metadata.preparation.channels, source.sfreq)

    def report(new: list[Event]) -> None:
        nonlocal told
        events.extend(new)
        for event in new:
            found(event)
        for skip in detector.skipped[told:]:
            tell(f"Not examining from {clock(skip.onset)}: {REASONS[skip.reason]}.")
        told = len(detector.skipped)
        for line in detector._channel_watch.news():
            tell(line)

    try:
        for piece in source.read():
            if isinstance(piece, Marker):
                markers.append(piece)
            elif isinstance(piece, Lost):
                report(detector.gap(piece.seconds))
            else:
                start.push(piece)
                report(detector.push(piece))
    except KeyboardInterrupt:
        tell("Stopped.")
    report(detector.finish())
    if source.fault and not detector.windows:
        raise source.fault
    if not detector.seconds:
        raise source.held_nothing()
    findings = replace(findings_of(events, detector, start.recording(source.name), metadata), markers=markers)
    return Detection(findings, detector, notes_on(findings, detector, metadata), source.fault)
