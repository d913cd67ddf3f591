"""The options of a search, apart from those for its data. Each is declared here and nowhere else.

The flags of `eegnas search` and the keywords of `eegnas.search` follow from `SearchOptions`. This file imports no
large library, so that `eegnas --help` is quick.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Literal

from eegnas.data.splitting.amount import CALIBRATE_HELP, parse_amount
from eegnas.declared import declarations, flag, option
from eegnas.errors import InputError, suggest
from eegnas.study.storage.names import check_name
from eegnas.units import parse_bytes, parse_seconds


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
class SearchOptions:
    """It takes values as users write them, and holds them parsed. Other commands share the plain fields."""

    space: str | Path = "compact"
    name: str | None = option("Name the study, or go on with it.", "STUDY", check_name)
    trials: int | None = option(
        "The study's total, pruned ones included.", "N", partial(_parse_count, what="--trials")
    )
    time: float | None = option(
        "How long this run may take, all told.", "10m", partial(parse_seconds, what="--time")
    )
    epochs: tuple[int, ...] | None = option("Each stage's total.", "10,150", _parse_epochs)
    split: str | None = option(
        "grouped, the default, keeps related examples together; random is the papers' way.",
        choices=("grouped", "random"),
    )
    seed: int = 0
    protocol: str | None = option("Follow a procedure from the space.", "paper")
    nested: int | None = option(
        "Test the search inside K outer folds, and then run it on all the data.",
        "K",
        partial(_parse_count, what="--nested", least=2),
    )
    calibrate: int | Literal["recording"] | None = option(CALIBRATE_HELP, "N|recording", parse_amount)
    max_latency: float | None = option(
        "A hard limit.", "0.2ms", lambda value: 1000 * parse_seconds(value, "--max-latency", "ms")
    )
    """In milliseconds."""
    max_params: int | None = option("A hard limit.", "N", partial(_parse_count, what="--max-params"))
    max_ram: int | None = option(
        "A hard limit on float activations; with --target, on the C file.",
        "64kB",
        partial(parse_bytes, what="--max-ram"),
    )
    max_flash: int | None = option(
        "A hard limit on the C file, for --target.", "32kB", partial(parse_bytes, what="--max-flash")
    )
    max_channels: int | None = option(
        "Choose this many electrodes.", "N", partial(_parse_count, what="--max-channels")
    )
    target: str | None = option(
        "Count instructions on this core, in place of latency.", "cortex-m4", _parse_target
    )
    false_alarms: float | None = option(
        "Choose the most sensitive detector within this rate.", "PER_DAY", _parse_false_alarms
    )
    predictions: str | Path | None = None
    overwrite: bool = False
    workers: int | None = None
    gpus_per_trial: float | None = None
    ray: str | None = None
    db: str | Path = "trials_db"
    storage: str | None = None
    test_part: bool = True
    """Not for users: `SearchClassifier` leaves testing to its caller."""

    def __post_init__(self) -> None:
        for name, declared in declarations(SearchOptions).items():
            if (value := getattr(self, name)) is None:
                continue
            if declared.choices and value not in declared.choices:
                raise InputError(f'{flag(name)} "{value}" is not known. {suggest(value, declared.choices)}')
            object.__setattr__(self, name, declared.parse(value))


OFFERED = tuple(field.name for field in fields(SearchOptions) if field.name != "test_part")
