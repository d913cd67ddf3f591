"""Which part of a path names a person, where no standard says so."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from pathlib import PurePosixPath
from typing import NamedTuple

from eegnas.data.layouts.catalog import SPLIT_NAMES
from eegnas.errors import NeedsOption

_PERSON_WORDS = "subject|subj|sub|patient|pat|participant|person|proband|volunteer|user|vp|chb|pn|pt|p"
_SESSION_WORDS = (
    "session|sess|ses|run|day|night|week|visit|block|recording|rec|trial|take|part|segment|seg|rep"
)
PERSON = re.compile(rf"({_PERSON_WORDS}|s)[-_ ]?\d+", re.I)
SESSION = re.compile(rf"({_SESSION_WORDS})[-_ ]?\d+", re.I)
# As a word within a name. `s1` is left out, since it is as often a session.
_PERSON_WITHIN = re.compile(rf"(?<![a-z])({_PERSON_WORDS})[-_ ]?\d+", re.I)
_S_WITHIN = re.compile(r"(?<![a-z])s[-_ ]?\d+", re.I)
_OCCASION = re.compile(
    rf"((?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))({_SESSION_WORDS})[-_ ]?(\d+|[a-z](?![a-z]))"
    r"|(?<![a-z])(pre|post|before|after|morning|evening|retest|repeat|follow[-_ ]?up|copy)(?![a-z])\d*"
    r"|(?<=[\d_. -])r\d+|\(\d+\)"
    r"|(?<!\d)(19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d([T_ -]?\d\d[-_.:]?\d\d([-_.:]?\d\d)?)?(?!\d)"
    r"|(?<!\d)[0-3]\d[-_.][0-3]\d[-_.](19|20)\d\d(?!\d)",
    re.I,
)
_LAST_NUMBER = re.compile(r"[-_ .]+[a-z]?\d+$", re.I)
_ENDING = re.compile(r"([-_](raw|epo|i?eeg))?\.\w+(\.gz)?$", re.I)
NUMBERED = re.compile(r"[A-Za-z]{0,12}[-_ ]?\d+")
_WORD = re.compile(r"\d+|[^\W\d_]+")
_FEWEST_IN_A_CLASS = 3
_MOST_WORDS = 5
_SPARSEST = 3
"""At least a third of all pairs of a person and an occasion must have a file."""

Names = dict[PurePosixPath, str]


class Guess(NamedTuple):
    subjects: Names
    """It leaves out the files that name nobody."""
    place: str
    """`folder` or `file`."""


def subject_key(name: str) -> str:
    """Equal for all the ways in which one person's name is typed: `P01`, `p-1` and `patient 1`; `sub-01` and `1`; or
    `Müller` and `Muller`.
    """
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name).casefold())
    text = unicodedata.normalize("NFC", text)
    text = re.sub(r"^\W*sub(?:j|ject)?[-_ ]*(?=\d)|^sub-", "", text)
    text = re.sub(r"^pat(?:ient)?(?=[-_ ]*\d)", "p", text)
    words = _WORD.findall(text)
    return " ".join(word.lstrip("0") or "0" for word in words) or name


def person_in(text: str) -> str:
    """`p01` of `p01_run2`, and of `p01_eyes_open`. Empty if the text names only an occasion."""
    text = _without_occasions(text)
    return text[: max((match.end() for match in _PERSON_WITHIN.finditer(text)), default=None)]


def without_notes(names: Collection[PurePosixPath]) -> list[PurePosixPath]:
    """A few text files among other recordings are most likely notes, which must not sway a guess."""
    others = [name for name in names if name.suffix.lower() != ".txt"]
    return others if 2 * len(others) > len(names) else list(names)


def guess_subjects(names: Collection[PurePosixPath], labels: Mapping[PurePosixPath, str]) -> Guess:
    """Each file's subject: from a word like `p01`; else its folder; else the part of its name that others share."""
    count = len(without_notes(names))
    stems = {name: _without_label(_ENDING.sub("", name.name), labels.get(name)) for name in names}
    levels = _folder_levels(names, labels)
    named = [
        Guess(_found(texts, _PERSON_WITHIN), "file" if texts is stems else "folder")
        for texts in (*levels, stems)
    ]
    named = [guess for guess in named if _covers(guess.subjects, count, 0.5)]
    if plain := [
        guess for guess in named if _covers(guess.subjects, count, 0.8) and len(_keys(guess.subjects)) > 1
    ]:
        return max(plain, key=lambda guess: len(_keys(guess.subjects)))
    folders = next((level for level in levels if _may_be_people(level, labels, count)), {})
    files = _shared_by_files(stems, labels, count)
    if folders and files and _reaches_across(files, folders):
        return _folders_or_files(folders, files, labels)
    if folders or files:
        return Guess(folders, "folder") if folders else Guess(files, "file")
    return named[0] if named else Guess({}, "")


def _without_occasions(text: str) -> str:
    return re.sub(r"([-_ .])[-_ .]+", r"\1", _OCCASION.sub("", text)).strip("-_ .")


def _without_label(stem: str, label: str | None) -> str:
    return re.sub(rf"(?<![a-z]){re.escape(label)}(?=[-_ .]|$)", "", stem, flags=re.I) if label else stem


