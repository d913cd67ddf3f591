"""The options of a detector. Each is declared here and nowhere else.

The flags of `detect` and the keywords in Python follow from `DetectorOptions`. This file imports no large library,
so that `eegnas --help` is quick.
"""

from dataclasses import dataclass
from functools import partial
from math import nan
from typing import Any

from eegnas.declared import declarations, option
from eegnas.errors import InputError, suggest
from eegnas.units import parse_seconds


def _parse_threshold(value: float | str) -> float:
    try:
        probability = float(value)
    except (TypeError, ValueError):
        probability = nan
    if not 0 < probability <= 1:
        raise InputError(f"--threshold is {value}. Give a probability above 0 and up to 1, such as 0.8.")
    return probability


def _parse_time_or_zero(value: float | str, what: str) -> float:
    return 0.0 if str(value).strip().removesuffix("s") in ("0", "0.0") else parse_seconds(value, what)


def _time(help: str, what: str) -> Any:
    return option(help, "TIME", partial(_parse_time_or_zero, what=what))


@dataclass(frozen=True)
class DetectorOptions:
    """None leaves the choice to the model. Times are in seconds."""

    positive: str | None = option("The class to find. S=seizure also says what it means.", "CLASS")
    threshold: float | None = option("By default the one stored in the model.", "P", _parse_threshold)
    step: float | None = option(
        "Between windows. By default half a window, at most 2s.",
        "TIME",
        partial(parse_seconds, what="--step"),
    )
    smooth: float | None = _time(
        "Average probabilities over this. By default the model's, or 4s.", "--smooth"
    )
    min_length: float | None = _time("Drop shorter events. By default the model's, or 5s.", "--min-length")
    merge_gap: float | None = _time("Join events this close. By default the model's, or 10s.", "--merge-gap")

    @classmethod
    def parse(cls, **given: Any) -> "DetectorOptions":
        declared = declarations(cls)
        for name in given.keys() - declared.keys():
            raise TypeError(f'A detector takes no keyword argument "{name}". {suggest(name, declared)}')
        return cls(
            **{name: declared[name].parse(value) for name, value in given.items() if value is not None}
        )
