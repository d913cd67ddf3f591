import numpy as np
import pytest
from scipy.special import softmax

from eegnas.searching.stacking import Stacker

Y = np.arange(3000) % 3


@pytest.fixture(scope="module")
def stacker():
    """Models 0 to 3 are good in ways of their own, and model 4 guesses."""
    rng = np.random.default_rng(0)
    logits = [skill * np.eye(3)[Y] + rng.normal(size=(len(Y), 3)) for skill in (1, 1, 1, 1, 0)]
    return Stacker(dict(enumerate(softmax(np.array(logits), axis=2))), Y, groups=100)


def test_ensembles_get_smaller_and_leave_out_a_model_that_guesses(stacker):
    largest, pair = stacker.ensembles(range(5))
    assert (sorted(largest), len(pair)) == ([0, 1, 2, 3], 2)
    assert list(largest.values()) == pytest.approx([1] * 4, abs=0.15)


def test_an_ensemble_leans_towards_a_leader_step_by_step_and_keeps_its_members(stacker):
    weights = next(stacker.ensembles([0, 1, 2]))
    first, *blends = stacker.leaning(weights, stacker.alone(3))
    shares = [blend[3] / sum(blend.values()) for blend in blends]
    assert first == weights
    assert shares == pytest.approx(np.arange(1, 10) / 10, abs=0.03)
    assert all(min(blend.values()) > 0 and len(blend) == 4 for blend in blends)
