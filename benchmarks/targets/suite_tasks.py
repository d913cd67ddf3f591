"""The nine tasks of `$EEGNAS_DATA/suite.tsv`."""

import csv
import os
import shlex
from pathlib import Path
from typing import NamedTuple


class SuiteTask(NamedTuple):
    name: str
    flags: list[str]
    """`--data` and its options."""


def suite_tasks(*names: str) -> list[SuiteTask]:
    """Those with these names, or else all."""
    folder = Path(os.environ["EEGNAS_DATA"])
    with (folder / "suite.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["name"] in names or not names]
    return [
        SuiteTask(
            row["name"],
            [
                "--data",
                str(path if (path := folder / row["data"]).exists() else row["data"]),
                *shlex.split(row["options"] or ""),
            ],
        )
        for row in rows
    ]
