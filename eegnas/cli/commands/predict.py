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
    """Classify recordings, their windows or their trials with an exported model."""
    from eegnas.api.predicting import PredictOptions, predict_sources
    from eegnas.runtime.metadata import SIMULATED
    from eegnas.runtime.runners import load_runner

    if as_csv and as_json:
        raise InputError("--csv and --json both set the output. Give one of them.")
    runner = load_runner(model)
    options = PredictOptions(
        sfreq=sfreq,
        channels=channels,
        unit=unit,
        events=events,
        tmin=tmin,
        step=step,
        windows=windows,
        skip_bad=skip_bad,
        annotations=annotations,
        hypnogram=hypnogram,
        overwrite=overwrite,
    )
    done = predict_sources(runner, str(model), files, options, note)
    files_of_note = defaultdict(list)
    for name, answers in done.found:
        for text in answers.notes:
            files_of_note[text].append(name)
    for line in (*done.skipped, *(f"{listing(names, 1)}: {text}" for text, names in files_of_note.items())):
        note(line)
    if runner.metadata.simulated:
        note(SIMULATED)
    if as_json:
        print_json(done.rows())
    else:
        _print(done.rows(), as_csv)
        if done.are_means and any(len(set(answers.labels)) > 1 for _, answers in done.found):
            note("Each row is the mean over a file's windows, whose labels differ. --windows lists them.")
    for path in filter(None, (annotations, hypnogram)):
        note(f"Wrote {path}.")


def _print(answers: list[dict[str, Any]], as_csv: bool) -> None:
    times, texts = (
        [key for key in keys if any(key in answer for answer in answers)]
        for keys in (("onset", "duration"), ("event", "label"))
    )
    header = ["file", *times, *texts, *answers[0]["probabilities"]]
    rows = [
        [
            answer["file"],
            *(f"{answer[key]:.10g}" if key in answer else "" for key in times),
            *(answer.get(key, "") for key in texts),
            *(f"{p:.{6 if as_csv else 3}f}" for p in answer["probabilities"].values()),
        ]
        for answer in answers
    ]
    if as_csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows(
            map(spreadsheet_safe, r) for r in (header, *rows)
        )
    else:
        print_table(header, rows, left=(0, *range(1 + len(times), 1 + len(times) + len(texts))))
