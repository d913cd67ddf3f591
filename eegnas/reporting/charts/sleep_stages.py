"""The order of a hypnogram's rows, from what their names mean."""

import re
from collections.abc import Sequence

_DEPTHS = {
    r"mt|m|mov\w*|art[ei]fact\w*|unscored|unknown": -1,
    r"w|a?wake\w*|wach": 0,
    r"r|rem|paradoxical": 1,
    r"(n|s|nrem)?1|i|drows\w*": 2,
    r"light": 2.5,
    r"(n|s|nrem)?2|ii": 3,
    r"n|nrem": 3.5,
    r"(n|s|nrem)?3|iii|n34": 4,
    r"deep|sws|slow": 4.5,
    r"(n|s|nrem)?4|iv": 5,
}
_UNKNOWN = 3.5
"""Between light and deep, which suits "asleep" and "general" alike."""


def _depth(name: str) -> float | None:
    """The mean of its words', so that `N1+N2` lies between the two."""
    text = re.sub(r"non[\W_]*rem", "nrem", re.sub("sleep|stage", " ", name.lower()))
    words = re.findall(r"[a-z\d]+", re.sub(r"nrem[\W_]+(?=\d)", "nrem", text))
    found = [depth for word in words for pattern, depth in _DEPTHS.items() if re.fullmatch(pattern, word)]
    return sum(found) / len(found) if found else None


def stage_order(classes: Sequence[str]) -> list[str]:
    """From the bottom up. Sleep stages stand as a scorer draws them, and other classes keep their order."""
    depths = {name: _UNKNOWN if (depth := _depth(name)) is None else depth for name in classes}
    return sorted(classes, key=lambda name: -depths[name])
