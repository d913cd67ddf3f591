"""`--per-subject`: each person's signal in the order of time, as a test part at its end and blocks before it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.digests import digest
from eegnas.data.splitting.blocks import contiguous_blocks
from eegnas.data.splitting.groups import class_of_each, families, is_one_for_each, join
from eegnas.data.splitting.time_order import by_person
from eegnas.errors import InputError, NeedsOption, suggest
from eegnas.units import listing

_TEST_SHARE, _LARGEST_TEST_SHARE = 0.2, 0.5
_NEAR_SHARE = 0.07
"""A recording that starts so near the last fifth begins the test part, and stays whole."""
_FEWEST_BLOCKS = 2
_ONE_PERSON = "subject"
"""Whose data it is, if it names nobody and is one recording."""


def within_people(
    dataset: Dataset, test_sessions: Sequence[str] | None = None, skip_bad: bool = False
) -> Dataset:
    """The same examples, with blocks of time as their groups, and each person's test part marked."""
    subjects = _subjects(dataset)
    named = _in_sessions(dataset, test_sessions) if test_sessions else dataset.fixed_test
    test, blocks, problems = np.zeros(len(subjects), bool), np.zeros(len(subjects), int), {}
    people, with_cut_runs = by_person(dataset, subjects, np.arange(len(subjects))), []
    for person, rows in people.items():
        test[rows] = _last_fifth(dataset, rows) if named is None else named[rows]
        # A run of one label is one piece of evidence, so only training, which needs folds, may have one cut.
        for part, fewest_runs in ((rows[~test[rows]], _FEWEST_BLOCKS), (rows[test[rows]], 1)):
            if len(part):
                found, runs_cut = _blocks(dataset, part, fewest_runs)
                blocks[part] = blocks.max() + 1 + found
                with_cut_runs += [person] if runs_cut else []
        if problem := _problem(dataset, rows[~test[rows]], rows[test[rows]], blocks):
            problems[person], test[rows] = f"{person} {problem}", False
    _check(dataset, problems, len(people), skip_bad)
    where = "the test part that the data names" if named is not None else "the last fifth of their signal"
    if test_sessions and dataset.sessions is not None:
        where = f"the sessions {listing(np.unique(dataset.sessions[test]).tolist())}"
    notes = [f"Each person gets their own model, which is tested on {where}."]
    notes += [f"Left out: {problem}." for problem in problems.values()]
    return replace(
        dataset,
        subjects=subjects,
        groups=join(len(blocks), keys=[blocks, _copies(dataset, subjects), _twins(dataset, subjects)]),
        fixed_test=test,
        grouped_by="blocks of time within each person",
        blocks_of_neighbours=False,
        per_subject=tuple(person for person in people if person not in problems),
        covariates={name: values for name, values in dataset.covariates.items() if _varies(values, subjects)},
        fingerprint=digest(dataset.fingerprint, subjects, test, tuple(problems)),
        format_1_fingerprint="",
        notes=(*dataset.notes, *notes),
        warnings=(
            *dataset.warnings,
            *_one_run_warning([name for name in with_cut_runs if name not in problems]),
        ),
    )


def _one_run_warning(people: list[str]) -> Iterator[str]:
    if people:
        yield (
            f"Before the test part, a class comes only once in {listing(people, 4)}, so that run both trains and "
            "validates. Go by the test scores, which are not affected."
        )


def _varies(values: np.ndarray, subjects: np.ndarray) -> bool:
    """What never changes within a person cannot help their own model."""
    return not is_one_for_each(values.astype(str), subjects)


def _subjects(dataset: Dataset) -> np.ndarray:
    if dataset.subjects is not None:
        return dataset.subjects
    if len(np.unique(dataset.recordings)) > 1:
        raise InputError(
            f"--per-subject needs to know whose each recording is, and {dataset.name} names no subjects. "
            "Name them with {subject} in a --pattern, or in a manifest's column subject."
        )
    return np.full(len(dataset.y), _ONE_PERSON)


def _in_sessions(dataset: Dataset, wanted: Sequence[str]) -> np.ndarray:
    if dataset.sessions is None:
        raise InputError(
            f"--test-sessions needs the session of each recording, and {dataset.name} does not give them. "
            "Name it with {session} in a --pattern, or in a manifest's column session."
        )
    sessions, test = np.unique(dataset.sessions).tolist(), np.zeros(len(dataset.y), bool)
    for name in wanted:
        found = [name] if name in sessions else [one for one in sessions if _key(one) == _key(name)]
        if not found:
            raise InputError(f'{dataset.name} has no session "{name}". {suggest(name, sessions[:40])}')
        test |= np.isin(dataset.sessions, found)
    if test.all():
        raise InputError(
            f"--test-sessions names every session of {dataset.name}, which leaves nothing to train on."
        )
    return test


