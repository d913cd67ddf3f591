"""The options for reading data. Each is declared here and nowhere else.

The flags of the commands, the keywords of the Python functions and a space's `data:` all follow from
`DataOptions`. This file imports no large library, so that `eegnas --help` is quick.
"""

import inspect
import re
import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, TypeVar

from eegnas.data.signal.channels import parse_channels
from eegnas.errors import InputError, suggest
from eegnas.units import parse_seconds

Function = TypeVar("Function", bound=Callable[..., Any])
GROUP_BY = ("subject", "recording", "time")


def parse_rate(value: float | str | None, what: str = "--sfreq", example: str = "256") -> float | None:
    if value is None:
        return None
    try:
        hz = float(str(value).lower().removesuffix("hz"))
    except ValueError:
        hz = 0.0
    if not 1 <= hz <= 1e6:
        raise InputError(f'{what} is "{value}". Give a frequency from 1 to 1,000,000 Hz, such as {example}.')
    return hz


def _parse_band(value: str | Sequence[float]) -> tuple[float, float]:
    parts = (
        re.split(r"[-,: ]+", value.lower().removesuffix("hz").strip()) if isinstance(value, str) else value
    )
    try:
        low, high = map(float, parts)
    except (ValueError, TypeError):
        low = high = 0.0
    if not (low == 0 or low >= 0.001) or not low < high < float("inf"):
        raise InputError(f'--bandpass is "{value}". Give the low and the high edge in Hz, such as 0.5-40.')
    return low, high


@dataclass(frozen=True)
class Declaration:
    """All that is known about one option, apart from its name and default."""

    help: str
    metavar: str | None = None
    parse: Callable[[Any], Any] = str
    choices: tuple[str, ...] = ()
    fixed_by_model: bool = False
    """It travels with a trained model, so the commands that take a model do not offer it."""


def _option(*arguments: Any, default: Any = None, **keywords: Any) -> Any:
    return field(default=default, metadata={"declaration": Declaration(*arguments, **keywords)})


@dataclass(frozen=True)
class DataOptions:
    sfreq: float | None = _option(
        "The rate of files that state none. Others are resampled to it.", "HZ", parse_rate
    )
    channels: tuple[str, ...] | None = _option(
        "Such as C3,C4 or T5-O1. By default every EEG channel.", "NAMES", parse_channels
    )
    window: float | None = _option(
        "Cut recordings into examples this long, such as 4s.", "TIME", partial(parse_seconds, what="--window")
    )
    first: float | None = _option(
        "Use only the start of each recording, such as 60s.", "TIME", partial(parse_seconds, what="--first")
    )
    skip_bad: bool = _option("Leave out files that cannot be used, and list them.", parse=bool, default=False)
    bandpass: tuple[float, float] | None = _option(
        "Keep this band, in Hz, such as 0.5-40.", "LOW-HIGH", _parse_band, fixed_by_model=True
    )
    notch: float | None = _option(
        "Remove mains hum at this frequency and its multiples.",
        "HZ",
        partial(parse_rate, what="--notch", example="50"),
        fixed_by_model=True,
    )
    reference: str | None = _option(
        "Subtract the channels' average, or one of them.", "average|CHANNEL", fixed_by_model=True
    )
    group_by: str | None = _option(
        "What a split keeps whole. By default subjects where known, else recordings.", choices=GROUP_BY
    )

    @classmethod
    def parse(cls, **given: Any) -> "DataOptions":
        """Check options as users write them. None stands for the default."""
        for name in given.keys() - DECLARED.keys():
            raise TypeError(f'There is no keyword argument "{name}". {suggest(name, DECLARED)}')
        return cls(**{name: parse_option(name, value) for name, value in given.items()})

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults, as JSON can hold them."""
        values = {name: getattr(self, name) for name in DECLARED if getattr(self, name) != DEFAULTS[name]}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


DECLARED: dict[str, Declaration] = {own.name: own.metadata["declaration"] for own in fields(DataOptions)}
DEFAULTS: dict[str, Any] = {own.name: own.default for own in fields(DataOptions)}
OPEN_FOR_A_MODEL = tuple(name for name, own in DECLARED.items() if not own.fixed_by_model)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def as_flags(changed: Mapping[str, Any]) -> str:
    """Options from `DataOptions.changed`, as they would be typed."""

    def typed(value: Any) -> str:
        if isinstance(value, list):
            return ("," if isinstance(value[0], str) else "-").join(map(typed, value))
        return f"{value:g}" if isinstance(value, float) else str(value)

    return " ".join(
        flag(name) if value is True else f"{flag(name)} {shlex.quote(typed(value))}"
        for name, value in changed.items()
    )


def parse_option(name: str, value: Any) -> Any:
    if value is None:
        return DEFAULTS[name]
    choices = DECLARED[name].choices
    if choices and value not in choices:
        raise InputError(f'{flag(name)} is "{value}". {suggest(value, choices)}')
    return DECLARED[name].parse(value)


def takes_data_options(
    names: Collection[str] = DECLARED, annotate: Callable[[str], Any] = lambda name: Any
) -> Callable[[Function], Function]:
    """Spell out a function's `**options`, for `help()`, editors and Typer. Its own parameters come first."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=DEFAULTS[name], annotation=annotate(name)
            )
            for name in names
            if name not in signature.parameters
        ]
        function.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
        function.__annotations__ |= {one.name: one.annotation for one in added}
        return function

    return decorate
