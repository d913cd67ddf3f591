import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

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


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=30))
def test_each_class_is_scored_as_by_scikit_learn_also_if_it_is_absent_or_never_called(pairs):
    (y, called), labels = np.transpose(pairs), range(4)
    found = score(y, np.eye(4)[called], np.arange(len(y)), tuple("abcd"))
    theirs = metrics.precision_recall_fscore_support(y, called, labels=labels, zero_division=0)
    ours = [(one.precision, one.recall, one.f1, one.support) for one in found.per_class.values()]
    assert np.transpose(ours) == pytest.approx(np.array(theirs))
    assert found.confusion == metrics.confusion_matrix(y, called, labels=labels).tolist()
