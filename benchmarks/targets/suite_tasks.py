"""The nine tasks of `$EEGNAS_DATA/suite.tsv`, and the four of `new_tasks.tsv`, on which nothing is developed."""

import csv
import os
import shlex
from functools import cache
from pathlib import Path
from typing import NamedTuple

from eegnas.data.dataset import Dataset
from eegnas.data.load import load_data


class SuiteTask(NamedTuple):
    name: str
    flags: tuple[str, ...]
    """`--data` and its options."""

    def load(self) -> Dataset:
        return _load(self.flags)


@cache
def _load(flags: tuple[str, ...]) -> Dataset:
    options = {flag.removeprefix("--"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    sfreq = float(options.pop("sfreq")) if "sfreq" in options else None
    return load_data(options.pop("data"), sfreq=sfreq, **options)


def new_tasks(*names: str) -> list[SuiteTask]:
    return suite_tasks(*names, table="new_tasks.tsv")


def suite_tasks(*names: str, table: str = "suite.tsv") -> list[SuiteTask]:
    """Those with these names, or else those of `$EEGNAS_TASKS`, or else all."""
    names = names or tuple(os.environ.get("EEGNAS_TASKS", "").replace(",", " ").split())
    folder = Path(os.environ["EEGNAS_DATA"])
    with (folder / table).open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["name"] in names or not names]
    return [
        SuiteTask(
            row["name"],
            (
                "--data",
                str(path if (path := folder / row["data"]).exists() else row["data"]),
                *shlex.split(row["options"] or ""),
            ),
        )
        for row in rows
    ]


def one_thread() -> None:
    """As a Ray worker has. Otherwise each process's BLAS would take every core."""
    import scipy.linalg  # noqa: F401 (loaded now, so that its threads are limited too)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
