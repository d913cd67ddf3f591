"""Finding the recordings of one person by their signal, whatever they are called.

Recordings of one person resemble each other far more than those of two. How much is "far more" depends on the
channels and the length, so each recording's nearest neighbour in its class is held against two kinds of stranger:

- its nearest neighbour in the other classes, once each class's mean is taken away;
- its nearest neighbour among random vectors that vary as its class does. Without these, a class that differs by
  degrees, as in the strength of a rhythm, would pass for a few people.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegnas.data.splitting.clusters import find_clusters
from eegnas.data.splitting.groups import join
from eegnas.data.splitting.signatures import Signatures

FEWEST = 6
"""Among fewer recordings there are too few strangers to compare with."""
_MOST_DIRECTIONS = 100
_STRONG_DIRECTIONS = 3
_MOST_FITTED = 3000
_BLOCK_VALUES = 2**23
_COMMON_SHARE = 1 / 3
_FEW_IN_A_CLASS = 5
_DISTINCT_SILHOUETTE = 0.55
_LEAST_CORRELATION = 0.6
# How far above the usual stranger a neighbour must be, in their standard deviations.
_UNMISTAKABLE, _CLEAR, _LIKELY, _PLAUSIBLE = 3.5, 2.0, 1.5, -1.0


@dataclass(frozen=True, eq=False)
class LookAlikes:
    people: np.ndarray
    """A number for each recording."""
    pairs: np.ndarray
    """(pairs, 2): the recordings that are no stranger to some other, each with that other."""
    common: bool
    """Many recordings have a look-alike. Doubtful ones were then joined too, since a leak is the worse mistake."""


class _Strangers(NamedTuple):
    """How near the nearest stranger usually is, as Fisher's z of a correlation."""

    usual: np.ndarray | float
    deviation: np.ndarray | float

    @classmethod
    def of(cls, nearness: np.ndarray) -> "_Strangers":
        return cls(float(np.median(nearness)), max(float(nearness.std()), 0.03))

    def plus(self, deviations: float) -> np.ndarray | float:
        return self.usual + deviations * self.deviation


def find_look_alikes(signatures: Signatures, labels: np.ndarray, take_doubtful: bool) -> LookAlikes:
    """There are two classes or more, and only equal ones join.

    With `take_doubtful`, people who recur are joined even if no single pair of recordings is clear.
    """
    halves = _whitened(np.concatenate(signatures, axis=2))
    vectors = _directions(halves.mean(axis=1), labels)
    neighbours, nearness, other_class = _neighbours(vectors, labels)
    made_up = _made_up_strangers(vectors, labels)
    if _is_common(clear := nearness > other_class.plus(_CLEAR)):
        parts = join(len(labels), pairs=_pairs(neighbours, nearness > other_class.plus(_PLAUSIBLE)))
        people = _join_parts(parts, vectors, labels)
        # A few people span so few directions that random vectors come as near. They lie far apart, though.
        if _are_distinct(people, vectors, labels) or (
            _is_common(nearness > made_up.plus(_LIKELY))
            and not _is_a_range(people, vectors, labels, nearness)
        ):
            return LookAlikes(people, _pairs(neighbours, clear), common=True)
    # Among many channels, the covariances' noise may hide what the spectrum alone shows.
    for view in (halves, _whitened(signatures.spectra)) if take_doubtful else ():
        clusters = find_clusters(view, labels)
        if clusters is not None and not _is_a_range(clusters, vectors, labels, nearness):
            _, first, cluster = np.unique(clusters, return_index=True, return_inverse=True)
            partners = first[cluster]
            return LookAlikes(clusters, _pairs(partners, partners != np.arange(len(labels))), common=True)
    least = np.maximum(other_class.plus(_UNMISTAKABLE), made_up.plus(_UNMISTAKABLE))
    pairs = _pairs(neighbours, nearness > np.maximum(least, np.arctanh(_LEAST_CORRELATION)))
    return LookAlikes(join(len(labels), pairs=pairs), pairs, common=False)


def _are_distinct(people: np.ndarray, vectors: np.ndarray, labels: np.ndarray) -> bool:
    from sklearn.metrics import silhouette_score

    classes = [np.flatnonzero(labels == label)[:_MOST_FITTED] for label in np.unique(labels)]
    return all(
        1 < len(np.unique(people[members])) < len(members)
        and silhouette_score(vectors[members], people[members], metric="cosine") > _DISTINCT_SILHOUETTE
        for members in classes
    )


