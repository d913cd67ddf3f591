"""The subject and session that a recording's path gives away."""

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import PurePosixPath

from eegnas.data.layouts.catalog import SPLIT_NAMES, Span, is_test
from eegnas.data.layouts.subject_names import PERSON, SESSION, Guess, guess_subjects

TUH_FILE = re.compile(r"([a-z]{8}|\d{8})_(s\d{3})_t\d{3}\.edf", re.IGNORECASE)
_SLEEP_EDF = re.compile(r"(S[CT]\d{3})(\d)[A-Z]\w-PSG\.edf", re.IGNORECASE)
_BIDS = {key: re.compile(rf"(?:^|[/_])({key}-[A-Za-z0-9+]+)") for key in ("sub", "ses")}
# PhysioNet says that chb21 is chb01, a year and a half later.
_SAME_PERSON = {"chb21": "chb01", "sub-chb21": "sub-chb01"}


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
    """The files under `test/` or `eval/`. None count unless all the others are under `train/` or the like."""
    parts = {name: [part for part in name.parts[:-1] if part.lower() in SPLIT_NAMES] for name in names}
    tests = {name for name, splits in parts.items() if splits and is_test(splits[0])}
    return tests if all(parts.values()) and len(tests) < len(parts) else set()


def origins(
    names: Collection[PurePosixPath], labels: Mapping[PurePosixPath, str] | None = None, guess: bool = True
) -> tuple[dict[PurePosixPath, Span], list[str]]:
    """Unlabelled spans with a subject and session, and notes on the guesses. `labels` are those in the paths."""
    sessions, tests = level_of(names, SESSION), in_a_test_part(names)
    stated = {name: _stated(name) for name in names}
    found = Guess({}, "")
    if guess and 2 * sum(subject is not None for subject, _ in stated.values()) <= len(names):
        found = guess_subjects(names, labels or {})
    spans = {}
    for name, (subject, session) in stated.items():
        subject = found.subjects.get(name, subject)
        if session is None and sessions is not None:
            session = name.parts[sessions]
        spans[name] = Span("", subject=subject and one_name(subject), session=session, test=name in tests)
    return spans, [f"Subjects were taken from the {found.place} names."] if found.subjects else []


def _stated(name: PurePosixPath) -> tuple[str | None, str | None]:
    if match := TUH_FILE.fullmatch(name.name) or _SLEEP_EDF.fullmatch(name.name):
        return match[1], match[2]
    subject, session = (
        match[1] if (match := entity.search(str(name))) else None for entity in _BIDS.values()
    )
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
