"""`eegnas predict`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegnas.cli.model_options import FileRate, Lsl, Missing, ModelFile, SkipBad, StandIns, Unit, live_pipe
from eegnas.cli.options import Json, Overwrite
from eegnas.cli.output import note, print_json
from eegnas.cli.prediction_rows import print_as_they_come, print_rows
from eegnas.errors import InputError
from eegnas.units import listing


def predict(
    model: ModelFile,
    files: Annotated[
        list[str] | None,
        Argument(metavar="FILE...", help="Recordings, folders of them, or - for samples from a pipe."),
    ] = None,
    lsl: Lsl = None,
    lsl_markers: Annotated[
        str | None, Option(metavar="NAME", help="A row for each marker of this stream.")
    ] = None,
    sfreq: FileRate = None,
    channels: StandIns = None,
    missing: Missing = None,
    unit: Unit = None,
    skip_bad: SkipBad = False,
    events: Annotated[
        str | None,
        Option(metavar="NAMES", help="A row for each of these markers: T1,T2 or T1=left,T2=right, or all."),
    ] = None,
    tmin: Annotated[
        str | None,
        Option(metavar="SECONDS", help="Where a trial starts, from its marker. By default as in training."),
    ] = None,
    step: Annotated[
        str | None,
        Option(metavar="TIME", help="A row for each window, starting this far apart, such as 250ms."),
    ] = None,
    windows: Annotated[
        bool, Option("--windows", help="A row for each window, such as a night's stages.")
    ] = False,
    annotations: Annotated[
        Path | None, Option(metavar="FILE.edf", help="Write each window's label as EDF+.")
    ] = None,
    hypnogram: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a page that draws them.")
    ] = None,
    overwrite: Overwrite = False,
    as_csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False,
    as_json: Json = False,
) -> None:
    """Run an exported model on recordings, their windows or their trials, or on a live stream."""
    from eegnas.api.running.live import check_one_source
    from eegnas.api.running.predicting import PredictOptions, predict_sources, predict_stream
    from eegnas.runtime.metadata import SIMULATED
    from eegnas.runtime.runners import load_runner

    if as_csv and as_json:
        raise InputError("--csv and --json both set the output. Give one of them.")
    check_one_source(bool(files), lsl, lsl_markers)
    if (piped := "-" in (files or ())) and files != ["-"]:
        raise InputError("A pipe is read alone. Give either - or files.")
    runner = load_runner(model)
    if runner.metadata.simulated:
        note(SIMULATED)
    options = PredictOptions(
        sfreq=sfreq,
        channels=channels,
        missing=missing,
        unit=unit,
        events=events,
        tmin=tmin,
        step=step,
        windows=windows,
        skip_bad=skip_bad,
        annotations=annotations,
        hypnogram=hypnogram,
        overwrite=overwrite,
        lsl=lsl,
        lsl_markers=lsl_markers,
    )
    if piped or lsl:
        print_as_they_come(predict_stream(runner, live_pipe(piped), options, note), as_csv, as_json)
        return
    done = predict_sources(runner, str(model), list(map(Path, files or ())), options, note)
    files_of_note = defaultdict(list)
    for name, answers in done.found:
        for text in answers.notes:
            files_of_note[text].append(name)
    for line in (*done.skipped, *(f"{listing(names, 1)}: {text}" for text, names in files_of_note.items())):
        note(line)
    if as_json:
        print_json(done.rows())
    else:
        print_rows(done.rows(), as_csv)
        if done.are_means and any(answers.mean_hides_changes for _, answers in done.found):
            note("Each row is the mean over a file's windows, whose answers differ. --windows lists them.")
    for path in filter(None, (annotations, hypnogram)):
        note(f"Wrote {path}.")
