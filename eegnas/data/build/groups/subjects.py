"""Whose recordings these are: by their names, and then by their signal."""

from dataclasses import dataclass

import numpy as np

from eegnas.data.build.cut import WrittenExample
from eegnas.data.build.survey import Survey
from eegnas.data.layouts.subject_names import subject_key
from eegnas.data.splitting.groups import join
from eegnas.data.splitting.look_alikes import FEWEST, LookAlikes, find_look_alikes
from eegnas.data.splitting.signatures import signatures
from eegnas.errors import NeedsOption
from eegnas.units import listing

_TRIED_FIRST = 3000
_CONTRADICTING_SHARE = 0.4


@dataclass(frozen=True, eq=False)
class Resemblance:
    """What the signal says about who is who."""

    people: np.ndarray | None = None
    """A number for each example. None where nothing is to be joined."""
    examples: str = ""
    """Some recordings that look alike, in words."""
    compared_all: bool = False
    """Every recording could be compared."""
    overrules_names: bool = False


def refuse_missing_subjects(survey: Survey) -> None:
    """Refuse or skip each recording that has no subject while others do, since it may be anyone's."""
    entries = survey.catalog.entries
    named = {span.subject for index in survey.usable for span in entries[index].spans} - {None}
    strays = [index for index in survey.usable if any(span.subject is None for span in entries[index].spans)]
    if not (named and strays) or survey.like or survey.options.group_by in ("recording", "time"):
        return
    problems = [
        f"{survey.catalog.shown(entries[index])} names no subject, though other recordings do, so a split could "
        "cut a person in two."
        for index in strays
    ]
    if not survey.options.skip_bad:
        more = (
            f" The same holds for {listing([entries[index].name for index in strays[1:]], 4)}."
            if strays[1:]
            else ""
        )
        raise NeedsOption(
            f"{problems[0]}{more} Name it as the others are named. Or leave it out with --skip-bad, or say with "
            "--group-by recording that each file is another person.",
            "--skip-bad",
            "--group-by recording",
        )
    survey.skipped += problems
    survey.usable = sorted(set(survey.usable) - set(strays))


def named_subjects(examples: list[WrittenExample]) -> np.ndarray | None:
    """Each example's subject, in one spelling for each person."""
    names = [example.span.subject or "" for example in examples]
    if not all(names):
        return None
    first: dict[str, str] = {}
    spelling = {name: first.setdefault(subject_key(name), name) for name in dict.fromkeys(names)}
    return np.array([spelling[name] for name in names])


def compare_recordings(
    x: np.ndarray,
    y: np.ndarray,
    sfreq: float,
    recordings: np.ndarray,
    subjects: np.ndarray | None,
    join_a_few: bool,
) -> Resemblance:
    """Find the look-alikes among recordings that have one label each.

    Named subjects are trusted unless many look-alikes have different ones. With `join_a_few`, single unmistakable
    pairs are joined too.
    """
    names, first, index = np.unique(recordings, return_index=True, return_inverse=True)
    compared = np.flatnonzero(np.bincount(index, y != y[first][index]) == 0)
    rows = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
    # A table of subjects, or names that put recordings together, know better than a doubtful likeness.
    take_doubtful = subjects is None or (join_a_few and len(np.unique(subjects)) == len(names))
    found = _compare(x, [rows[number] for number in compared], y[first[compared]], sfreq, take_doubtful)
    if found is None:
        return Resemblance()
    pairs = compared[found.pairs]
    if subjects is not None:
        pairs = pairs[np.not_equal(*subjects[first[pairs]].T)]
    many = found.common and len(pairs) > _CONTRADICTING_SHARE * len(found.pairs)
    if many:
        people = np.arange(len(names)) + len(names)
        people[compared] = found.people
    else:
        if found.common and subjects is not None:
            # The names hold, except for a file such as `extra.edf`, which passed for a person of its own.
            _, subject, files = np.unique(subjects[first], return_inverse=True, return_counts=True)
            pairs = pairs[files[subject[pairs[:, 0]]] == 1]
        if not (join_a_few and len(pairs)):
            return Resemblance(compared_all=len(compared) == len(names))
        people = join(len(names), pairs=pairs)
    examples = ", or ".join(list(dict.fromkeys(" and ".join(sorted(names[pair])) for pair in pairs[:9]))[:2])
    return Resemblance(
        people[index], examples, compared_all=True, overrules_names=many and subjects is not None
    )


def _compare(
    x: np.ndarray, rows: list[np.ndarray], labels: np.ndarray, sfreq: float, take_doubtful: bool
) -> LookAlikes | None:
    if len(labels) < FEWEST or len(np.unique(labels)) < 2:
        return None
    if len(labels) > 2 * _TRIED_FIRST and max(map(len, rows)) == 1:
        # Among single examples a sample shows whether people recur, and comparing all takes their square.
        some = np.sort(np.random.default_rng(0).permutation(len(labels))[:_TRIED_FIRST])
        tried = _compare(x, [rows[number] for number in some], labels[some], sfreq, take_doubtful)
        if tried and not tried.common:
            return LookAlikes(join(len(labels)), np.empty((0, 2), int), common=False)
    found = signatures(x, rows, sfreq)
    return None if found is None else find_look_alikes(found, labels, take_doubtful)
