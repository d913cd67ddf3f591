"""How often the test of covariates finds that a model adds something where it adds nothing, and where it does.

python -m benchmarks.error_rates.confounds [RUNS]
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from benchmarks.error_rates.scenarios import Random
from benchmarks.error_rates.tables import SEED, bare_dataset, print_header, print_row
from eegnas.metrics.uncertainty.covariates import p_beyond

PEOPLE = (12, 20, 50, 100, 300)
_WINDOWS, _FEATURES, _FOLDS = 5, 6, 5


class Cohort(NamedTuple):
    y: np.ndarray
    covariates: list[np.ndarray]
    trace: np.ndarray
    """What the covariates leave in each person's signal."""


def _drawn(rng: Random, chances: np.ndarray) -> np.ndarray:
    return (rng.random(len(chances)) < chances) * 1


def unrelated(rng: Random, count: int) -> Cohort:
    return Cohort(rng.permutation(count) % 2, [rng.integers(2, size=count).astype(str)], np.zeros(count))


def sex(rng: Random, count: int) -> Cohort:
    female = rng.integers(2, size=count)
    return Cohort(_drawn(rng, 0.2 + 0.6 * female), [female.astype(str)], 4.0 * female)


def age(rng: Random, count: int) -> Cohort:
    years = rng.normal(size=count)
    return Cohort(_drawn(rng, expit(2 * years)), [years], 3 * years)


def age_that_all_but_gives_the_class(rng: Random, count: int) -> Cohort:
    years = rng.normal(size=count)
    return Cohort(_drawn(rng, expit(8 * years)), [years], 6 * years)


def age_and_a_rare_class(rng: Random, count: int) -> Cohort:
    years = rng.normal(size=count)
    return Cohort(_drawn(rng, expit(1.5 * years - 2)), [years], 3 * years)


def five_sites_and_three_classes(rng: Random, count: int) -> Cohort:
    site = rng.integers(5, size=count)
    y = np.where(rng.random(count) < 0.6, site % 3, rng.integers(3, size=count))
    return Cohort(y, [site.astype(str)], 3.0 * (site % 3))


def age_and_sex_together(rng: Random, count: int) -> Cohort:
    years, female = rng.normal(size=count), rng.integers(2, size=count)
    trace = years + 2 * female - 1
    return Cohort(_drawn(rng, expit(1.5 * trace)), [years, female.astype(str)], 3 * trace)


def a_number_that_bends_with_age(rng: Random, count: int) -> Cohort:
    years = rng.uniform(-2, 2, count)
    return Cohort(np.exp(years) / 2 + 0.5 * rng.normal(size=count), [years], 1.5 * np.exp(years))


def a_number_that_steps_with_age(rng: Random, count: int) -> Cohort:
    years, female = rng.uniform(-2, 2, count), rng.integers(2, size=count)
    step = 3 * expit(5 * (years - 0.5))
    return Cohort(step + 0.5 * rng.normal(size=count), [years, female.astype(str)], 3 * step)


def a_class_of_one_age_range(rng: Random, count: int) -> Cohort:
    years = rng.uniform(-2, 2, count)
    within = np.exp(-(((years - 0.7) / 0.8) ** 2))
    return Cohort(_drawn(rng, 0.05 + 0.9 * within), [years], 8 * within)


Confound = Callable[[Random, int], Cohort]
CONFOUNDS: tuple[Confound, ...] = (
    unrelated, sex, age, age_that_all_but_gives_the_class, age_and_a_rare_class, five_sites_and_three_classes,
    age_and_sex_together, a_class_of_one_age_range, a_number_that_bends_with_age, a_number_that_steps_with_age,
)  # fmt: skip


def _p(rng: Random, confound: Confound, count: int, effect: float, cross_validated: bool) -> float:
    """Of a real ridge model: in five folds, or trained on four times as many other people."""
    total = count if cross_validated else _FOLDS * count
    cohort, groups = confound(rng, total), np.arange(total).repeat(_WINDOWS)
    x = rng.normal(size=(total, _FEATURES))
    x[:, :2] += np.column_stack([cohort.trace, effect * cohort.y])
    x = np.column_stack([x[groups] + rng.normal(size=(len(groups), _FEATURES)), np.full(len(groups), 100)])
    data = bare_dataset(cohort.y[groups], groups)
    wanted = np.eye(len(data.classes))[data.y] if data.classes else data.y[:, None]
    outputs = np.zeros(wanted.shape)
    for fold in range(_FOLDS if cross_validated else 1):
        train = groups % _FOLDS != fold
        weights = np.linalg.solve(x[train].T @ x[train] + 10 * np.eye(x.shape[1]), x[train].T @ wanted[train])
        outputs[~train] = x[~train] @ weights
    outputs = softmax(4 * outputs, axis=1) if data.classes else outputs
    rows = np.flatnonzero(cross_validated | (groups % _FOLDS == 0))
    given = [values[groups] for values in cohort.covariates]
    return p_beyond(data, rows, outputs[rows], given, cross_validated)


def adds_something(
    confound: Confound, people: int, effect: float, cross_validated: bool, runs: int, seed: int
) -> float:
    """The share of runs with p under 0.05."""
    rng = np.random.default_rng(seed)
    return float(np.mean([_p(rng, confound, people, effect, cross_validated) < 0.05 for _ in range(runs)]))


def main(runs: int, seed: int = SEED) -> None:
    for cross_validated, title in ((False, "a test part"), (True, "five folds")):
        print_header(
            f"{title}: p < 0.05 in %, with a confound only (with a true effect)",
            [f"{n} people" for n in PEOPLE],
        )
        for confound in CONFOUNDS:
            shares = (
                [
                    adds_something(confound, n, effect, cross_validated, some, seed)
                    for effect, some in ((0, runs), (2, runs // 10))
                ]
                for n in PEOPLE
            )
            print_row(
                confound.__name__.replace("_", " "),
                (f"{100 * no:.1f} ({100 * yes:.0f})" for no, yes in shares),
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
