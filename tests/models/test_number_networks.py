"""Networks whose target is a number."""

import numpy as np
import pytest

from eegnas.models.fitted import Checkpoint
from eegnas.models.network.batches import Batches
from eegnas.models.network.constants import HUBER_DELTA, LABEL
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.runtime.session import open_session, run_rows
from eegnas.space import layers as spec
from eegnas.space.architecture import Input, Recipe
from tests.export.tiny import TINY, examples, for_a_number, network

X, LOUDNESS = examples(120), np.linspace(0, 1, 120)
HELD_OUT = np.arange(2, 118, 4)
TRAIN = np.setdiff1d(np.arange(120), HELD_OUT)
POWER = for_a_number(TINY["plain"]).model_copy(
    update={
        "input": Input(scale="standard"),
        "layers": (spec.Difference(), spec.LogPower(size=95), spec.BatchNorm(), spec.GlobalPool()),
        "recipe": Recipe(learning_rate=0.05, schedule="cosine", epoch_steps=150, balance="batches"),
    }
)


@pytest.fixture(scope="module")
def fit():
    from eegnas.models.network.trainer import FoldPlan, Trainer

    trainer = Trainer(POWER)
    return lambda y: next(trainer.fit([FoldPlan(Batches(POWER, X, y, TRAIN), HELD_OUT, 0)], 1))


@pytest.mark.parametrize(("offset", "unit"), [(0, 1e-6), (2000, 40), (-5, -1e5)])
def test_a_label_is_learnt_as_well_in_any_unit(fit, offset, unit):
    fitted, checkpoint = fit(y := offset + unit * LOUDNESS)
    error = np.abs(fitted.probabilities[:, 0] - y[HELD_OUT]).mean()
    assert error < 0.04 * abs(unit)
    assert (fitted.curve[-1].held_out_loss, fitted.curve[-1].held_out_accuracy) == (
        pytest.approx(error),
        None,
    )
    stored = Checkpoint.from_bytes(checkpoint.to_bytes()).weights
    found = run_rows(open_session(build_onnx(POWER, stored)), X, HELD_OUT)
    np.testing.assert_allclose(found, fitted.probabilities, atol=1e-4 * abs(unit))


def test_a_mistyped_label_does_not_spoil_the_others(fit):
    fitted, _ = fit(np.where(np.arange(120) == 7, 1e6, LOUDNESS))
    assert np.abs(fitted.probabilities[:, 0] - LOUDNESS[HELD_OUT]).mean() < 0.04


def test_held_out_labels_change_no_weight(fit):
    other = LOUDNESS.copy()
    other[HELD_OUT] = 900
    np.testing.assert_equal(fit(LOUDNESS)[1].weights, fit(other)[1].weights)


def test_a_value_stays_within_the_training_labels(fit):
    session = open_session(build_onnx(POWER, fit(20 + 50 * LOUDNESS)[1].weights))
    flat_and_loud = np.stack([0 * X[0], 1e4 * X[-1]])
    np.testing.assert_allclose(run_rows(session, flat_and_loud, np.arange(2)), [[20], [70]])


@pytest.mark.parametrize("compiled", [True, False])
def test_its_steps_are_those_of_keras_with_hubers_loss(compiled):
    """The last of the three batches is short."""
    from eegnas.models.network.backend import keras
    from eegnas.models.network.step.methods import Method
    from eegnas.models.network.trainer import FoldPlan, Trainer

    architecture = POWER.model_copy(update={"recipe": Recipe(optimizer="sgd", learning_rate=0.1, batch=5)})
    theirs, batches = network(architecture), Batches(architecture, X, LOUDNESS, np.arange(0, 117, 9))
    plan = FoldPlan(batches, HELD_OUT, 0, Checkpoint(theirs.get_weights() | batches.objective.measured))
    fitted, checkpoint = next(Trainer(architecture).fit([plan], 1, method=Method(compiled, compiled)))
    rows = batches.epoch(np.random.default_rng([0, 0, 0]))["rows"].ravel()[:13]
    centre, spread, *_ = checkpoint.weights[LABEL][0]
    theirs.core.compile(keras.optimizers.SGD(0.1, 0.9), keras.losses.Huber(HUBER_DELTA))
    x, y = X[rows].transpose(0, 2, 1), (LOUDNESS[rows] - centre) / spread
    history = theirs.core.fit(x, y, batch_size=5, shuffle=False, verbose=0).history
    assert fitted.curve[0].loss == pytest.approx(history["loss"][0], rel=1e-4)
    for ours, expected in zip(checkpoint.weights["4"], theirs.get_weights()["4"], strict=True):
        np.testing.assert_allclose(ours, expected, atol=1e-5)
