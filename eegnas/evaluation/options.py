"""The options of `evaluate`, apart from those for its data. Its flags and keywords follow from these."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from eegnas.errors import InputError, suggest
from eegnas.searching.options import RunOptions


@dataclass(frozen=True, kw_only=True)
class EvaluateOptions(RunOptions):
    space: str | Path | None = None
    folds: int | str | None = None
    repeats: int = 1
    epochs: int | None = None
    length: float | None = None
    split: Literal["grouped", "random"] = "grouped"
    report: str | Path | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.split not in (ways := ("grouped", "random")):
            raise InputError(f'--split "{self.split}" is not known. {suggest(self.split, ways)}')
        if self.repeats < 1 or (self.epochs is not None and self.epochs < 1):
            raise InputError("--repeats and --epochs must be 1 or more.")


OFFERED = EvaluateOptions.offered()
