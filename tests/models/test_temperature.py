"""How confident a model is. All data here is simulated."""

import numpy as np
import pytest
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression

from eegnas.models.pooling import POOLINGS
from eegnas.models.solved.heads.ridge import fit_ridge
from eegnas.models.temperature import sharpness_for_new_data
from eegnas.searching.stacking import Stacker
from tests.models.test_heads import clouds


@pytest.mark.parametrize(("counts", "apart"), [((40, 40), 1), ((40, 40), 9), ((300, 12), 3)])
def test_the_factor_is_scikit_learns_logistic_regression_on_platts_labels(counts, apart):
    y, counts = np.repeat([0, 1], counts), np.repeat(counts, counts)
    score = apart * (y - 0.5) + np.random.default_rng(0).normal(size=len(y))
    weights = np.r_[counts + 1, np.ones(len(y))] / np.tile(counts * (counts + 2), 2)
    theirs = LogisticRegression(C=1e9, fit_intercept=False, tol=1e-8)
    theirs.fit(np.tile(score, 2)[:, None], np.r_[y, 1 - y], weights)
    ours = sharpness_for_new_data(np.column_stack([0 * score, score]), y)
    assert ours == pytest.approx(theirs.coef_.item(), rel=0.02)


def test_a_ridge_that_made_no_error_on_fifty_of_a_class_expects_about_one_in_fifty():
    examples = clouds([50, 50, 50], apart=2)
    probabilities = fit_ridge(examples).predict(examples.features)
    assert np.array_equal(probabilities.argmax(axis=1), examples.labels.y)
    assert 1 - probabilities.max(axis=1).mean() == pytest.approx(1 / 50, abs=0.012)


def test_an_ensemble_that_made_no_error_on_fifty_of_a_class_expects_about_one_in_fifty():
    y, rng, pooling = np.arange(150) % 3, np.random.default_rng(0), POOLINGS["classes"]
    outputs = softmax(6 * np.eye(3)[y] + rng.normal(size=(3, len(y), 3)), axis=2)
    weights = next(Stacker(pooling, dict(enumerate(outputs)), y, groups=30).ensembles(range(3)))
    probabilities = pooling.join(outputs[list(weights)], list(weights.values()))
    assert np.array_equal(probabilities.argmax(axis=1), y)
    assert 1 - probabilities.max(axis=1).mean() == pytest.approx(1 / 50, abs=0.012)
