"""Units of voltage as files write them: in an EDF header, in a column's heading, or in a row of their own."""

import re

from eegnas.errors import InputError

VOLT = 1e6
"""In microvolts."""
_MICROVOLTS = {"v": VOLT, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_SPELLINGS = {"micro": "u", "milli": "m", "nano": "n", "volts": "v", "volt": "v"}
# Of the prefixes only micro is not ASCII, so one that is garbled in any encoding is that. Big5 ends it in "g".
_MICRO_SIGN = re.compile(r"^(?:[^\x00-\x7f]{1,4}g?|\?{1,3})(?=v$)")
UNSTATED = "Channels that state no unit of voltage are taken as microvolts, unless --unit is given."
_HEADING = re.compile(r"(?:(.*?)[\s_]*[(\[_ ])?([^\W_]+)[)\]]?")
_OTHER_UNITS = {"s", "ms", "sec", "seconds", "-", ""}


def microvolts_in(unit: str) -> float | None:
    """How many microvolts one `unit` is, or None if it is no unit of voltage."""
    text = unit.strip().lower()
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    return _MICROVOLTS.get(_MICRO_SIGN.sub("u", text))


def split_heading(heading: str) -> tuple[str, str]:
    """`C3 (mV)` is ("C3", "mV"), and a heading without a unit of voltage is itself and ""."""
    match = _HEADING.fullmatch(heading) if len(heading) < 200 else None
    return (
        (match[1], match[2]) if match and match[1] is not None and microvolts_in(match[2]) else (heading, "")
    )


def parse_unit(value: str) -> str:
    if (scale := microvolts_in(str(value))) is None:
        raise InputError(f'--unit is "{value}". Give V, mV or uV.')
    return {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}[scale]


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    bare = cell.strip("()[]")
    return bare in _OTHER_UNITS or microvolts_in(bare) is not None
