"""`eegnas predict`."""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from eegnas.cli.model_options import FileRate, ModelFile, SkipBad, StandIns, Unit
from eegnas.cli.options import Json, Overwrite
from eegnas.cli.output import note, print_json, print_table
from eegnas.data.signal.channels import listing
from eegnas.errors import InputError
from eegnas.text import spreadsheet_safe


def predict(
    model: ModelFile,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings, or folders of them.")],
    sfreq: FileRate = None,
    channels: StandIns = None,
    unit: Unit = None,
    skip_bad: SkipBad = False,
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
    """Classify recordings, or each of their windows, with an exported model."""
    from eegnas.api.recordings import recordings_in
    from eegnas.api.staging import StageFiles
    from eegnas.runtime.inputs import open_source
    from eegnas.runtime.metadata import SIMULATED
    from eegnas.runtime.prediction import predict_windows
    from eegnas.runtime.runners import load_runner

    if as_csv and as_json:
        raise InputError("--csv and --json both set the output. Give one of them.")
    runner = load_runner(model)
    paths = [path for own in files for path in (recordings_in(own, note).values() if own.is_dir() else [own])]
    stage_files = StageFiles.claim(annotations, hypnogram, overwrite, str(model), list(map(str, paths)))
    results, notes = [], defaultdict(list)
    for path in paths:
        try:
            result = predict_windows(runner, open_source(path, runner.metadata, sfreq, channels, unit=unit))
        except InputError as error:
            if not skip_bad:
                way_out = "\nTo classify the other files, add --skip-bad." if len(paths) > 1 else ""
                raise InputError(f"{error}{way_out}") from None
            note(f"Left out: {error}")
            continue
        results.append((str(path), result))
        for text in result.notes:
            notes[text].append(path)
    if not results:
        raise InputError("None of the files could be classified, for the reasons above.")
    for text, where in notes.items():
        note(f"{listing([str(path) for path in where], 1)}: {text}")
    if runner.metadata.simulated:
        note(SIMULATED)
    stage_files.write(str(model), runner.metadata, dict(results))
    answers = [
        {"file": file, **row}
        for file, own in results
        for row in (own.rows() if windows else [own.mean_row()])
    ]
    if as_json:
        print_json(answers)
    else:
        _print(answers, as_csv)
        if not windows and any(len(set(own.labels)) > 1 for _, own in results):
            note("Each row is the mean over a file's windows, whose labels differ. --windows lists them.")
    for path in filter(None, (annotations, hypnogram)):
        note(f"Wrote {path}.")


def _print(answers: list[dict[str, Any]], as_csv: bool) -> None:
    times = [key for key in ("onset", "duration") if key in answers[0]]
    header = ["file", *times, "label", *answers[0]["probabilities"]]
    rows = [
        [
            own["file"],
            *(f"{own[key]:.10g}" for key in times),
            own["label"],
            *(f"{p:.{6 if as_csv else 3}f}" for p in own["probabilities"].values()),
        ]
        for own in answers
    ]
    if as_csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows(
            map(spreadsheet_safe, r) for r in (header, *rows)
        )
    else:
        print_table(header, rows, left=(0, 1 + len(times)))
