"""Simulated test sets: who has which labels, and how well a classifier does on each of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Random = np.random.Generator
GROUPS = (4, 6, 10, 20, 50)


class Sample(NamedTuple):
    y: np.ndarray
    correct: np.ndarray
    groups: np.ndarray


@dataclass(frozen=True)
class Scenario:
    name: str
    groups: int
    counts: Callable[[Random, int], np.ndarray]
    """The examples of so many groups, shaped (groups, classes)."""
    recalls: Callable[[Random, tuple[int, int]], np.ndarray]
    """The chance that each of those is classified rightly."""
    ordinary: bool = False

    def draw(self, rng: Random) -> Sample:
        counts = self.counts(rng, self.groups)
        groups, y = (np.repeat(places.ravel(), counts.ravel()) for places in np.indices(counts.shape))
        return Sample(y, rng.random(len(y)) < self.recalls(rng, counts.shape)[groups, y], groups)

    def scores(self, runs: int) -> list[float]:
        """The balanced accuracies of so many test sets."""
        rng = np.random.default_rng(0)
        sets = (self.counts(rng, self.groups) for _ in range(runs))
        return [
            np.mean(rng.binomial(counts, self.recalls(rng, counts.shape)).sum(0) / counts.sum(0))
            for counts in sets
        ]

    def truth(self) -> float:
        """The balanced accuracy on all people of this kind. Sizes are independent of recalls."""
        return float(self.recalls(np.random.default_rng(0), (200_000, self.classes)).mean())

    @property
    def classes(self) -> int:
        return self.counts(np.random.default_rng(0), self.groups).shape[1]


def one_label_each(size: int, classes: int = 2, spread: float = 0) -> Callable[[Random, int], np.ndarray]:
    def counts(rng: Random, groups: int) -> np.ndarray:
        sizes = np.ceil(size * rng.lognormal(0, spread, (groups, 1)))
        return (np.eye(classes)[np.arange(groups) % classes] * sizes).astype(int)

    return counts


def every_label(*sizes: int, spread: float = 0) -> Callable[[Random, int], np.ndarray]:
    return lambda rng, groups: np.ceil(np.array(sizes) * rng.lognormal(0, spread, (groups, 1))).astype(int)


def some_have_positives(rng: Random, groups: int) -> np.ndarray:
    return np.column_stack([np.full(groups, 100), 20 * (np.arange(groups) < max(2, round(0.3 * groups)))])


def a_rare_fifth_class(rng: Random, groups: int) -> np.ndarray:
    return np.column_stack([rng.multinomial(n, np.ones(groups) / groups) for n in (400, 400, 400, 400, 20)])


def around(mean: float, deviation: float, shared: bool = True) -> Callable[..., np.ndarray]:
    """From a beta distribution. `shared` gives a group one recall for all its classes."""
    size = mean * (1 - mean) / deviation**2 - 1

    def recalls(rng: Random, shape: tuple[int, int]) -> np.ndarray:
        return np.broadcast_to(
            rng.beta(mean * size, (1 - mean) * size, (shape[0], 1) if shared else shape), shape
        )

    return recalls


def fixed(*recalls: float) -> Callable[..., np.ndarray]:
    return lambda rng, shape: np.broadcast_to(recalls, shape)


def leaning(rng: Random, shape: tuple[int, int]) -> np.ndarray:
    """Each group has a skill, and a bias that helps one class as it harms the other."""
    from scipy.special import ndtr

    skill, bias = rng.normal(0.8, 0.35, (shape[0], 1)), rng.normal(0, 0.4, (shape[0], 1))
    return ndtr(skill + bias * [1, -1])


def found_or_missed(share: float, found: float, others: float | None = None) -> Callable[..., np.ndarray]:
    """That share of the groups has the recall `found`, and the rest its opposite. `others` is the first class's."""

    def recalls(rng: Random, shape: tuple[int, int]) -> np.ndarray:
        of_classes = np.where(rng.random((shape[0], 1)) < share, found, 1 - found).repeat(shape[1], axis=1)
        of_classes[:, 0] = others or of_classes[:, 0]
        return of_classes

    return recalls


def scenarios() -> Iterator[Scenario]:
    usual = around(0.8, 0.12)
    ordinary = {
        "80 ± 12 %, both labels in each subject": (every_label(50, 50), usual),
        "80 ± 12 %, one label a subject": (one_label_each(60), usual),
        "80 ± 12 %, unequal sizes": (every_label(30, 30, spread=0.7), usual),
        "65 ± 15 %, four classes": (every_label(20, 20, 20, 20), around(0.65, 0.15, shared=False)),
        "70 ± 25 %, one label a subject": (one_label_each(15), around(0.7, 0.25)),
        "subjects lean to one class": (every_label(40, 40), leaning),
        "75 %, one example a subject": (one_label_each(1), fixed(0.75)),
    }
    hard = {
        "one label a subject, very unequal sizes": (one_label_each(20, spread=1.2), around(0.75, 0.2)),
        "a rare class at 50 %, four at 97 %": (a_rare_fifth_class, fixed(0.97, 0.97, 0.97, 0.97, 0.5)),
        "30 % have positives, found at 95 % or missed": (
            some_have_positives,
            found_or_missed(0.7, 0.95, 0.97),
        ),
        "30 % have positives, found at 90 % or missed": (
            some_have_positives,
            found_or_missed(0.6, 0.9, 0.95),
        ),
        "one subject in seven fails, the rest at 95 %": (every_label(40, 40), found_or_missed(6 / 7, 0.95)),
        "97 ± 5 %, one label a subject": (one_label_each(40), around(0.97, 0.05)),
        "99 ± 2 %, both labels in each subject": (every_label(50, 50), around(0.99, 0.02)),
        "97 %, one example a subject": (one_label_each(1), fixed(0.97)),
    }
    for name, (counts, recalls) in (ordinary | hard).items():
        yield from (Scenario(name, groups, counts, recalls, name in ordinary) for groups in GROUPS)
