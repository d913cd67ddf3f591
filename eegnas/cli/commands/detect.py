"""`eegnas detect`."""

import sys
from io import BufferedIOBase
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

from eegnas.cli.model_options import FileRate, ModelFile, StandIns, Unit
from eegnas.cli.options import Json
from eegnas.cli.output import note, print_json
from eegnas.errors import InputError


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
    unit: Unit = None,
    as_json: Json = False,
) -> None:
    """Find seizures in a recording of any length, or in a live stream."""
    from eegnas.api.detecting import DetectionFiles, detect_in_pipe, detect_in_recording
    from eegnas.runtime.detect.detector import Detector
    from eegnas.runtime.detect.findings import TSV_HEADER, tsv_row
    from eegnas.runtime.inputs import open_source
    from eegnas.runtime.runners import load_runner

    piped, files = recording == "-", DetectionFiles(out, annotations, timeline)
    if piped and sfreq is None:
        raise InputError("Samples from a pipe do not state their rate. Give it with --sfreq.")
    if piped and timeline:
        raise InputError(
            "--timeline needs a file: a pipe's samples are not kept. Save them, or leave it out."
        )
    files.check(model, Path(recording))
    runner = load_runner(model)
    rule: dict[str, Any] = {
        "positive": positive,
        "threshold": threshold,
        "step": step,
        "smooth": smooth,
        "min_length": min_length,
        "merge_gap": merge_gap,
    }

    def show(line: str) -> None:
        if not as_json:
            print(line, flush=True)

    if piped:
        detector, stream = Detector(runner, sfreq, alert=note, **rule), cast(BufferedIOBase, sys.stdin.buffer)
        show(TSV_HEADER)
        done = detect_in_pipe(
            detector, runner.metadata, stream, channels, unit, lambda event: show(tsv_row(event)), note
        )
        files.write_events(done.findings)
    else:
        source = open_source(recording, runner.metadata, sfreq, channels, unit=unit)
        done = detect_in_recording(runner, str(model), source, files, **rule)
        if not out:
            show(done.findings.tsv().removesuffix("\n"))
    if as_json:
        print_json(done.summary())
    for line in (*done.notes, *(f"Wrote {path}." for path in (out, annotations, timeline) if path)):
        note(line)
    if done.fault:
        raise done.fault