def _key(session: str) -> str:
    """`ses-04`, `04` and `4` are one session."""
    return re.sub(r"^(ses(sion)?[-_ ]?)?0*(?=.)", "", session.lower())


def _last_fifth(dataset: Dataset, rows: np.ndarray) -> np.ndarray:
    """It starts where the label or the recording changes, since the two halves of one state are too alike.

    It starts earlier, down to half, if it would otherwise have one label.
    """
    y, recordings = dataset.y[rows], dataset.recordings[rows]
    starts = 1 + np.flatnonzero((y[1:] != y[:-1]) | (recordings[1:] != recordings[:-1]))
    last_change = np.flatnonzero(y != y[-1]).max(initial=-1)
    starts = starts[(starts <= last_change) & (starts >= (1 - _LARGEST_TEST_SHARE) * len(rows))]
    wanted = (1 - _TEST_SHARE) * len(rows)
    is_near = np.abs(starts - wanted) <= _NEAR_SHARE * len(rows)
    if (of_recordings := is_near & (recordings[starts] != recordings[starts - 1])).any():
        starts = starts[of_recordings]
    return np.arange(len(rows)) >= (starts[np.abs(starts - wanted).argmin()] if len(starts) else wanted)


def _blocks(dataset: Dataset, rows: np.ndarray, fewest_runs: int) -> tuple[np.ndarray, bool]:
    classes = np.unique(class_of_each(dataset, rows), return_inverse=True)[1]
    # Files of one example each are no streams: a block holds several.
    is_one_each = len(np.unique(dataset.recordings[rows])) == len(rows)
    streams = np.zeros(len(rows)) if is_one_each else dataset.recordings[rows]
    return contiguous_blocks(classes, streams, np.arange(len(rows)), dataset.y[rows], fewest_runs)


def _twins(dataset: Dataset, subjects: np.ndarray) -> np.ndarray:
    """A key that is equal for a person's recordings that share signal."""
    whose = dict(zip(dataset.recordings, subjects, strict=True))
    pairs = [(a, b) for a, b in dataset.shared_signal.twin_pairs if whose.get(a, a) == whose.get(b, b)]
    return families(dataset.recordings, np.array(pairs))


def _copies(dataset: Dataset, subjects: np.ndarray) -> np.ndarray:
    """A key that is equal for a person's exact copies."""
    if not dataset.shared_signal.duplicates:
        return np.arange(len(subjects))
    return np.array([digest(person, example) for person, example in zip(subjects, dataset.x, strict=True)])


def _problem(dataset: Dataset, train: np.ndarray, test: np.ndarray, blocks: np.ndarray) -> str | None:
    """Why a person can get no tested model. It follows their name."""
    what = "class" if dataset.classes else "value"
    if len(np.unique(dataset.y[np.r_[train, test]])) < 2:
        return f"has only one {what}"
    for rows, purpose in ((test, "test"), (train, "train")):
        if len(np.unique(dataset.y[rows])) < 2:
            return f"has {f'only one {what}' if len(rows) else 'nothing'} to {purpose} on"
    pairs = np.unique([class_of_each(dataset, train), blocks[train]], axis=1)
    if np.sum(np.bincount(pairs[0]) >= _FEWEST_BLOCKS) < min(2, dataset.target.outputs):
        return "has too little signal before the test part to train and validate on"
    return None


def _check(dataset: Dataset, problems: dict[str, str], people: int, skip_bad: bool) -> None:
    told = listing(list(problems.values()), 3)
    sessions = "" if dataset.sessions is None else " --test-sessions chooses another test part."
    if len(problems) == people:
        raise InputError(
            f"--per-subject can test nobody in {dataset.name}: {told}. It needs a label that changes back and forth "
            f"within each person.{sessions} Without --per-subject, one model serves all."
        )
    if problems and not skip_bad:
        raise NeedsOption(
            f"--per-subject cannot test everybody: {told}.{sessions} --skip-bad leaves those people out.",
            "--skip-bad",
        )


def folds_in_time(dataset: Dataset, indices: np.ndarray, count: int) -> np.ndarray:
    """A fold for each index. A fold is one stretch of each person's time, with its share of each of their classes."""
    assert dataset.subjects is not None
    fold = np.full(len(dataset.y), -1)
    for rows in by_person(dataset, dataset.subjects, indices).values():
        fold[rows] = _stretches(
            class_of_each(dataset, rows), join(len(rows), keys=[dataset.groups[rows]]), count
        )
    return fold[indices]


def _stretches(classes: np.ndarray, blocks: np.ndarray, count: int) -> np.ndarray:
    """A block goes by how far its classes have come at its middle. The rarest one counts most."""
    shares = np.zeros((blocks.max() + 1, classes.max() + 1))
    np.add.at(shares, (blocks, classes), 1 / np.bincount(classes)[classes])
    middles = np.average(np.cumsum(shares, axis=0) - shares / 2, axis=1, weights=shares)
    return (middles * count).astype(int)[blocks]