def _is_a_range(people: np.ndarray, vectors: np.ndarray, labels: np.ndarray, nearness: np.ndarray) -> bool:
    """Where each class has a range of its own, as of a frequency, neighbours link up along much of that.

    The few groups that result touch each other, which those of a few people do not.
    """
    groups, sizes = np.unique(people, return_counts=True)
    if len(sizes) > _FEW_IN_A_CLASS * len(np.unique(labels)):
        return False
    touches = []
    for group in groups:
        inside = people == group
        rest = vectors[(labels == labels[inside][0]) & ~inside]
        nearest = _nearest(vectors[inside], rest)[1].max() if len(rest) else np.inf
        touches.append(nearest > np.quantile(nearness[inside], 0.05))
    return bool(sizes @ touches > len(people) / 2)


def _join_parts(people: np.ndarray, vectors: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Nearest neighbours leave a person in several parts. Their means are compared in turn, while many match."""
    while True:
        first = np.unique(people, return_index=True)[1]
        means = np.zeros((len(first), vectors.shape[1]), vectors.dtype)
        np.add.at(means, people, _unit(vectors))
        neighbours, nearness, other_class = _neighbours(means, labels[first])
        people = join(len(first), pairs=_pairs(neighbours, nearness > other_class.plus(_LIKELY)))[people]
        if not _is_common(nearness > other_class.plus(_CLEAR)):
            return people


def _is_common(found: np.ndarray) -> bool:
    return bool(found.mean() > _COMMON_SHARE and found.sum() >= FEWEST)


def _pairs(neighbours: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    return np.column_stack([np.flatnonzero(chosen), neighbours[chosen]])


def _some_of(count: int) -> np.ndarray:
    return np.random.default_rng(0).permutation(count)[:_MOST_FITTED]


def _whitened(signatures: np.ndarray) -> np.ndarray:
    """Weighted by what stays the same from one half of a recording to the other."""
    from sklearn.covariance import ledoit_wolf

    fitted = _some_of(len(signatures))
    noise = (signatures[fitted, 0] - signatures[fitted, 1]).astype(np.float64)
    scale = noise.std(axis=0) + 1e-6
    variances, axes = np.linalg.eigh(ledoit_wolf(noise / scale, assume_centered=True)[0])
    whitening = axes / np.sqrt(variances.clip(0) + 0.2) / scale[:, None]
    return np.tensordot(signatures, whitening.astype(np.float32), 1)


def _directions(vectors: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Each recording against its class's mean."""
    vectors = vectors.copy()
    for label in np.unique(labels):
        vectors[labels == label] -= vectors[labels == label].mean(axis=0)
    _, sizes, axes = np.linalg.svd(vectors[_some_of(len(labels))], full_matrices=False)
    # The few strongest directions are what all people share, such as drowsiness, so they count no more than the next.
    ceiling = sizes[min(_STRONG_DIRECTIONS, (len(labels) - 2) // 4, len(sizes) - 1)]
    weights = ceiling / np.maximum(sizes, ceiling + 1e-30)
    return vectors @ (axes.T * weights)[:, :_MOST_DIRECTIONS]


def _neighbours(vectors: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, _Strangers]:
    """The nearest of each one's class, how near that is, and how near the other classes come."""
    neighbours, nearness, strangers = np.arange(len(labels)), np.zeros(len(labels)), []
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        found, nearness[members] = _nearest(vectors[members], vectors[members], but_itself=True)
        neighbours[members] = members[found]
        strangers.append(
            _nearest(vectors[members[:: 1 + len(labels) // _MOST_FITTED]], vectors[labels != label])[1]
        )
    return neighbours, nearness, _Strangers.of(np.concatenate(strangers))


def _made_up_strangers(vectors: np.ndarray, labels: np.ndarray) -> _Strangers:
    random = np.random.default_rng(0)
    usual, deviation = np.zeros(len(labels)), np.zeros(len(labels))
    for label in np.unique(labels):
        members = labels == label
        scores, sizes, _ = np.linalg.svd(vectors[members], full_matrices=False)
        draws = (random.standard_normal(scores.shape, np.float32) for _ in range(max(1, 200 // len(scores))))
        nearness = [_nearest(scores[:_MOST_FITTED] * sizes, draw * sizes)[1] for draw in draws]
        usual[members], deviation[members] = _Strangers.of(np.concatenate(nearness))
    return _Strangers(usual, deviation)


def _nearest(
    vectors: np.ndarray, among: np.ndarray, but_itself: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The index of each one's best match, and Fisher's z of their correlation."""
    vectors, among, step = _unit(vectors), _unit(among), max(1, _BLOCK_VALUES // len(among))
    found, best = [], []
    for start in range(0, len(vectors), step):
        correlations = vectors[start : start + step] @ among.T
        if but_itself:
            np.fill_diagonal(correlations[:, start:], -1)
        found.append(correlations.argmax(axis=1))
        best.append(correlations.max(axis=1))
    return np.concatenate(found), np.arctanh(np.concatenate(best).clip(-0.999, 0.999))


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-12)
