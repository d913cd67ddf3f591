"""The subject and session that a recording's path gives away."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import PurePosixPath

from eegnas.data.layouts.catalog import SPLIT_NAMES, Span, is_test

TUH_FILE = re.compile(r"([a-z]{8}|\d{8})_(s\d{3})_t\d{3}\.edf", re.IGNORECASE)
_SLEEP_EDF = re.compile(r"(S[CT]\d{3})(\d)[A-Z]\w-PSG\.edf", re.IGNORECASE)
_BIDS = {key: re.compile(rf"(?:^|[/_])({key}-[A-Za-z0-9+]+)") for key in ("sub", "ses")}
PERSON = re.compile(r"(sub|subj|subject|pat|patient|participant|person|user|vp|chb|pn|p|s)[-_ ]?\d+", re.I)
SESSION = re.compile(r"(ses|sess|session|run|day|night|visit|block|rec|recording)[-_ ]?\d+", re.I)
_NUMBERED = re.compile(r"[A-Za-z]{0,12}[-_ ]?\d+")
# PhysioNet says that chb21 is chb01, a year and a half later.
_SAME_PERSON = {"chb21": "chb01", "sub-chb21": "sub-chb01"}


def subject_key(name: str) -> str:
    """Equal for all the ways in which one person's name is typed: `P01`, `p01 ` and `p-1`; or `sub-01` and `1`."""
    text = re.sub(r"^\W*sub(?:j|ject)?[-_ ]*(?=\d)|^sub-", "", unicodedata.normalize("NFKC", name).casefold())
    words = re.findall(r"\d+|[^\W\d_]+", text)
    return " ".join(word.lstrip("0") or "0" for word in words) or name


def one_name(subject: str) -> str:
    return _SAME_PERSON.get(subject, subject)


def level_of(names: Collection[PurePosixPath], kind: re.Pattern[str]) -> int | None:
    """The first level of folders at which there are several, and all have names of that kind."""
    for level in range(min((len(name.parts) - 1 for name in names), default=0)):
        folders = {name.parts[level] for name in names}
        if len(folders) > 1 and all(map(kind.fullmatch, folders)):
            return level
    return None


def in_a_test_part(names: Iterable[PurePosixPath]) -> set[PurePosixPath]:
    """Those under `test/` or `eval/`, if all are under such folders, and not all in that one."""
    parts = {name: [part for part in name.parts[:-1] if part.lower() in SPLIT_NAMES] for name in names}
    tests = {name for name, own in parts.items() if own and is_test(own[0])}
    return tests if all(parts.values()) and len(tests) < len(parts) else set()


def origins(names: Collection[PurePosixPath]) -> tuple[dict[PurePosixPath, Span], list[str]]:
    """For recordings that their events will label: spans with a subject and session, and notes on the guesses."""
    sessions, tests = level_of(names, SESSION), in_a_test_part(names)
    people = level_of(names, PERSON)
    if people is None and (people := level_of(names, _NUMBERED)) == sessions:
        people = None
    spans, guessed = {}, False
    for name in names:
        subject, session = _stated(name)
        if subject is None and people is not None:
            subject, guessed = name.parts[people], True
        if session is None and sessions is not None:
            session = name.parts[sessions]
        spans[name] = Span("", subject=subject and one_name(subject), session=session, test=name in tests)
    return spans, ["Subjects were taken from the folder names."] if guessed else []


def _stated(name: PurePosixPath) -> tuple[str | None, str | None]:
    if match := TUH_FILE.fullmatch(name.name) or _SLEEP_EDF.fullmatch(name.name):
        return match[1], match[2]
    subject, session = (match[1] if (match := own.search(str(name))) else None for own in _BIDS.values())
    return subject, session


def people_pattern(names: Collection[PurePosixPath]) -> str | None:
    """The --pattern that takes folders as people and sessions, if they look like those."""
    levels = {level_of(names, SESSION): "{session}", level_of(names, PERSON): "{subject}"}
    levels.pop(None, None)
    if not levels:
        return None
    first, depths = min(names), {len(name.parts) for name in names}
    folders = [levels.get(level, "*") for level in range(min(depths) - 1)]
    suffix = "".join(first.suffixes[-2:]) if first.suffix == ".gz" else first.suffix
    return "/".join([*folders, *(["**"] if len(depths) > 1 else []), f"*{suffix}"])
