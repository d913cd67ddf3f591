"""Channel names: which are EEG, which mean the same, and how a bipolar one follows from others."""

import re
from collections import deque
from collections.abc import Sequence
from functools import lru_cache

from eegnas.errors import InputError

Derivation = tuple[tuple[int, int], ...]
"""A channel as a sum of (row, sign) terms."""

# "01" is how some CHB-MIT files spell O1.
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "01": "O1"}
_COMMON_REFERENCES = {"", "REF", "LE", "AR", "AV", "AVG", "AVE", "CAR", "A1A2", "M1M2"}
_EARS = {"A1", "A2", "M1", "M2"}
_ELECTRODE = re.compile(
    r"(FP|AF|FC|FT|CP|TP|PO|F|C|T|P|O|I)(Z|[1-9]|10)|(AFP|AFF|FFC|FCC|CCP|CPP|PPO)\w{1,3}"
)
_NOT_EEG = re.compile(
    r"(?<![A-Z])(E[CK]G|[A-Z]?EOG|EMG|EXG|RESP|PHOTIC|PULSE|SPO2|SAO2|TEMP|ERGO|GYRO|ACC|D?TRIG|STIM|MARK|EVENT"
    r"|STATUS|COUNTER|BATTERY|INTERPOLATED|ANNOTATION|TIME|SAMPLE.?(INDEX|N)|BURSTS|SUPPR|QUALITY)"
    r"|(?<![A-Z])(CQ|STI|LOC|ROC|VNS|IBI|DC|AUX|INDEX|IDX|EPOCH|LABEL|CLASS|UNNAMED|SECONDS?)(?![A-Z])"
    r"|^(T|N|Y|ID|NO|SAMPLES?|[-. ]*|-+\d+|\.-\d+)$"
)


def unnamed(count: int) -> tuple[str, ...]:
    """Names for channels that have none."""
    return ("EEG",) if count == 1 else tuple(f"ch{number + 1}" for number in range(count))


@lru_cache(maxsize=4096)
def _poles(label: str) -> tuple[str, str]:
    """`EEG T5-Ref` is ("T5", "Ref"), and `T5` is ("T5", "")."""
    text = re.sub(r"^EEG[ _.:-]+(?=\S)", "", label.strip(), flags=re.IGNORECASE).rstrip(". ")
    # MNE numbers repeated labels: T8-P8-0, T8-P8-1.
    if match := re.fullmatch(r"(\w+)\s*-\s*([A-Za-z]\w*|01)(?:-\d)?", text):
        return match[1], match[2]
    return text, ""


def _nodes(label: str) -> tuple[str, str]:
    first, second = (pole.upper() for pole in _poles(label))
    return _RENAMED.get(first, first), _RENAMED.get(second, second)


def short_name(label: str) -> str:
    """The label without its type and common reference."""
    first, second = _poles(label)
    return first if second.upper() in _COMMON_REFERENCES else f"{first}-{second}"


@lru_cache(maxsize=4096)
def key(label: str) -> str:
    """Equal for labels that mean the same channel."""
    first, second = _nodes(label)
    return first if second in _COMMON_REFERENCES else f"{first}-{second}"


def is_electrode(label: str) -> bool:
    return bool(_ELECTRODE.fullmatch(_nodes(label)[0]))


@lru_cache(maxsize=256)
def eeg_rows(labels: tuple[str, ...]) -> tuple[int, ...]:
    """The rows to use when none is asked for, each channel once."""
    rows = [row for row, label in enumerate(labels) if not _NOT_EEG.search(short_name(label).upper())]
    scalp = [row for row in rows if is_electrode(labels[row])]
    # Depth electrodes and numbered caps have other names, a few of which look like 10-20 ones by chance.
    if 2 * len(scalp) >= len(rows):
        rows = scalp
    return tuple(sorted({key(labels[row]): row for row in reversed(rows)}.values()))


@lru_cache(maxsize=4096)
def derive(labels: tuple[str, ...], wanted: str) -> Derivation | None:
    """How to get `wanted` from channels with these labels, or None. Of two equal labels the first counts."""
    for same in (str.strip, _nodes, key):
        for row, label in enumerate(labels):
            if same(label) == same(wanted):
                return ((row, 1),)
    first, second = _nodes(wanted)
    edges = [_nodes(label) for label in labels]
    if second in _COMMON_REFERENCES:
        to_ear = [row for row, edge in enumerate(edges) if edge[0] == first and edge[1] in _EARS]
        return ((to_ear[0], 1),) if len(to_ear) == 1 else None
    # Each channel is the difference of two electrodes, so any path between two gives their difference.
    paths: dict[str, Derivation] = {first: ()}
    queue = deque([first])
    while queue:
        node = queue.popleft()
        for row, (plus, minus) in enumerate(edges):
            for here, there, sign in ((plus, minus, 1), (minus, plus, -1)):
                if here == node and there not in paths:
                    paths[there] = (*paths[node], (row, sign))
                    queue.append(there)
    return paths.get(second) or None


def missing_channel(name: str, labels: Sequence[str], wanted: str) -> InputError:
    cause = ""
    if _nodes(wanted)[1] not in _COMMON_REFERENCES:
        known = {node for label in labels for node in _nodes(label)}
        absent = [
            pole for pole, node in zip(_poles(wanted), _nodes(wanted), strict=True) if node not in known
        ]
        reason = f"{' and '.join(absent)} {'is' if len(absent) == 1 else 'are'} missing"
        cause = f", and it cannot be derived: {reason if absent else 'the two share no reference'}"
    shown = listing([short_name(label) for label in labels if label.strip("-. ")], most=40)
    return InputError(
        f'{name} has no channel "{wanted}"{cause}. Its channels are {shown}. Choose with --channels.'
    )


def listing(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def parse_channels(channels: str | Sequence[str] | None) -> tuple[str, ...] | None:
    if channels is None:
        return None
    parts = re.split("[,;]", channels) if isinstance(channels, str) else channels
    names = tuple(str(part).strip() for part in parts if str(part).strip())
    if not names or len(set(names)) < len(names):
        raise InputError(f'--channels is "{channels}". Name each channel once, like C3,C4 or T5-O1.')
    return names
