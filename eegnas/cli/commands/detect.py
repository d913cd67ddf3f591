"""`eegnas detect`."""

import sys
from dataclasses import asdict
from io import BufferedIOBase
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Argument, Option

from eegnas.cli.model_options import SIMULATED, FileRate, ModelFile, StandIns
from eegnas.cli.options import Json
from eegnas.cli.output import note, print_json
from eegnas.errors import InputError
from eegnas.units import counted, format_seconds

if TYPE_CHECKING:
    from eegnas.data.signal.recording import Recording
    from eegnas.report.pages.timeline import Timeline
    from eegnas.runtime.detect.detector import Detector
    from eegnas.runtime.detect.findings import Findings
    from eegnas.runtime.metadata import Metadata


def detect(
    model: ModelFile,
    recording: Annotated[str, Argument(metavar="RECORDING", help="A file, or - for samples from a pipe.")],
    out: Annotated[
        Path | None, Option(metavar="EVENTS.tsv", help="Write SzCORE's TSV, not print it.")
    ] = None,
    annotations: Annotated[Path | None, Option(metavar="FILE.edf", help="Write EDF+ annotations.")] = None,
    timeline: Annotated[Path | None, Option(metavar="FILE.html", help="Write a page with the trace.")] = None,
    positive: Annotated[str | None, Option(metavar="CLASS", help="The class that means seizure.")] = None,
    threshold: Annotated[
        float | None, Option(metavar="P", help="By default the one stored in the model.")
    ] = None,
    step: Annotated[
        str | None, Option(metavar="TIME", help="Between windows. By default half a window, at most 2s.")
    ] = None,
    smooth: Annotated[
        str | None, Option(metavar="TIME", help="Average probabilities over this. Default 4s.")
    ] = None,
    min_length: Annotated[str | None, Option(metavar="TIME", help="Drop shorter events. Default 5s.")] = None,
    merge_gap: Annotated[
        str | None, Option(metavar="TIME", help="Join events this close. Default 10s.")
    ] = None,
    sfreq: FileRate = None,
    channels: StandIns = None,
    as_json: Json = False,
) -> None:
    """Find seizures in a recording of any length, or in a live stream."""
    from eegnas.report.pages.timeline import Timeline
    from eegnas.runtime.detect.detector import Detector
    from eegnas.runtime.inputs import open_source
    from eegnas.runtime.runners import load_runner

    piped = recording == "-"
    if piped and sfreq is None:
        raise InputError("Samples from a pipe do not state their rate. Give it with --sfreq.")
    if piped and timeline:
        raise InputError(
            "--timeline needs a file: a pipe's samples are not kept. Save them, or leave it out."
        )
    _check_outputs(model, Path(recording), out, annotations, timeline)
    runner = load_runner(model)
    source = None if piped else open_source(recording, runner.metadata, sfreq, channels)
    page = Timeline(source) if source and timeline else None
    detector = Detector(
        runner,
        source.sfreq if source else sfreq,
        positive=positive,
        threshold=threshold,
        step=step,
        smooth=smooth,
        min_length=min_length,
        merge_gap=merge_gap,
        watch=page.add_probability if page else None,
    )
    if source:
        findings, fault = _from_file(detector, source, runner.metadata, page), None
    else:
        findings, fault = _from_pipe(detector, runner.metadata, channels, quiet=as_json)
    lines = [*(source.notes if source else ()), *_summary(findings, detector, runner.metadata)]
    if out:
        findings.write_tsv(out)
    if annotations:
        findings.write_annotations(annotations)
    if page and timeline:
        page.write(
            timeline,
            findings,
            detector.threshold,
            [*lines, f"Model: {model.name}, trained on {runner.metadata.data}."],
        )
    if as_json:
        spans = {key: [asdict(span) for span in getattr(findings, key)] for key in ("events", "skipped")}
        print_json(
            {
                **spans,
                "seconds": findings.seconds,
                "positive": detector.positive,
                "threshold": detector.threshold,
            }
        )
    elif source and not out:
        print(findings.tsv(), end="")
    for line in (*lines, *(f"Wrote {path}." for path in (out, annotations, timeline) if path)):
        note(line)
    if fault:
        raise fault


