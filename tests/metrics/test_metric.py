import numpy as np
import pytest

from eegnas.metrics.metric import METRICS
from eegnas.metrics.scores import score


def guesses(rng, y, accuracy):
    right = np.where(rng.random(len(y)) < accuracy, y, rng.integers(3, size=len(y)))
    return (np.eye(3)[right] + rng.dirichlet(np.ones(3), len(y))) / 2


@pytest.mark.parametrize("metric", METRICS.values(), ids=METRICS)
def test_a_metric_runs_from_its_chance_level_to_one(metric):
    rng, y = np.random.default_rng(0), np.arange(9000) % 3
    assert metric.of(y, guesses(rng, y, 0)) == pytest.approx(metric.chance(3), abs=0.02)
    assert metric.of(y, guesses(rng, y, 1)) == 1


@pytest.mark.parametrize("name", ["auroc", "kappa"])
def test_its_interval_counts_groups(name):
    rng, metric = np.random.default_rng(0), METRICS[name]

    def sample(groups):
        group = np.arange(30 * groups) // 30
        y = np.arange(len(group)) % 3
        return y, guesses(rng, y, rng.beta(3, 2, groups)[group]), group

    truth = metric.of(*sample(3000)[:2])
    found = [score(*sample(12), tuple("abc"), metric).metric.interval for _ in range(45)]
    assert sum(low <= truth <= high for low, high in found) >= 42
    assert np.mean([high - low for low, high in found]) < 0.7
