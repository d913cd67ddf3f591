"""Units of voltage as files write them: in an EDF header, in a column's heading, or in a row of their own."""

import re

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
# The first two are the micro sign and the Greek letter in UTF-8, read as Latin-1.
_SPELLINGS = {"Âµ": "u", "Î¼": "u", "µ": "u", "μ": "u", "micro": "u", "milli": "m", "volts": "v", "volt": "v"}
_HEADING = re.compile(r"(?:(.*?)[\s_]*[(\[_ ])?([^\W_]+)[)\]]?")
_OTHER_UNITS = {"s", "ms", "sec", "-", ""}


def microvolts_in(unit: str) -> float | None:
    """How many microvolts one `unit` is, or None if it is no unit of voltage."""
    text = unit.strip()
    for spelling, plain in _SPELLINGS.items():
        text = re.sub(spelling, plain, text, flags=re.IGNORECASE)
    return _MICROVOLTS.get(text.lower())


def split_heading(heading: str) -> tuple[str, float]:
    """`C3 (mV)` is ("C3", 1000), and a heading without a unit is itself and 1."""
    match = _HEADING.fullmatch(heading)
    scale = match and match[1] is not None and microvolts_in(match[2])
    return (match[1], scale) if match and scale else (heading, 1.0)


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units."""
    bare = cell.strip("()[]")
    return bare in _OTHER_UNITS or microvolts_in(bare) is not None
