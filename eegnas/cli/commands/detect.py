"""`eegnas detect`."""

import sys
from functools import partial
from io import BufferedIOBase
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

from eegnas.cli.data_options import annotation_of
from eegnas.cli.model_options import FileRate, ModelFile, SkipBad, StandIns, Unit
from eegnas.cli.options import Json, Overwrite
from eegnas.cli.output import note, print_json
from eegnas.declared import takes_options
from eegnas.errors import InputError
from eegnas.runtime.detect.options import DetectorOptions


@takes_options(DetectorOptions, annotate=partial(annotation_of, DetectorOptions))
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
    sfreq: FileRate = None,
    channels: StandIns = None,
    unit: Unit = None,
    skip_bad: SkipBad = False,
    overwrite: Overwrite = False,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Find seizures in a recording of any length, in a folder of them, or in a live stream."""
    from eegnas.api.events.detecting import detect_in_source
    from eegnas.api.events.folder import FolderDetection
    from eegnas.api.events.recording import DetectionPlaces, detect_in_pipe
    from eegnas.runtime.detect.detector import Detector
    from eegnas.runtime.detect.findings import TSV_HEADER, tsv_row
    from eegnas.runtime.runners import load_runner

    piped, places = recording == "-", DetectionPlaces(out, annotations, timeline)
    if piped and sfreq is None:
        raise InputError("Samples from a pipe do not state their rate. Give it with --sfreq.")
    if piped and timeline:
        raise InputError(
            "--timeline needs a file: a pipe's samples are not kept. Save them, or leave it out."
        )
    if Path(recording).is_dir() and not (out or as_json):
        raise InputError(f"{recording} is a folder. Give --out, a new folder for its events files.")
    runner = load_runner(model)
    written = [f"Wrote {path}." for path in places if path]

    def show(line: str) -> None:
        if not as_json:
            print(line, flush=True)

    if piped and sfreq is not None:
        files, detector = places.claim(overwrite, [model, "/dev/stdin"]), Detector(runner, sfreq, **options)
        show(TSV_HEADER)
        done = detect_in_pipe(
            detector,
            runner.metadata,
            cast(BufferedIOBase, sys.stdin.buffer),
            sfreq,
            channels,
            unit,
            lambda event: show(tsv_row(event, detector.event_type, None, detector.seconds)),
            note,
        )
        if not done.findings.events:
            show(done.findings.rows()[0])
        files.write_events(done.findings)
    else:
        reading = {"sfreq": sfreq, "channels": channels, "unit": unit}
        found = detect_in_source(runner, str(model), recording, places, reading, options, overwrite, note)
        if isinstance(found, FolderDetection):
            _finish(found.summary() if as_json else None, written if found.recordings else [])
            found.raise_unless(skip_bad)
            return
        done = found
        if not out:
            show(done.findings.tsv().removesuffix("\n"))
    _finish(done.summary() if as_json else None, [*done.notes, *written])
    done.raise_unless(skip_bad)


def _finish(summary: dict[str, Any] | None, notes: list[str]) -> None:
    if summary:
        print_json(summary)
    for line in notes:
        note(line)
