"""Which examples must stay on one side of every split."""

from collections.abc import Iterable

import numpy as np

from eegnas.data.dataset import Dataset


def class_of_each(dataset: Dataset, rows: np.ndarray) -> np.ndarray:
    """All examples of a number count as one class."""
    return dataset.y[rows] if dataset.classes else np.zeros(len(rows), int)


def is_one_for_each(values: np.ndarray, owners: np.ndarray) -> bool:
    """Whether the value never changes within an owner, as a diagnosis or an age does not within a person."""
    _, first, owner = np.unique(owners, return_index=True, return_inverse=True)
    return bool((values == values[first][owner]).all())


def places_of_each(owners: np.ndarray) -> dict[str, np.ndarray]:
    """Where each owner, such as a subject or a recording, occurs in the array. Owners and places are in order."""
    order = np.argsort(owners, kind="stable")
    names, starts = np.unique(owners[order], return_index=True)
    return dict(zip(map(str, names), np.split(order, starts)[1:], strict=True))


def means_of_each(owners: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """A row for each owner, in order: the mean of their rows."""
    owner = np.unique(owners, return_inverse=True)[1]
    return np.column_stack([np.bincount(owner, column) for column in columns.T]) / np.bincount(owner)[:, None]


def join(count: int, *, keys: Iterable[np.ndarray] = (), pairs: np.ndarray | None = None) -> np.ndarray:
    """A group for each item, numbered as they first occur. An equal key or a pair puts two items in one."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = [np.empty((0, 2), int) if pairs is None else pairs]
    for key in keys:
        _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
        links.append(np.column_stack([np.arange(count), first[inverse]]))
    edges = np.concatenate(links)
    graph = coo_array((np.ones(len(edges), bool), tuple(edges.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def families(recordings: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """A number for each example, equal for those whose recordings are linked by `pairs` of names."""
    related, ends = np.unique(pairs, return_inverse=True)
    family = (
        dict(zip(related, join(len(related), pairs=ends.reshape(-1, 2)), strict=True)) if len(pairs) else {}
    )
    return np.array([family.get(name, -1 - row) for row, name in enumerate(recordings)])
