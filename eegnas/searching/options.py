"""The options of a search, apart from those for its data. Each is declared here and nowhere else.

The flags of `eegnas search` and the keywords of `eegnas.search` follow from `SearchOptions`. This file imports no
large library, so that `eegnas --help` is quick.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import partial
from itertools import pairwise
from numbers import Integral
from pathlib import Path
from typing import Any, Literal, Self

from eegnas.data.options import DECLARED
from eegnas.data.splitting.amount import CALIBRATE_HELP, parse_amount
from eegnas.declared import declarations, flag, option
from eegnas.errors import InputError, suggest
from eegnas.study.storage.names import DEFAULT_DB, check_name
from eegnas.units import parse_bytes, parse_seconds
from eegnas.workers.placement import Compute

LARGEST_SEED = 2**31 - 1


def _parse_count(value: str | float, what: str, least: int = 1) -> int:
    with suppress(ValueError):
        if (number := float(value)).is_integer() and number >= least:
            return int(number)
    raise InputError(f"{what} is {value}. Give a whole number, {least} or more.")


def _parse_epochs(value: str | int | Sequence[int]) -> tuple[int, ...]:
    words = str(value).split(",") if isinstance(value, str | int) else list(map(str, value))
    counts = tuple(int(word) if word.strip().isdecimal() else 0 for word in words)
    if not counts or not all(0 < n <= 1_000_000 for n in counts) or any(a > b for a, b in pairwise(counts)):
        raise InputError(f'--epochs is "{value}". Give each stage\'s total, in rising order, like 10,150.')
    return counts


def _parse_false_alarms(value: str | float) -> float:
    with suppress(ValueError):
        if 0 < float(value) < math.inf:
            return float(value)
    raise InputError(f"--false-alarms is {value}. Give a number a day above 0, such as 1.")


def _parse_target(value: str) -> str:
    from eegnas.firmware.device import check_target

    check_target(value)
    return value


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """What `search` and `evaluate` share. It takes values as users write them, and holds them parsed."""

    calibrate: int | Literal["recording"] | None = option(CALIBRATE_HELP, "N|recording", parse_amount)
    seed: int = 0
    predictions: str | Path | None = None
    overwrite: bool = False
    workers: int | None = None
    gpus_per_trial: float | None = None
    ray: str | None = None
    db: str | Path = DEFAULT_DB
    storage: str | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.seed, Integral) and 0 <= self.seed <= LARGEST_SEED):
            raise InputError(f"--seed is {self.seed}. Give a whole number from 0 to {LARGEST_SEED}.")
        for name, declared in declarations(type(self)).items():
            if (value := getattr(self, name)) is None:
                continue
            if declared.choices and value not in declared.choices:
                raise InputError(f'{flag(name)} "{value}" is not known. {suggest(value, declared.choices)}')
            object.__setattr__(self, name, declared.parse(value))

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> tuple[Self, dict[str, Any]]:
        """These options, and the rest of `given`, which are those for reading the data."""
        offered = cls.offered()
        for name in given.keys() - {*offered, *DECLARED}:
            raise TypeError(f'There is no keyword argument "{name}". {suggest(name, [*offered, *DECLARED])}')
        reading = {name: value for name, value in given.items() if name not in offered}
        return cls(**{name: given[name] for name in given if name in offered}), reading

    @property
    def compute(self) -> Compute:
        return Compute(self.workers, self.gpus_per_trial, self.ray)

    @classmethod
    def offered(cls) -> tuple[str, ...]:
        """The names that users may give, in the order of `--help`: the shared ones last."""
        names = (field.name for field in fields(cls) if field.name != "test_part")
        return tuple(sorted(names, key=lambda name: name in RunOptions.__annotations__))


@dataclass(frozen=True, kw_only=True)
class SearchOptions(RunOptions):
    space: str | Path = "compact"
    name: str | None = option("Name the study, or go on with it.", "STUDY", check_name)
    trials: int | None = option(
        "How many trials the study may hold, pruned ones included.",
        "N",
        partial(_parse_count, what="--trials"),
    )
    time: float | None = option(
        "The time for this run, from reading the data to the report.",
        "10m",
        partial(parse_seconds, what="--time"),
    )
    epochs: tuple[int, ...] | None = option(
        "The epochs that a network has had after each stage.", "10,150", _parse_epochs
    )
    split: str | None = option(
        "grouped, the default, keeps related examples together; random is the papers' way.",
        choices=("grouped", "random"),
    )
    protocol: str | None = option(
        "Follow a procedure that the space describes, such as its paper's.", "paper"
    )
    nested: int | None = option(
        "Test the search inside K outer folds, and then run it on all the data.",
        "K",
        partial(_parse_count, what="--nested", least=2),
    )
    max_latency: float | None = option(
        "Try no model that takes longer for one example.",
        "0.2ms",
        lambda value: 1000 * parse_seconds(value, "--max-latency", "ms"),
    )
    """In milliseconds."""
    max_params: int | None = option(
        "Try no model with more parameters.", "N", partial(_parse_count, what="--max-params")
    )
    max_ram: int | None = option(
        "A hard limit on a model's float activations, or with --target on the C file's RAM.",
        "64kB",
        partial(parse_bytes, what="--max-ram"),
    )
    max_flash: int | None = option(
        "A hard limit on the C file's flash. It implies --target.",
        "32kB",
        partial(parse_bytes, what="--max-flash"),
    )
    max_channels: int | None = option(
        "Choose this many electrodes.", "N", partial(_parse_count, what="--max-channels")
    )
    target: str | None = option(
        "Count instructions on this core, in place of latency.", "cortex-m4", _parse_target
    )
    false_alarms: float | None = option(
        "Choose the most sensitive detector with at most so many false alarms.",
        "PER_DAY",
        _parse_false_alarms,
    )
    test_part: bool = True
    """Not for users: `SearchClassifier` leaves testing to its caller."""


OFFERED = SearchOptions.offered()
