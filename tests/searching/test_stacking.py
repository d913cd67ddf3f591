import numpy as np
import pytest
from scipy.optimize import check_grad
from scipy.special import softmax

from eegnas.models.onnx_builder import Graph
from eegnas.models.pooling import POOLINGS
from eegnas.runtime.session import open_session, run_rows
from eegnas.searching.stacking import Stacker

Y = np.arange(3000) % 3


@pytest.fixture(scope="module")
def stacker():
    """Models 0 to 3 are good in ways of their own, and model 4 guesses."""
    rng = np.random.default_rng(0)
    logits = [skill * np.eye(3)[Y] + rng.normal(size=(len(Y), 3)) for skill in (1, 1, 1, 1, 0)]
    return Stacker(POOLINGS["classes"], dict(enumerate(softmax(np.array(logits), axis=2))), Y, groups=100)


def test_ensembles_get_smaller_and_leave_out_a_model_that_guesses(stacker):
    largest, pair = stacker.ensembles(range(5))
    assert (sorted(largest), len(pair)) == ([0, 1, 2, 3], 2)
    assert list(largest.values()) == pytest.approx([1] * 4, abs=0.15)


@pytest.mark.parametrize(("unit", "zero"), [(1, 0), (1e-3, 0), (50, 4000)])
def test_numbers_get_a_weighted_mean_that_is_the_same_in_every_unit(unit, zero):
    """Independent errors are best weighted by the inverse of their variances."""
    rng = np.random.default_rng(0)
    y = rng.normal(size=5000)
    values = [y + size * rng.normal(size=len(y)) for size in (0.3, 0.3 * 2**0.5)] + [-y]
    outputs = {name: zero + unit * value[:, None] for name, value in enumerate(values)}
    (weights,) = Stacker(POOLINGS["number"], outputs, zero + unit * y, groups=1000).ensembles(range(3))
    assert weights == pytest.approx({0: 2 / 3, 1: 1 / 3}, abs=0.02)
    assert sum(weights.values()) == pytest.approx(1)


@pytest.mark.parametrize(("kind", "y", "width"), [("classes", Y[:20], 3), ("number", Y[:20] * 1.5, 1)])
def test_a_poolings_slope_is_that_of_its_loss(kind, y, width):
    def both(flat):
        return POOLINGS[kind].loss_and_slope(flat.reshape(-1, width), y)

    votes = np.random.default_rng(0).normal(size=len(y) * width)
    assert check_grad(lambda flat: both(flat)[0], lambda flat: both(flat)[1].ravel(), votes) < 1e-5


@pytest.mark.parametrize(("kind", "width"), [("classes", 3), ("number", 1)])
def test_a_poolings_graph_gives_what_was_validated(kind, width):
    x, g, weights = np.random.default_rng(0).random((8, 2, width), np.float32), Graph(), [0.4, 1.7]
    members = [g("Flatten", g("Slice", "signal", [k], [k + 1], [1])) for k in range(2)]
    POOLINGS[kind].write(g, members, weights)
    found = run_rows(open_session(g.finish(2, width, width).SerializeToString()), x, np.arange(8))
    assert found == pytest.approx(POOLINGS[kind].join([x[:, 0], x[:, 1]], weights), abs=1e-6)


def test_with_few_groups_much_worse_members_do_not_spoil_a_good_number():
    rng = np.random.default_rng(0)
    y, shared = rng.normal(size=(2, 3000))
    outputs = {
        name: (y + 0.3 * shared + noise * rng.normal(size=3000))[:, None]
        for name, noise in enumerate((0.05, 0.3, 0.3, 0.3))
    }
    stacker = Stacker(POOLINGS["number"], outputs, y, groups=10)
    weights = next(stacker.ensembles(range(4)))
    assert weights[0] > 0.75
