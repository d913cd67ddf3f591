"""Channel names: their two poles, which name a scalp electrode, and which mean the same."""

import re
from collections.abc import Sequence
from functools import lru_cache

from eegnas.errors import InputError

# "01" is how some CHB-MIT files spell O1.
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "01": "O1"}
_AVERAGE, _LINKED_EARS = ("AR", "AV", "AVG", "AVE", "CAR"), ("LE", "A1A2", "M1M2")
COMMON_REFERENCES = frozenset({"", "REF", *_AVERAGE, *_LINKED_EARS})
OTHER_EAR_NAME = {"A1": "M1", "A2": "M2", "M1": "A1", "M2": "A2"}
"""Sleep laboratories call the same two references after the earlobes or after the mastoids."""
EARS = frozenset(OTHER_EAR_NAME)
_ELECTRODE = re.compile(
    r"(FP|AF|FC|FT|CP|TP|PO|F|C|T|P|O|I)(Z|([1-9]|10)H?)|(AFP|AFF|FFC|FFT|FCC|FTT|CCP|TTP|CPP|TPP|PPO|POO|OI)(Z|\d\d?H?)"
)


def unnamed(count: int) -> tuple[str, ...]:
    """Names for channels that have none."""
    return ("EEG",) if count == 1 else tuple(f"ch{number + 1}" for number in range(count))


@lru_cache(maxsize=4096)
def poles(label: str) -> tuple[str, str]:
    """`EEG T5-Ref` is ("T5", "Ref"), and `T5` is ("T5", "")."""
    text = re.sub(r"^(EEG|RAW)[ _.:-]+(?=\S)", "", label.strip(), flags=re.IGNORECASE).rstrip(". ")
    # MNE numbers repeated labels: T8-P8-0, T8-P8-1.
    if match := re.fullmatch(r"(\w+)\s*-\s*([A-Za-z]\w*|01)(?:-\d)?", text):
        return match[1], match[2]
    # Sleep laboratories also write C3:M2 and C3M2.
    if (match := re.fullmatch(r"(\w{2,4}?)[:_/]?([AM][12])", text)) and _ELECTRODE.fullmatch(
        match[1].upper()
    ):
        return match[1], match[2]
    return text, ""


def nodes(label: str, on_the_scalp: bool = True) -> tuple[str, str]:
    """The poles in one spelling. On the scalp T3 is an older name of T7, and on a depth electrode its neighbour."""
    first, second = (pole.upper() for pole in poles(label))
    return (_RENAMED.get(first, first), _RENAMED.get(second, second)) if on_the_scalp else (first, second)


def short_name(label: str) -> str:
    """The label without its type and common reference."""
    first, second = poles(label)
    return first if second.upper() in COMMON_REFERENCES else f"{first}-{second}"


@lru_cache(maxsize=4096)
def key(label: str, on_the_scalp: bool = True) -> str:
    """Equal for labels that mean the same channel."""
    first, second = nodes(label, on_the_scalp)
    return first if second in COMMON_REFERENCES else f"{first}-{site(second) if on_the_scalp else second}"


def site(reference: str) -> str:
    """Equal for the two names of an ear's reference."""
    return max(reference, OTHER_EAR_NAME.get(reference, reference))


def reference_of(label: str) -> str:
    """What the label says that it was measured against: AVG, LE for the linked ears, an electrode, or nothing."""
    second = nodes(label)[1]
    return (
        "AVG" if second in _AVERAGE else "LE" if second in _LINKED_EARS else "" if second == "REF" else second
    )


def is_electrode(label: str) -> bool:
    return bool(_ELECTRODE.fullmatch(nodes(label)[0]))


def parse_channels(channels: str | Sequence[str] | None) -> tuple[str, ...] | None:
    if channels is None:
        return None
    parts = re.split("[,;]", channels) if isinstance(channels, str) else channels
    names = tuple(str(part).strip() for part in parts if str(part).strip())
    if not names or len(set(names)) < len(names):
        raise InputError(f'--channels is "{channels}". Name each channel once, like C3,C4 or T5-O1.')
    return names