def _found(texts: Names, word: re.Pattern[str]) -> Names:
    """The first or the last such word of each text, whichever gives more people. `P300` in every name is the task."""
    words = {name: [match[0] for match in word.finditer(text)] for name, text in texts.items()}
    if all("p300" in map(str.lower, found) for found in words.values() if found):
        words = {name: [one for one in found if one.lower() != "p300"] for name, found in words.items()}
    ends = ({name: found[end] for name, found in words.items() if found} for end in (0, -1))
    return max(ends, key=lambda subjects: len(_keys(subjects)))


def _keys(subjects: Names) -> Counter[str]:
    return Counter(map(subject_key, subjects.values()))


def _covers(subjects: Names, count: int, share: float) -> bool:
    return len(subjects) > share * count


def _folder_levels(names: Collection[PurePosixPath], labels: Mapping[PurePosixPath, str]) -> list[Names]:
    """For each depth, the folder that each file lies in. Those of classes, parts and occasions do not count."""
    levels: dict[int, Names] = defaultdict(dict)
    for name in names:
        folders = list(name.parts[:-1])
        if labels.get(name) in folders:
            folders.remove(labels[name])
        people = (_without_occasions(folder) for folder in folders if folder.lower() not in SPLIT_NAMES)
        for depth, person in enumerate(filter(None, people)):
            levels[depth][name] = person
    return list(levels.values())


def _by_class(subjects: Names, labels: Mapping[PurePosixPath, str]) -> list[set[str]]:
    found: dict[str | None, set[str]] = defaultdict(set)
    for name, subject in subjects.items():
        found[labels.get(name)].add(subject_key(subject))
    return list(found.values())


def _may_be_people(level: Names, labels: Mapping[PurePosixPath, str], count: int) -> bool:
    """Whether one level of folders may name people. Without labels in the paths, only numbered folders may."""
    if not _covers(level, count, 0.5):
        return False
    if all(map(PERSON.fullmatch, level.values())):
        return len(_keys(level)) > 1
    several = any(len(people) > 1 for people in _by_class(level, labels))
    return several and (bool(labels) or all(map(NUMBERED.fullmatch, level.values())))


def _shared_by_files(stems: Names, labels: Mapping[PurePosixPath, str], count: int) -> Names:
    """`ann` of `ann_run1` and `ann_run2`, of `ann_1` and `ann_2`, or of `day1/ann` and `day2/ann`."""
    bare = {name: text for name, stem in stems.items() if (text := _without_occasions(stem))}
    unnumbered = {name: _LAST_NUMBER.sub("", text) for name, text in bare.items()}
    with_s, crossed = _found(bare, _S_WITHIN), _crossed_with_occasions(bare)
    if labels and _each_in_one_class(crossed, labels) and not _each_in_one_class(with_s, labels):
        with_s = {}  # In `ann_s2`, it is a session.
    for found in (with_s, bare, unnumbered, crossed):
        # Numbers that merely start again in each class are not one person's.
        distinct = list(map(len, _by_class(found, labels)))
        repeated = sum(distinct) < 0.9 * len(found)
        if repeated and _covers(found, count, 0.8) and min(distinct) >= _FEWEST_IN_A_CLASS:
            return found
    return {}


def _crossed_with_occasions(stems: Names) -> Names:
    """The start or the end of each name, where many of those each come with a few remainders.

    That is `ann` of `ann_rest` and `ann_math`, `A01` of `A01T` and `A01E`, and `ann` of `2_ann`.
    """
    words = {name: list(_WORD.finditer(stem)) for name, stem in stems.items()}
    for place in range(_MOST_WORDS, 0, -1):
        cuts = {name: found[place].start() for name, found in words.items() if found[place:]}
        starts = {name: stems[name][:cut].strip("-_ .") for name, cut in cuts.items()}
        ends = {name: stems[name][cut:] for name, cut in cuts.items()}
        # After a word, a bare number is more often a trial's than a person's.
        sides = [(starts, ends), *([] if all(map(str.isdecimal, ends.values())) else [(ends, starts)])]
        for people, occasions in sides:
            count, kinds = len(_keys(people)), len(_keys(occasions))
            if 1 < kinds < count < 0.9 * len(people) and count * kinds <= _SPARSEST * len(people):
                return people
    return {}


def _each_in_one_class(subjects: Names, labels: Mapping[PurePosixPath, str]) -> bool:
    return sum(map(len, _by_class(subjects, labels))) < 1.2 * len(_keys(subjects))


def _reaches_across(files: Names, folders: Names) -> bool:
    pairs = {(subject_key(files[name]), subject_key(folders[name])) for name in files.keys() & folders.keys()}
    return len(pairs) > 1.2 * len(_keys(files))


def _folders_or_files(folders: Names, files: Names, labels: Mapping[PurePosixPath, str]) -> Guess:
    """Each folder has the same files, so one of the two names people and the other occasions.

    Every class has the same occasions, and usually other people.
    """
    in_one_class = [bool(labels) and _each_in_one_class(found, labels) for found in (folders, files)]
    if in_one_class[1] and not in_one_class[0]:
        return Guess(files, "file")
    if in_one_class[0] or len(_keys(folders)) >= len(_keys(files)) or not labels:
        return Guess(folders, "folder")
    name = min(files.keys() & folders.keys())
    above = "/".join("{label}" if part == labels.get(name) else "*" for part in name.parts[:-2])
    raise NeedsOption(
        f'In {name}, either "{folders[name]}" or "{files[name]}" may be the person. Say which.',
        f"--pattern {above}/{{subject}}/*",
        f"--pattern {above}/*/{{subject}}.*",
    )
