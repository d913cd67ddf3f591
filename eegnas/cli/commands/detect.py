"""`eegnas detect`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from eegnas.cli.data_options import annotation_of
from eegnas.cli.model_options import FileRate, Lsl, Missing, ModelFile, SkipBad, StandIns, Unit, live_pipe
from eegnas.cli.options import Json, Overwrite
from eegnas.cli.output import note, print_json
from eegnas.declared import takes_options
from eegnas.errors import InputError
from eegnas.runtime.detect.options import DetectorOptions


@takes_options(DetectorOptions, annotate=partial(annotation_of, DetectorOptions))
def detect(
    model: ModelFile,
    recording: Annotated[
        str | None,
        Argument(metavar="RECORDING", help="A file, a folder or BIDS tree, or - for samples from a pipe."),
    ] = None,
    lsl: Lsl = None,
    lsl_markers: Annotated[
        str | None, Option(metavar="NAME", help="Keep this stream's markers, in --annotations and --json.")
    ] = None,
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
    missing: Missing = None,
    unit: Unit = None,
    skip_bad: SkipBad = False,
    overwrite: Overwrite = False,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Find seizures or other events in a recording of any length, in a folder of them, or in a live stream."""
    from eegnas.api.events.detecting import detect_in_source
    from eegnas.api.events.folder import FolderDetection
    from eegnas.api.events.live import detect_live
    from eegnas.api.events.recording import DetectionPlaces
    from eegnas.api.running.live import LiveInput, check_one_source
    from eegnas.runtime.runners import load_runner

    check_one_source(recording is not None, lsl, lsl_markers)
    piped, places = recording == "-", DetectionPlaces(out, annotations, timeline)
    if recording and Path(recording).is_dir() and not (out or as_json):
        raise InputError(f"{recording} is a folder. Give --out, a new folder for its events files.")
    runner = load_runner(model)
    written = [f"Wrote {path}." for path in places if path]

    def show(line: str) -> None:
        if not as_json:
            print(line, flush=True)

    if piped or lsl:
        live = LiveInput(live_pipe(piped), lsl, lsl_markers, sfreq, channels, missing, unit)
        done = detect_live(runner, str(model), live, places, options, overwrite, note, show)
    else:
        reading = {"sfreq": sfreq, "channels": channels, "missing": missing, "unit": unit}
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
