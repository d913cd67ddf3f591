"""What the groups of a data set mean for a score on it."""

from collections.abc import Iterator

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.groups import is_one_for_each
from eegnas.data.splitting.splits import how_to_get_groups
from eegnas.units import listing

# One each for testing, validation and training.
_GROUPS_NEEDED = 3


def split_warnings(dataset: Dataset, group_by: str, said_of_subjects: bool) -> Iterator[str]:
    """With `said_of_subjects`, a corpus's warning or a note on look-alikes already says that subjects are not named."""
    if dataset.subjects is None:
        if not said_of_subjects:
            yield (
                "No subjects are named. If one person gave several recordings, they can fall on both sides "
                "of a split, and a score says little about new people. A manifest or --pattern can name subjects."
            )
    elif len(np.unique(dataset.subjects)) == 1:
        yield f'All data is from one person, "{dataset.subjects[0]}", so a score holds for that person only.'
    elif group_by != "subject" and not np.array_equal(dataset.subjects, dataset.recordings):
        meaning = "a score holds for these people only."
        if is_one_for_each(dataset.y, dataset.subjects):
            meaning = (
                "each has one label, so recognising the person is enough to score. Leave out --group-by."
            )
        yield f"Grouped by {group_by}, a subject can be on both sides: {meaning}"
    one_each = (
        len(np.unique(dataset.groups))
        == len(set(zip(dataset.groups, dataset.y, strict=True)))
        == len(dataset.classes)
    )
    if not dataset.classes and (count := len(np.unique(dataset.groups))) < _GROUPS_NEEDED:
        yield f"It takes {_GROUPS_NEEDED} groups to test, validate and train, not {count}. {how_to_get_groups(dataset)}"
    elif one_each:
        yield (
            "Each class is one group, so a model could only learn to tell those recordings or people apart. If the "
            'labels lie within them, give --events all; if in the files\' names, --pattern "{subject}/{label}_*".'
        )
    elif short := [
        f'"{name}" has {count}'
        for label, name in enumerate(dataset.classes)
        if (count := len(np.unique(dataset.groups[dataset.y == label]))) < _GROUPS_NEEDED
    ]:
        yield (
            f"A class needs {_GROUPS_NEEDED} groups, to test, validate and train on, but {listing(short, 4)}. "
            + how_to_get_groups(dataset)
        )
    if (test := dataset.fixed_test) is not None:
        if shared := int((np.isin(dataset.groups, dataset.groups[test]) & ~test).sum()):
            yield f"{shared:,} training examples share a group with the test part; grouped splits drop them."
        if absent := [name for label, name in enumerate(dataset.classes) if label not in dataset.y[test]]:
            yield f"The test part holds no example of {listing(absent)}."