def _check_outputs(
    model: Path, recording: Path, out: Path | None, annotations: Path | None, timeline: Path | None
) -> None:
    """Before the work, and so that no slip can put a list of events in the place of a recording."""
    from eegnas.data.readers import open_signals

    taken = {model.resolve(), recording.expanduser().resolve()}
    for option, path, suffixes in (
        ("--out", out, (".tsv", ".txt")),
        ("--annotations", annotations, (".edf",)),
        ("--timeline", timeline, (".html", ".htm")),
    ):
        if path and (path.resolve() in taken or path.is_dir()):
            what = "a folder" if path.is_dir() else "an input"
            raise InputError(f"{option} is {path}, which is {what}. Give a new file.")
        if path and path.suffix.lower() not in suffixes:
            raise InputError(
                f"{option} is {path}, but its name must end in {suffixes[0]}. "
                "--out writes TSV, --annotations EDF+ and --timeline HTML."
            )
    if annotations and annotations.exists():
        try:
            open_signals(annotations, str(annotations))
        except InputError:
            return
        raise InputError(f"--annotations is {annotations}, a recording that would be lost. Give a new file.")


def _from_file(
    detector: "Detector", recording: "Recording", metadata: "Metadata", page: "Timeline | None"
) -> "Findings":
    from eegnas.runtime.detect.detector import blocks
    from eegnas.runtime.detect.findings import Findings
    from eegnas.runtime.inputs import too_short

    events = []
    for gap, onset, x in blocks(recording):
        events += detector.gap(gap) if gap else []
        events += detector.push(x)
        if page:
            page.add_signal(onset, x)
    events += detector.finish()
    if not detector.windows and {skip.reason for skip in detector.skipped} <= {"short", "gap"}:
        raise too_short(recording, metadata)
    return Findings(events, detector.skipped, detector.seconds, recording.start)


def _from_pipe(
    detector: "Detector", metadata: "Metadata", channels: str | None, quiet: bool
) -> tuple["Findings", InputError | None]:
    """A stream cannot be read again, so what came before a bad line is kept, and its error is handed back."""
    from eegnas.runtime.detect.findings import REASONS, TSV_HEADER, Findings, clock, tsv_row
    from eegnas.runtime.detect.merging import Event
    from eegnas.runtime.detect.pipe import NAME, read_pipe

    events: list[Event] = []
    told, fault = 0, None

    def tell(new: list[Event]) -> None:
        nonlocal told
        events.extend(new)
        for event in () if quiet else new:
            print(tsv_row(event), flush=True)
        for skip in detector.skipped[told:]:
            note(f"Not examining from {clock(skip.onset)}: {REASONS[skip.reason]}.")
        told = len(detector.skipped)

    if not quiet:
        print(TSV_HEADER, flush=True)
    try:
        for chunk in read_pipe(cast(BufferedIOBase, sys.stdin.buffer), metadata, channels, note):
            tell(detector.push(chunk))
    except KeyboardInterrupt:
        note("Stopped.")
    except InputError as error:
        fault = error
    finally:
        tell(detector.finish())
    if not detector.seconds:
        raise fault or InputError(f"{NAME} held no samples. Send one sample a line.")
    return Findings(events, detector.skipped, detector.seconds), fault


def _summary(findings: "Findings", detector: "Detector", metadata: "Metadata") -> list[str]:
    found = f"{counted(len(findings.events), 'event')} in {format_seconds(findings.seconds)}"
    lines = [f'{found}, where the probability of "{detector.positive}" reached {detector.threshold:.3g}.']
    if not detector.windows:
        lines = ["No part of the signal could be examined, so the lack of events means nothing."]
    return [*lines, *findings.skipped_lines(), *detector.notes, *[SIMULATED] * metadata.simulated]
