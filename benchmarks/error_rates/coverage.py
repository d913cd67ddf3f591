"""How often the interval holds the truth, and how wide it is."""

from typing import NamedTuple

import numpy as np

from benchmarks.error_rates.scenarios import Scenario
from eegnas.metrics.metric import METRICS
from eegnas.metrics.uncertainty.intervals import Interval, jackknife_interval, recall_interval


class Coverage(NamedTuple):
    share: float
    width: float
    """As a multiple of the narrowest honest width: that of the middle 95 % of the scores themselves."""


def _coverage(truth: float, scores: list[float], intervals: list[Interval]) -> Coverage:
    lows, highs = np.transpose(intervals)
    narrowest = np.diff(np.quantile(scores, [0.025, 0.975]))[0]
    return Coverage(np.mean((lows <= truth) & (truth <= highs)), np.mean(highs - lows) / narrowest)


def coverage(scenario: Scenario, runs: int, seed: int) -> Coverage:
    rng = np.random.default_rng(seed)
    samples = (scenario.draw(rng) for _ in range(runs))
    intervals = [recall_interval(correct, y, groups) for y, correct, groups in samples]
    return _coverage(scenario.truth(), scenario.scores(10 * runs), intervals)


def auroc_coverage(truth: float, people: int, runs: int, seed: int) -> Coverage:
    """One normal score for each person, of whom a third are positive."""
    from scipy.special import expit, ndtri

    rng, y, auroc, found = np.random.default_rng(seed), (np.arange(people) % 3 == 0) * 1, METRICS["auroc"], []
    for _ in range(runs):
        positive = expit(rng.normal(size=people) + np.sqrt(2) * ndtri(truth) * (y - 0.5))
        both = np.column_stack([1 - positive, positive])
        found.append((auroc.of(y, both), jackknife_interval(auroc, y, both, np.arange(people))))
    return _coverage(truth, *map(list, zip(*found, strict=True)))
