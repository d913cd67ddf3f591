"""`eegnas predict`."""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegnas.cli.model_options import FileRate, ModelFile, StandIns, Unit
from eegnas.cli.options import Json
from eegnas.cli.output import note, print_json, print_table
from eegnas.data.options import DECLARED
from eegnas.data.signal.channels import listing
from eegnas.errors import InputError
from eegnas.text import spreadsheet_safe


def predict(
    model: ModelFile,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings, or folders of them.")],
    sfreq: FileRate = None,
    channels: StandIns = None,
    unit: Unit = None,
    skip_bad: Annotated[bool, Option("--skip-bad", help=DECLARED["skip_bad"].help)] = False,
    as_csv: Annotated[bool, Option("--csv", help="Print CSV.")] = False,
    as_json: Json = False,
) -> None:
    """Classify recordings with an exported model."""
    from eegnas.runtime.inputs import open_source
    from eegnas.runtime.metadata import SIMULATED
    from eegnas.runtime.prediction import predict_recording
    from eegnas.runtime.runners import load_runner

    if as_csv and as_json:
        raise InputError("--csv and --json both set the output. Give one of them.")
    runner = load_runner(model)
    paths = [path for given in files for path in _recordings(given)]
    results, notes = [], defaultdict(list)
    for path in paths:
        try:
            result = predict_recording(runner, open_source(path, runner.metadata, sfreq, channels, unit=unit))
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

    header = ["file", "label", *runner.metadata.classes]
    rows = [
        [file, result.label, *(f"{p:.{6 if as_csv else 3}f}" for p in result.probabilities.values())]
        for file, result in results
    ]
    if as_json:
        print_json(
            [
                {"file": file, "label": r.label, "probabilities": r.probabilities, "notes": r.notes}
                for file, r in results
            ]
        )
    elif as_csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows(
            map(spreadsheet_safe, r) for r in (header, *rows)
        )
    else:
        print_table(header, rows, left=(0, 1))


def _recordings(path: Path) -> list[Path]:
    from eegnas.data.layouts.file_tree import read_tree
    from eegnas.data.layouts.side_files import find_recordings
    from eegnas.data.readers import FORMATS

    if not path.is_dir():
        return [path]
    recordings = find_recordings(tree := read_tree(path, str(path)), by_events=False)
    for line in recordings.notes():
        note(line)
    found = [tree.files[name] for name in recordings.entries if name.name != "manifest.csv"]
    if not found:
        raise InputError(f"{path} holds no recording. Give a folder with {FORMATS} files.")
    return found
