"""The files of one FIF recording: the parts that it was split into, and its list of events."""

import re
from itertools import count, takewhile
from pathlib import Path

_NUMBERED = re.compile(r"(?P<before>.+)-(?P<number>[1-9]\d*)(?P<after>\.fif(\.gz)?)", re.IGNORECASE)
_BIDS_SPLIT = re.compile(r"(?P<before>.+_split-)(?P<number>\d+)(?P<after>_.+\.fif(\.gz)?)", re.IGNORECASE)
_PLAIN = re.compile(r"(?P<before>.+)(?P<after>\.fif(\.gz)?)", re.IGNORECASE)
_ENDING = re.compile(r"([-_](raw|eeg))?\.fif(\.gz)?$", re.IGNORECASE)


def is_later_part(path: Path) -> bool:
    """Whether MNE reads on into it from another file, as from `x_raw.fif` into `x_raw-1.fif`."""
    if match := _BIDS_SPLIT.fullmatch(path.name):
        first = path.with_name(f"{match['before']}{1:0{len(match['number'])}}{match['after']}")
    elif match := _NUMBERED.fullmatch(path.name):
        first = path.with_name(match["before"] + match["after"])
    else:
        return False
    # Names alone do not settle it: `p1.fif` and `p1-2.fif` may be two runs.
    return first != path and first.is_file() and path in _named_like_parts(first) and _reads_on(first)


def files_with_fif(path: Path) -> list[Path]:
    """The other files that may be read with a FIF file. Empty for other formats."""
    return [*filter(None, [events_file(path)]), *_named_like_parts(path)]


def events_file(path: Path) -> Path | None:
    if not _ENDING.search(path.name):
        return None
    names = (_ENDING.sub("", path.name) + ending for ending in ("-eve.fif", "_eve.fif", "_raw-eve.fif"))
    return next(filter(Path.is_file, map(path.with_name, names)), None)


def _named_like_parts(first: Path) -> list[Path]:
    if match := _BIDS_SPLIT.fullmatch(first.name):
        numbers = (f"{number:0{len(match['number'])}}" for number in count(int(match["number"]) + 1))
    elif match := _PLAIN.fullmatch(first.name):
        numbers = (f"-{number}" for number in count(1))
    else:
        return []
    parts = (first.with_name(match["before"] + number + match["after"]) for number in numbers)
    return list(takewhile(Path.is_file, parts))


def _reads_on(first: Path) -> bool:
    import mne

    try:
        with mne.use_log_level("critical"):
            return "FIFF_REF_ROLE" in mne.io.show_fiff(first, read_limit=0)
    except Exception:  # Whatever is wrong with the file is said when it is opened.
        return False
