"""How often the two tests find something where there is nothing, and how often they find what is there."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.error_rates.scenarios import Random, Scenario
from eegnas.metrics.held_out import difference
from eegnas.metrics.metric import DEFAULT_METRIC
from eegnas.metrics.uncertainty.chance import p_against_chance


class Guesses(NamedTuple):
    """The arguments of `p_against_chance`."""

    y: np.ndarray
    predicted: np.ndarray
    groups: np.ndarray
    recordings: np.ndarray
    cross_validated: bool = False


Guesser = Callable[[Random, int, float], Guesses]
"""From the number of groups and the size of a true effect."""


def _called(evidence: np.ndarray, y: np.ndarray, effect: float) -> np.ndarray:
    return (evidence + effect * (y - 0.5) > 0) * 1


def one_label_a_subject(rng: Random, count: int, effect: float) -> Guesses:
    """The positive subjects' recordings are shorter."""
    labels = np.arange(count) % 2
    groups = np.repeat(np.arange(count), np.ceil(rng.lognormal(3 - labels, 0.5)).astype(int))
    evidence = rng.normal(size=count)[groups] + rng.normal(size=len(groups))
    return Guesses(labels[groups], _called(evidence, labels[groups], effect), groups, groups)


def a_recording_for_each_label(rng: Random, count: int, effect: float) -> Guesses:
    recordings = np.arange(2 * count).repeat(15)
    y, groups = recordings % 2, recordings // 2
    evidence = (
        rng.normal(size=count)[groups] + rng.normal(size=2 * count)[recordings] + rng.normal(size=len(y))
    )
    return Guesses(y, _called(evidence, y, effect), groups, recordings)


def long_runs_with_drift(rng: Random, count: int, effect: float) -> Guesses:
    groups, y = np.arange(count).repeat(80), np.tile(np.arange(80) // 20 % 2, count)
    evidence = rng.normal(0, 0.3, (count, 80)).cumsum(axis=1).ravel() + rng.normal(size=len(y))
    return Guesses(y, _called(evidence, y, effect), groups, groups)


def rare_targets(rng: Random, count: int, effect: float) -> Guesses:
    groups, y = np.arange(count).repeat(60), (rng.random(60 * count) < 0.15) * 1
    return Guesses(
        y, _called(rng.normal(size=count)[groups] + rng.normal(size=len(y)), y, effect), groups, groups
    )


def cross_validated(rng: Random, count: int, effect: float) -> Guesses:
    """A real classifier, by the nearest class mean of ten features, in up to five folds."""
    groups = np.arange(count).repeat(10)
    y, fold = groups % 2, groups // 2 % 5
    x = rng.normal(size=(count, 10))[groups] + 0.5 * rng.normal(size=(len(y), 10)) + effect / 2 * y[:, None]
    predicted = np.empty(len(y), int)
    for held_out in np.unique(fold):
        means = np.array([x[(fold != held_out) & (y == label)].mean(axis=0) for label in (0, 1)])
        predicted[fold == held_out] = np.linalg.norm(x[fold == held_out, None] - means, axis=2).argmin(axis=1)
    return Guesses(y, predicted, groups, groups, True)


GUESSERS: tuple[Guesser, ...] = (
    one_label_a_subject, a_recording_for_each_label, long_runs_with_drift, rare_targets, cross_validated
)  # fmt: skip


def above_chance(guesser: Guesser, groups: int, effect: float, runs: int, seed: int) -> float:
    """The share of runs with p at most 0.05."""
    rng = np.random.default_rng(seed)
    return float(np.mean([p_against_chance(*guesser(rng, groups, effect)) <= 0.05 for _ in range(runs)]))


def verdicts_between_equals(scenario: Scenario, runs: int, seed: int) -> float:
    """The share of runs in which one of two equal models beats the other. Half the groups suit both alike."""
    rng, found = np.random.default_rng(seed), []
    for _ in range(runs):
        y, _, groups = scenario.draw(rng)
        shape, alike = (scenario.groups, scenario.classes), rng.random((scenario.groups, 1)) < 0.5
        first = scenario.recalls(rng, shape)
        ours, theirs = (
            np.eye(shape[1])[(y + (rng.random(len(y)) >= recalls[groups, y])) % shape[1]]
            for recalls in (first, np.where(alike, first, scenario.recalls(rng, shape)))
        )
        found.append(difference(DEFAULT_METRIC, y, ours, theirs, groups).verdict is not None)
    return float(np.mean(found))
