"""The options for reading data. Each is declared here and nowhere else.

The flags of the commands, the keywords of the Python functions and a space's `data:` all follow from
`DataOptions`. This file imports no large library, so that `eegnas --help` is quick.
"""

import re
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from eegnas.data.signal.channels import parse_channels
from eegnas.data.signal.units import parse_unit
from eegnas.declared import declarations, flag, option, takes_options
from eegnas.errors import InputError, NeedsOption, suggest
from eegnas.text import readable
from eegnas.units import parse_seconds

if TYPE_CHECKING:
    from eegnas.data.signal.electrodes.choice import ChannelChoice

GROUP_BY = ("subject", "session", "recording", "time")
KEEP_HUM = "none"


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


def _parse_notch(value: float | str | Sequence[float]) -> float | tuple[float, ...] | str:
    if value is False or str(value).strip().lower() == KEEP_HUM:
        return KEEP_HUM
    parts = value if isinstance(value, list | tuple) else str(value).split(",")
    found = sorted({parse_rate(part, "--notch", f"50, or {KEEP_HUM}") or 0.0 for part in parts})
    return tuple(found) if len(found) > 1 else found[0] if found else KEEP_HUM


def notched_at(notch: float | tuple[float, ...] | None) -> tuple[float, ...]:
    """The mains frequencies of a stored notch, which is a plain number where there is one."""
    return notch if isinstance(notch, tuple) else (notch,) if notch else ()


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


def _parse_renames(
    value: str | Mapping[Any, Any] | Sequence[Any] | int, what: str, advice: str
) -> tuple[str, ...]:
    """The items of `--events` or `--classes`, each as `NAME=CLASS` or `NAME`."""
    if isinstance(value, Mapping):
        value = [f"{event}={label}" for event, label in value.items()]
    parts = re.split("[,;]", str(value)) if isinstance(value, str | int) else list(map(str, value))
    pairs = [[word.strip() for word in readable(part).rsplit("=", 1)] for part in parts if part.strip()]
    if not pairs or not all(map(all, pairs)) or len({pair[0] for pair in pairs}) < len(pairs):
        raise InputError(f'{what} is "{value}". {advice}')
    return tuple("=".join(pair) for pair in pairs)


def _parse_names(value: str | int | Sequence[str | int], what: str, example: str) -> tuple[str, ...]:
    parts = re.split("[,;]", str(value)) if isinstance(value, str | int) else value
    if not (names := tuple(dict.fromkeys(filter(None, (readable(str(part)).strip() for part in parts))))):
        raise InputError(f'{what} is "{value}". Give names, such as {example}.')
    return names


def _as_mapping(renames: tuple[str, ...] | None) -> dict[str, str] | None:
    """From each name to its class. None if the option was not given, or is `all`."""
    if renames is None or [rename.lower() for rename in renames] == ["all"]:
        return None
    return {rename.rsplit("=", 1)[0]: rename.rsplit("=", 1)[-1] for rename in renames}


def _parse_offset(value: str | float, what: str) -> float:
    """Seconds from an event. Unlike a duration, they may be 0 or negative."""
    text = str(value).strip().replace("\u2212", "-").replace(",", ".")
    if re.fullmatch(r"[-+]?0*\.?0+\s*(m?s)?|[-+]?0+\.", text):
        return 0.0
    try:
        return (-1 if text.startswith("-") else 1) * parse_seconds(text.removeprefix("-"), what)
    except InputError:
        raise InputError(f'{what} is "{value}". Give seconds from the event, such as -0.1 or 0.8.') from None


def _parse_adapt(value: str | float) -> float | str:
    if str(value).strip().lower() == "recording":
        return "recording"
    with suppress(InputError):
        if (seconds := parse_seconds(value, "--adapt")) >= 2:
            return seconds
    raise InputError(f'--adapt is "{value}". Give a time of 2 s or more, such as 30s, or the word recording.')


def _parse_context(value: str | int) -> int:
    if not (str(value).strip().isdecimal() and int(value) <= 100):
        raise InputError(f'--context is "{value}". Give a number of windows from 0 to 100, such as 2.')
    return int(value)


