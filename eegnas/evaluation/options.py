"""The options of `evaluate`, apart from those for its data. Its flags and keywords follow from these."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal

from eegnas.data.splitting.amount import CALIBRATE_HELP, parse_amount
from eegnas.declared import option
from eegnas.errors import InputError, suggest


@dataclass(frozen=True, kw_only=True)
class EvaluateOptions:
    space: str | Path | None = None
    folds: int | str | None = None
    repeats: int = 1
    epochs: int | None = None
    length: float | None = None
    split: Literal["grouped", "random"] = "grouped"
    seed: int = 0
    calibrate: int | Literal["recording"] | None = option(CALIBRATE_HELP, "N|recording", parse_amount)
    report: str | Path | None = None
    predictions: str | Path | None = None
    overwrite: bool = False
    workers: int | None = None
    gpus_per_trial: float | None = None
    ray: str | None = None
    db: str | Path = "trials_db"
    storage: str | None = None

    def __post_init__(self) -> None:
        if self.split not in (ways := ("grouped", "random")):
            raise InputError(f'--split "{self.split}" is not known. {suggest(self.split, ways)}')
        if self.repeats < 1 or (self.epochs is not None and self.epochs < 1):
            raise InputError("--repeats and --epochs must be 1 or more.")
        if self.calibrate is not None:
            object.__setattr__(self, "calibrate", parse_amount(self.calibrate))


OFFERED = tuple(field.name for field in fields(EvaluateOptions))
