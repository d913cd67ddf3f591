"""Finding people who differ in only a few ways, such as the frequency of their alpha rhythm or the gain of a channel.

Some stranger is then near to everyone, so no single pair stands out. The recordings as a whole still do: nearly all
have a nearer neighbour in their own class than among as many strangers, where chance would give half.
"""

import numpy as np

_SIGNAL_OVER_NOISE = 4.0
_MOST_COMPARED = 4000
_LEAST_SHARE, _DEVIATIONS = 0.7, 3.5


def find_clusters(halves: np.ndarray, labels: np.ndarray) -> np.ndarray | None:
    """A number for each recording, or None if people do not recur. `halves` is (recordings, 2, whitened features)."""
    from scipy.cluster.hierarchy import fcluster, linkage

    classes = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    if len(labels) > _MOST_COMPARED or min(map(len, classes)) < 3:
        return None
    vectors = _lasting_part(halves, classes)
    if not vectors.shape[1] or _lie_apart(vectors, classes):
        return None
    random = np.random.default_rng(0)
    near, other_class, made_up = np.zeros((3, len(labels)))
    for members in classes:
        near[members] = _distance(vectors[members], vectors[members], rank=1)
        other_class[members] = _to_other_classes(vectors, members, classes)
        made_up[members] = _to_made_up(vectors[members], random)
    shares = [
        np.mean(near < other_class),
        *(np.mean(near[members] < made_up[members]) for members in classes),
    ]
    if min(shares) < max(_LEAST_SHARE, 0.5 + _DEVIATIONS * 0.5 / np.sqrt(len(labels))):
        return None
    people = np.zeros(len(labels), int)
    for members in classes:
        tree = linkage(vectors[members], "average")
        people[members] = people.max() + fcluster(tree, np.median(other_class), "distance")
    return people


def _lasting_part(halves: np.ndarray, classes: list[np.ndarray]) -> np.ndarray:
    """The directions in which recordings of a class differ far more than the halves of one."""
    vectors, noise = halves.mean(axis=1), (halves[:, 0] - halves[:, 1]) / 2
    centred = np.concatenate([vectors[members] - vectors[members].mean(axis=0) for members in classes])
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    # Among many features some direction is strong by chance, as the strongest of the noise shows.
    axes = axes[sizes**2 > _SIGNAL_OVER_NOISE * np.median(np.linalg.svd(noise, compute_uv=False)[:5]) ** 2]
    return vectors @ axes.T


def _lie_apart(vectors: np.ndarray, classes: list[np.ndarray]) -> bool:
    """Whether the classes lie far apart.

    If so, the other classes say nothing about how near a stranger comes, and knowing people adds little to a score.
    """
    from scipy.spatial.distance import pdist

    return all(
        np.median(_distance(vectors[members], np.delete(vectors, members, axis=0)))
        > np.median(pdist(vectors[members]))
        for members in classes
    )


def _to_other_classes(vectors: np.ndarray, members: np.ndarray, classes: list[np.ndarray]) -> np.ndarray:
    """The distance to the nearest of as many strangers as there are members, with or without the classes' means."""
    others = np.concatenate([rows for rows in classes if rows is not members])
    moved = np.concatenate(
        [vectors[rows] - vectors[rows].mean(axis=0) for rows in classes if rows is not members]
    )
    rank = max(0, round(len(others) / len(members)) - 1)
    as_they_are = _distance(vectors[members], vectors[others], rank)
    return np.minimum(as_they_are, _distance(vectors[members] - vectors[members].mean(axis=0), moved, rank))


def _to_made_up(vectors: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The usual distance to the nearest of as many random vectors that vary as these do."""
    centred, count = vectors - vectors.mean(axis=0), len(vectors)
    draws = (random.standard_normal((count, count)) @ centred / np.sqrt(count) for _ in range(5))
    return np.median([_distance(centred, draw) for draw in draws], axis=0)


def _distance(vectors: np.ndarray, among: np.ndarray, rank: int = 0) -> np.ndarray:
    """From each vector to its nearest neighbour, or with a `rank` of 1 to the next."""
    from scipy.spatial.distance import cdist

    return np.partition(cdist(vectors, among), rank, axis=1)[:, rank]
