"""Which of a person's examples came first."""

import re

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.groups import places_of_each


def by_person(dataset: Dataset, people: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
    """Each one's part of these rows, in the order of time. `people` says whose each example of the data set is."""
    each = places_of_each(people[rows])
    return {name: in_order_of_time(dataset, rows[places]) for name, places in each.items()}


def in_order_of_time(dataset: Dataset, rows: np.ndarray) -> np.ndarray:
    """By session, by recording, and then by onset."""
    rows = np.sort(rows)
    sessions = np.zeros(len(rows)) if dataset.sessions is None else dataset.sessions[rows]
    return rows[
        np.lexsort((np.nan_to_num(dataset.onsets[rows]), _ranks(dataset.recordings[rows]), _ranks(sessions)))
    ]


def _ranks(names: np.ndarray) -> np.ndarray:
    """By the numbers in the names, since a folder lists run 10 before run 2. Where those tie, as they were listed."""
    distinct, first, index = np.unique(names, return_index=True, return_inverse=True)
    numbers = [_numbers(str(name)) for name in distinct]
    are_numbered = all(numbers)
    order = sorted(range(len(distinct)), key=lambda k: (numbers[k] if are_numbered else [], first[k]))
    return np.argsort(order)[index]


def _numbers(path: str) -> list[int]:
    """Of the file's own name, since its folder may be a class such as `13Hz`."""
    return [int(digits) for digits in re.findall(r"[0-9]{1,18}", re.split(r"[/\\]", path)[-1])]