@dataclass(frozen=True)
class DataOptions:
    sfreq: float | None = option(
        "The rate of files that state none. Without --resample, the others are resampled to it.",
        "HZ",
        parse_rate,
    )
    resample: float | None = option(
        "Resample every recording to this rate.",
        "HZ",
        partial(parse_rate, what="--resample", example="128"),
        fixed_by_model=True,
    )
    unit: str | None = option(
        "The unit of files that state none, or an impossible one.", "V|mV|uV", parse_unit
    )
    pattern: str | None = option(
        'Choose files, and take names from their paths: "{subject}/{session}/{label}_*.edf".', "PATTERN"
    )
    events: tuple[str, ...] | None = option(
        "Make examples of these events: T1,T2 or T1=left,T2=right, or all.",
        "NAMES",
        partial(
            _parse_renames,
            what="--events",
            advice="Name each event once, like T1,T2 or T1=left,T2=right, or give all.",
        ),
    )
    label: str | None = option(
        "The column of a manifest, participants.tsv or an events table that holds the class or number.",
        "COLUMN",
        lambda value: readable(str(value)),
    )
    regress: bool = option("The label is a number, such as an age or a score.", parse=bool, default=False)
    covariates: tuple[str, ...] | None = option(
        "Columns to check as confounds, such as Age,Gender. Age, sex and site are checked anyway.",
        "COLUMNS",
        partial(_parse_names, what="--covariates", example="Age,Gender"),
    )
    classes: tuple[str, ...] | None = option(
        "Keep only these classes, and rename or merge them: A=alzheimer,C=control. Or all.",
        "NAMES",
        partial(
            _parse_renames,
            what="--classes",
            advice="Name each class once, like A,C or A=alzheimer,C=control.",
        ),
    )
    tmin: float | None = option(
        "Where an example starts, in seconds from its event.",
        "SECONDS",
        partial(_parse_offset, what="--tmin"),
    )
    tmax: float | None = option(
        "Where an example ends. That moment is not included.",
        "SECONDS",
        partial(_parse_offset, what="--tmax"),
    )
    channels: tuple[str, ...] | None = option(
        "Such as C3,C4 or T5-O1. By default every EEG channel.", "NAMES", parse_channels
    )
    window: float | None = option(
        "Cut recordings into examples this long, such as 4s.", "TIME", partial(parse_seconds, what="--window")
    )
    first: float | None = option(
        "Use only the start of each recording, such as 60s.", "TIME", partial(parse_seconds, what="--first")
    )
    skip_bad: bool = option("Leave out files that cannot be used, and list them.", parse=bool, default=False)
    bandpass: tuple[float, float] | None = option(
        "Keep this band, in Hz, such as 0.5-40.", "LOW-HIGH", _parse_band, fixed_by_model=True
    )
    notch: float | tuple[float, ...] | str | None = option(
        "Remove mains hum at this frequency and its multiples. By default at 50 or 60 Hz, if the signal has any.",
        f"HZ|{KEEP_HUM}",
        _parse_notch,
        fixed_by_model=True,
    )
    reference: str | None = option(
        "Subtract the channels' average, or one of them.", "average|CHANNEL", fixed_by_model=True
    )
    adapt: float | str | None = option(
        "Normalise each recording by its own start, or by all of it. No labels are used.",
        "30s|recording",
        _parse_adapt,
        fixed_by_model=True,
    )
    context: int | None = option(
        "Blend each window's answer with N neighbours: earlier ones for seizures or --positive, else on both sides.",
        "N",
        _parse_context,
        fixed_by_model=True,
    )
    group_by: str | None = option(
        "What stays on one side of every split. By default subjects where known, else recordings.",
        choices=GROUP_BY,
    )
    per_subject: bool = option(
        "Give each person their own model, tested on the last fifth of their signal.",
        parse=bool,
        default=False,
    )
    test_sessions: tuple[str, ...] | None = option(
        "With --per-subject, test on these sessions instead, such as 04E,05E.",
        "NAMES",
        partial(_parse_names, what="--test-sessions", example="04E,05E"),
    )
    positive: str | None = option(
        "The class to find. By default the seizures, or of two classes the one that is not the controls.",
        "CLASS",
        lambda value: readable(str(value)),
    )
    model_channels: "ChannelChoice | None" = None
    """Where a model's channels come from, if the data is read for one. `load_like` sets it."""

    def __post_init__(self) -> None:
        if self.tmax is not None and self.tmax <= (self.tmin or 0):
            raise InputError(
                f"--tmax is {self.tmax:g} s, which is not after --tmin, {self.tmin or 0:g} s. Raise it."
            )
        if self.test_sessions and not self.per_subject:
            raise NeedsOption(
                "--test-sessions tests each person's own model, so it needs --per-subject.", "--per-subject"
            )
        if self.per_subject and self.group_by:
            raise InputError("--per-subject splits each person's signal by time, so leave out --group-by.")
        for name in ("classes", "positive") if self.regress else ():
            if getattr(self, name):
                raise InputError(f"With --regress the label is a number, so leave out {flag(name)}.")

    @property
    def wants_events(self) -> bool:
        return (self.events, self.tmin, self.tmax) != (None, None, None)

    @property
    def classes_of_events(self) -> dict[str, str] | None:
        """The class of each chosen event. None takes all events, under their own names."""
        return _as_mapping(self.events)

    @property
    def kept_classes(self) -> dict[str, str] | None:
        """The new name of each class that is kept. None keeps all, under their own names."""
        return _as_mapping(self.classes)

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


DECLARED = declarations(DataOptions)
DEFAULTS: dict[str, Any] = {name: getattr(DataOptions, name) for name in DECLARED}
SPLITS_WITHIN_PEOPLE = ("per_subject", "test_sessions")
OPEN_FOR_A_MODEL = tuple(
    name
    for name, declared in DECLARED.items()
    if not (declared.fixed_by_model or name in SPLITS_WITHIN_PEOPLE)
)


def refuse_fixed_options(function: str, given: Mapping[str, Any]) -> None:
    for name in given.keys() - OPEN_FOR_A_MODEL:
        raise TypeError(
            f'{function} takes no keyword argument "{name}". How signal is prepared comes with the model.'
        )


def as_flags(changed: Mapping[str, Any]) -> str:
    """Options from `DataOptions.changed`, as they would be typed."""

    def typed(value: Any, name: str = "") -> str:
        if isinstance(value, list):
            return ("-" if name == "bandpass" else ",").join(map(typed, value))
        return f"{value:.12g}" if isinstance(value, float) else str(value)

    return " ".join(
        flag(name) if value is True else f"{flag(name)} {shlex.quote(typed(value, name))}"
        for name, value in changed.items()
    )


def inspect_command(data: str, changed: Mapping[str, Any]) -> str:
    """The command that inspects this data with these options, for a message to suggest."""
    return f"eegnas inspect {shlex.quote(data)} {as_flags(changed)}".strip()


def parse_option(name: str, value: Any) -> Any:
    if value is None:
        return DEFAULTS[name]
    choices = DECLARED[name].choices
    if choices and value not in choices:
        raise InputError(f'{flag(name)} is "{value}". {suggest(value, choices)}')
    return DECLARED[name].parse(value)


takes_data_options = partial(takes_options, DataOptions)
