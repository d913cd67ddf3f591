"""The value of `--calibrate`. This file imports no large library, so that `eegnas --help` is quick."""

from contextlib import suppress
from typing import Literal

from eegnas.errors import InputError
from eegnas.units import counted

Amount = int | Literal["recording"]
"""What each person gives: so many examples of each class, or their first recording."""
CALIBRATE_HELP = (
    "Score each held-out person after calibrating on their first N examples of each class, or recording."
)


def parse_amount(value: str | int) -> Amount:
    if str(value).strip().lower() == "recording":
        return "recording"
    with suppress(ValueError):
        if (number := float(str(value))).is_integer() and number >= 1:
            return int(number)
    raise InputError(
        f'--calibrate is "{value}". Give a number of examples, such as 5, or the word recording.'
    )


def describe_amount(amount: Amount, by_class: bool) -> str:
    if amount == "recording":
        return "each person's first recording"
    return f"each person's first {counted(amount, 'example')}{' of each class' if by_class else ''}"


def describe_scoring(amount: Amount | None, by_class: bool) -> str:
    """To follow the description of a split."""
    return f", and scored after calibrating on {describe_amount(amount, by_class)}" if amount else ""
