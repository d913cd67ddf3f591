"""`eegnas detect`."""

import sys
from functools import partial
from io import BufferedIOBase
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

from eegnas.cli.model_options import FileRate, ModelFile, SkipBad, StandIns, Unit
from eegnas.cli.options import Json
from eegnas.cli.output import note, print_json
from eegnas.errors import InputError


def detect(
    model: ModelFile,
    recording: Annotated[
        str,
        Argument(metavar="RECORDING", help="A file, a folder or BIDS tree, or - for samples from a pipe."),
    ],
    out: Annotated[
        Path | None,
        Option(
            metavar="EVENTS.tsv",
            help="Write SzCORE's TSV, not print it. For a folder, this and the next two are folders.",
        ),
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
        str | None,
        Option(metavar="TIME", help="Average probabilities over this. By default the model's, or 4s."),
    ] = None,
    min_length: Annotated[
        str | None, Option(metavar="TIME", help="Drop shorter events. By default the model's, or 5s.")
    ] = None,
    merge_gap: Annotated[
        str | None, Option(metavar="TIME", help="Join events this close. By default the model's, or 10s.")
    ] = None,
    sfreq: FileRate = None,
    channels: StandIns = None,
    unit: Unit = None,
    skip_bad: SkipBad = False,
    as_json: Json = False,
) -> None:
    """Find seizures in a recording of any length, in a folder of them, or in a live stream."""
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
    if not (folder := Path(recording).is_dir()):
        files.check(model, Path(recording))
    elif not (out or as_json):
        raise InputError(f"{recording} is a folder. Give --out, a new folder for its events files.")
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

    if folder:
        from eegnas.api.detecting_folder import detect_in_folder

        read = partial(open_source, metadata=runner.metadata, sfreq=sfreq, channels=channels, unit=unit)
        ward = detect_in_folder(runner, str(model), Path(recording), files, read, note, **rule)
        if as_json:
            print_json(ward.summary())
        for path in filter(None, (out, annotations, timeline) if ward.recordings else ()):
            note(f"Wrote {path}.")
        ward.raise_unless(skip_bad)
        return
    if piped:
        detector, stream = Detector(runner, sfreq, alert=note, **rule), cast(BufferedIOBase, sys.stdin.buffer)
        show(TSV_HEADER)
        done = detect_in_pipe(
            detector,
            runner.metadata,
            stream,
            channels,
            unit,
            lambda event: show(tsv_row(event, None, detector.seconds)),
            note,
        )
        if not done.findings.events:
            show(done.findings.tsv().splitlines()[1])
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
