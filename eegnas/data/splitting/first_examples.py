"""Each person's first examples, which calibrate a model, and the later ones, on which it may be scored."""

from typing import NamedTuple

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.amount import Amount
from eegnas.data.splitting.groups import class_of_each
from eegnas.data.splitting.splits import TrainAndHeldOut
from eegnas.data.splitting.time_order import by_person
from eegnas.errors import InputError

_COMMON = 2
"""A class with so many times the examples of the rarest is what lies between the targets."""


class Parts(NamedTuple):
    """Rows of one person, each in the order of time."""

    first: np.ndarray
    later: np.ndarray


def people_of(dataset: Dataset) -> np.ndarray:
    return dataset.groups if dataset.subjects is None else dataset.subjects


def each_person(dataset: Dataset, rows: np.ndarray) -> list[np.ndarray]:
    """For everyone who has one of these rows: all of their rows, in the order of time."""
    people = people_of(dataset)
    return list(by_person(dataset, people, np.flatnonzero(np.isin(people, people[rows]))).values())


def first_and_later(dataset: Dataset, person: np.ndarray, amount: Amount, recordings: int = 1) -> Parts:
    """`person` holds their rows in the order of time. One who has nothing to calibrate on has no later rows either."""
    if amount == "recording":
        places = np.arange(_end_of_recordings(dataset, person, recordings))
    else:
        places = _first_of_each_class(dataset, person, amount)
    if not (len(places) and can_calibrate(dataset, person[places])):
        return Parts(person[:0], person[:0])
    return Parts(person[places], rows_after(dataset, person, places[-1]))


def can_calibrate(dataset: Dataset, rows: np.ndarray) -> bool:
    """One class alone cannot show where it ends and the others begin."""
    return len(np.unique(dataset.y[rows])) >= min(2, dataset.target.outputs)


def _end_of_recordings(dataset: Dataset, person: np.ndarray, count: int) -> int:
    """The place where this person's first recordings end: as many as hold two classes, and `count` - 1 more."""
    names = dataset.recordings[person]
    ends = [*(np.flatnonzero(names[1:] != names[:-1]) + 1), len(person)]
    enough = [end for end in ends if can_calibrate(dataset, person[:end])]
    return enough[count - 1] if len(enough) >= count else 0


def _first_of_each_class(dataset: Dataset, person: np.ndarray, count: int) -> np.ndarray:
    """At most half of a class. Where targets are rare, all that came before the last of them is given too."""
    labels = class_of_each(dataset, person)
    each = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    places = np.concatenate([of_class[: min(count, len(of_class) // 2)] for of_class in each])
    sizes = np.bincount(class_of_each(dataset, np.arange(len(dataset.y))))
    is_common = sizes[labels[: places.max(initial=0)]] >= _COMMON * sizes[sizes > 0].min()
    return np.union1d(places, np.flatnonzero(is_common))


def rows_after(dataset: Dataset, person: np.ndarray, place: int) -> np.ndarray:
    """Those that follow `person[place]`, and share neither its signal nor its unbroken run of one label.

    Windows of one trial, seizure or recording resemble each other, whatever their label is.
    """
    last, later = person[place], person[place + 1 :]
    same_recording = dataset.recordings[later] == dataset.recordings[last]
    in_its_run = np.logical_and.accumulate(same_recording & (dataset.y[later] == dataset.y[last]))
    reach = (dataset.preparation.samples - 0.5) / dataset.preparation.sfreq
    overlaps = same_recording & (dataset.onsets[later] < dataset.onsets[last] + reach)
    later = later[~(in_its_run | overlaps)]
    if dataset.shared_signal.duplicates:
        given = {dataset.x[row].tobytes() for row in person[: place + 1]}
        later = later[np.array([dataset.x[row].tobytes() not in given for row in later], bool)]
    return later


def scored_rows(dataset: Dataset, rows: np.ndarray, amount: Amount | None) -> np.ndarray:
    """Those of these held-out rows that come after their person's calibration. Without an amount, all do."""
    if amount is None or not len(rows):
        return rows
    later = [first_and_later(dataset, person, amount).later for person in each_person(dataset, rows)]
    return rows[np.isin(rows, np.concatenate(later))]


def scored_folds(
    dataset: Dataset, folds: list[TrainAndHeldOut], amount: Amount | None
) -> list[TrainAndHeldOut]:
    """With only the scored rows held out. A fold that has none is left out."""
    if amount is None:
        return folds
    if dataset.per_subject:
        raise InputError(
            "--calibrate scores people who are new to a model, and --per-subject does not. Leave out one."
        )
    if not holds_out_people(dataset, folds):
        raise InputError(
            f"--calibrate scores people who are new to the model, but this split of {dataset.name} puts a person "
            "on both sides. Name the subjects and keep them whole. For a model of each person, use --per-subject."
        )
    kept = [(train, rows) for train, held_out in folds if len(rows := scored_rows(dataset, held_out, amount))]
    wanted, scored = (class_of_each(dataset, _held_out(some)) for some in (folds, kept))
    if len(lost := np.setdiff1d(wanted, scored)):
        what = f'example of "{dataset.classes[lost[0]]}"' if kept else "example"
        fewer = "5" if amount == "recording" else "a smaller number"
        raise InputError(
            f"--calibrate {amount} leaves no {what} to score in {dataset.name}. Each held-out person needs "
            f"differing labels in what they give, and again after it. Try --calibrate with {fewer}, or leave it "
            "out if each person or recording has one label."
        )
    if amount != "recording" and amount > (most := _most_that_people_can_give(dataset)):
        raise InputError(
            f"--calibrate is {amount}, but most people of {dataset.name} have too few examples to give so many and "
            f"keep as many to be scored on. Give --calibrate {most} or less."
        )
    return kept


def _most_that_people_can_give(dataset: Dataset) -> int:
    """Half of the median person's rarest class."""
    people = [
        rows for rows in each_person(dataset, np.arange(len(dataset.y))) if can_calibrate(dataset, rows)
    ]
    rarest = [np.unique(class_of_each(dataset, rows), return_counts=True)[1].min() for rows in people]
    return max(1, int(np.median(rarest)) // 2)


def holds_out_people(dataset: Dataset, folds: list[TrainAndHeldOut]) -> bool:
    """Without named subjects, each group of whole recordings is taken for a person."""
    kin = [dataset.groups, dataset.recordings] if dataset.subjects is None else [dataset.subjects]
    return not dataset.blocks_of_neighbours and not any(
        np.isin(names[held_out], names[train]).any() for train, held_out in folds for names in kin
    )


def _held_out(folds: list[TrainAndHeldOut]) -> np.ndarray:
    return np.concatenate([np.empty(0, int), *(rows for _, rows in folds)])
