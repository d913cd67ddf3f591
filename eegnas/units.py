"""Durations, sizes, counts and lists as people write them."""

import re
from collections.abc import Sequence

from eegnas.errors import InputError

_SECONDS = {"us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1.0, "sec": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0}
_PART = rf"(\d+(?:\.\d*)?|\.\d+)\s*({'|'.join(sorted(_SECONDS, key=len, reverse=True))})\s*"


def parse_seconds(value: str | float, what: str, bare: str = "s") -> float:
    """Seconds in `4s`, `0.2ms` or `1h30m`. A number without a unit is in `bare`."""
    text = str(value).strip().lower()
    try:
        seconds = float(text) * _SECONDS[bare]
    except ValueError:
        parts = re.findall(_PART, text) if re.fullmatch(f"(?:{_PART})+", text) else []
        seconds = sum(float(number) * _SECONDS[unit] for number, unit in parts)
    if not 0 < seconds < float("inf"):
        raise InputError(
            f'{what} is "{value}", which is not a positive duration. Write it like 0.2ms, 4s or 10m.'
        )
    return seconds


def format_seconds(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.2g} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def parse_bytes(value: str | int, what: str) -> int:
    """Bytes in `64kB` or `2MB`. A kilobyte is 1,024 bytes, as on a microcontroller's data sheet."""
    size = re.fullmatch(r"(\d+\.?\d*)\s*(?:([kmg])i?)?b?", str(value).strip().lower())
    if not size or not float(size[1]):
        raise InputError(f'{what} is "{value}", which is not a size. Write it like 64kB or 2MB.')
    return int(float(size[1]) * 1024 ** " kmg".index(size[2] or " "))


def format_bytes(size: float) -> str:
    """In the kilobytes of `parse_bytes`."""
    return f"{size / 1024:,.1f} kB"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listing(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def percent(share: float | None, digits: int = 1) -> str:
    return "-" if share is None else f"{100 * share:.{digits}f} %"
