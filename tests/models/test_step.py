"""The training step against Keras's own layers and `fit`. `test_jax.py` runs this file on the other back end."""

from dataclasses import replace

import numpy as np
import pytest

from eegnas.models.fitted import Checkpoint, OutOfTime
from eegnas.models.network.batches import Batches, cut
from eegnas.models.network.first_weights import first_weights
from eegnas.space import layers as spec
from eegnas.space.architecture import Recipe
from tests.export.tiny import TINY, examples, network

X, Y = examples(30), np.arange(30) % 3
NO_DROPOUT = {
    name: tiny.model_copy(update={"layers": tuple(part for part in tiny.layers if part.kind != "dropout")})
    for name, tiny in TINY.items()
}


def of(*layers, **recipe):
    return TINY["plain"].model_copy(update={"layers": layers, "recipe": Recipe(**recipe)})


def with_recipe(architecture, **changes):
    return architecture.model_copy(update={"recipe": architecture.recipe.model_copy(update=changes)})


POOLED = of(
    spec.Conv(filters=4, kernel=3),
    spec.MaxPool(stride=3),
    spec.BatchNorm(),
    spec.Conv(filters=5, kernel=4, stride=2, padding="same", activation="elu", separable=True),
    spec.MaxPool(size=3, stride=4),
    spec.Flatten(),
)
NETWORKS = NO_DROPOUT | {
    "pooled": POOLED,
    "eegnet": of(
        spec.FilterBank(filters=2, kernel=33, padding="same"),
        spec.BatchNorm(),
        spec.Spatial(filters=2, per_filter=True),
        spec.MaxPool(size=3, stride=2),
        spec.GlobalPool(),
    ),
    "wide": of(
        spec.Conv(filters=32, kernel=9, stride=8),
        spec.Conv(filters=3, kernel=4, padding="same"),
        spec.Flatten(),
    ),
    "mixed_first": of(
        spec.Conv(filters=3, kernel=1, activation="linear", bias=False),
        spec.Conv(filters=4, kernel=6, stride=2, padding="same"),
        spec.GlobalPool(),
    ),
    "mixed_apart": of(
        spec.FilterBank(filters=2, kernel=4, stride=3),
        spec.Activation(function="tanh"),
        spec.Spatial(filters=3),
        spec.GlobalPool(),
    ),
}


def train(architecture, method, rows, epochs=1, start=None, **options):
    """A fold for each of `rows`."""
    from eegnas.models.network.step.methods import Method
    from eegnas.models.network.trainer import FoldPlan, Trainer

    plans = [FoldPlan(Batches(architecture, X, Y, some), np.arange(24, 30), 0, start) for some in rows]
    return Trainer(architecture).fit(plans, epochs, method=Method(**method), **options)


def assert_trains_as_keras_does(architecture, optimizer, compiled):
    """Three steps, of which the last has a smaller batch."""
    from eegnas.models.network.backend import keras

    architecture = with_recipe(architecture, batch=5 * architecture.segments)
    theirs, rows = network(architecture), np.arange(13)
    before = theirs.get_weights()
    method = {"xla": compiled, "as_products": compiled}
    ((fitted, checkpoint),) = train(architecture, method, [rows], start=Checkpoint(before))

    steps = Batches(architecture, X, Y, rows).epoch(np.random.default_rng([0, 0, 0]))
    real = steps["shares"] > 0
    x = cut(X, steps["rows"][real], steps["starts"][real], architecture.training_samples)
    if "factors" in steps:
        level = x.mean(axis=2, keepdims=True)
        x = level + (x - level) * steps["factors"][real]
    smoothing = architecture.recipe.label_smoothing
    loss = keras.losses.CategoricalCrossentropy(from_logits=True, label_smoothing=smoothing)
    theirs.core.compile(optimizer, loss)
    history = theirs.core.fit(
        x.transpose(0, 2, 1),
        np.eye(3)[Y[steps["rows"][real]]],
        architecture.recipe.batch,
        shuffle=False,
        verbose=0,
    )
    assert fitted.curve[0].loss == pytest.approx(history.history["loss"][0], rel=1e-4)
    assert checkpoint.weights.keys() == before.keys()
    for path, arrays in theirs.get_weights().items():
        for ours, expected, first in zip(checkpoint.weights[path], arrays, before[path], strict=True):
            moved = expected - first
            np.testing.assert_allclose(ours - first, moved, atol=1e-3 * abs(moved).max() + 5e-7, err_msg=path)
    signals = X[24:, :, : architecture.input_samples]
    np.testing.assert_allclose(fitted.probabilities, theirs.model.predict_on_batch(signals), atol=1e-4)
    return checkpoint, theirs


@pytest.fixture(params=[True, False], ids=["xla", "native"])
def compiled(request):
    return request.param


@pytest.mark.parametrize("name", NETWORKS)
def test_every_layer_has_the_gradients_of_keras(name, compiled):
    """With plain descent, each weight moves by its gradient."""
    from eegnas.models.network.backend import keras

    architecture = with_recipe(NETWORKS[name], optimizer="sgd", learning_rate=0.01)
    checkpoint, theirs = assert_trains_as_keras_does(architecture, keras.optimizers.SGD(0.01, 0.9), compiled)
    shapes = [tuple(weight.shape) for weight in theirs.core.trainable_weights]
    assert [moment.shape for moment in checkpoint.optimizer[1:]] == shapes, "Checkpoints keep Keras's order."


def test_adam_with_decay_smoothing_and_augmentation_is_that_of_keras():
    from eegnas.models.network.backend import keras

    layers = spec.Conv(filters=12, kernel=5), spec.Flatten(), spec.Dense(units=10, activation="tanh")
    options = {"label_smoothing": 0.1, "flip_sign": True, "gain": 0.3, "channel_dropout": 0.2}
    optimizer = keras.optimizers.AdamW(0.01, weight_decay=0.5)
    optimizer.exclude_from_weight_decay(var_names=["bias"])
    architecture = of(*layers, learning_rate=0.01, weight_decay=0.5, **options)
    checkpoint, _ = assert_trains_as_keras_does(architecture, optimizer, compiled=True)
    count, _, *moments = optimizer.variables
    for ours, theirs in zip(checkpoint.optimizer, [count, *moments], strict=True):
        np.testing.assert_allclose(ours, theirs.numpy(), rtol=0.01, atol=1e-5)


@pytest.mark.parametrize(
    ("count", "taken", "width"), [(3000, 40, 20), (3000, 40, 80), (3, 3000, 24), (8, 3000, 24)]
)
def test_the_product_for_a_cpu_has_the_gradients_of_a_plain_one(count, taken, width):
    from eegnas.models.network.backend import engine, keras
    from eegnas.models.network.step.arithmetic import ForCpu

    rng, ops = np.random.default_rng(0), keras.ops
    rows, kernel, upstream = (
        rng.normal(size=shape).astype("f4") for shape in ((count, taken), (taken, width), (count, width))
    )

    def gradients(*sides):
        return engine.gradients(lambda sides: (ops.sum(ForCpu().times(*sides) * upstream), ()), list(sides))[
            0
        ]

    of_rows, of_kernel = engine.compiled(gradients, (rows, kernel), xla=True)(rows, kernel)
    np.testing.assert_allclose(of_rows, upstream @ kernel.T, atol=1e-3)
    np.testing.assert_allclose(of_kernel, rows.T @ upstream, atol=1e-2)


@pytest.mark.parametrize(("length", "gap"), [(2, 5), (3, 2), (6, 3), (7, 4)])
def test_neighbours_that_share_a_product_have_the_outputs_and_gradients_of_plain_ones(length, gap):
    """A flat stretch makes ties, whose gradient goes to the first."""
    from eegnas.models.network.backend import engine, keras
    from eegnas.models.network.step import products
    from eegnas.models.network.step.arithmetic import Arithmetic

    class Sharing(Arithmetic):
        def shares_products(self, rows, kernel):
            return True

    rng, ops, pool = np.random.default_rng(length), keras.ops, spec.MaxPool(stride=gap)
    x, kernel = (rng.integers(-9, 9, shape).astype("f4") for shape in ((2, 41, 3), (length, 3, 4)))
    x[:, 10:25] = 1

    def run(how):
        def loss(sides):
            outputs = products.convolve_and_pool(*sides, 1, pool, how)
            return ops.sum(outputs * outputs), outputs

        return keras.tree.flatten(engine.gradients(loss, [ops.array(x), ops.array(kernel)]))

    for ours, plain in zip(run(Sharing()), run(Arithmetic()), strict=True):
        np.testing.assert_array_equal(ours, plain)


def test_the_forms_for_wide_layers_train_as_keras_does(monkeypatch):
    from eegnas.models.network.backend import keras
    from eegnas.models.network.step import arithmetic

    monkeypatch.setattr(arithmetic, "_FEWEST_MACS", 0)
    monkeypatch.setattr(arithmetic, "_FEWEST_SHARED_MACS", 0)
    monkeypatch.setattr(arithmetic, "_FEW_ROWS", 5)
    layers = spec.Conv(filters=16, kernel=3), spec.Conv(filters=32, kernel=5), spec.MaxPool(stride=3)
    architecture = of(*layers, spec.Flatten(), spec.Dense(units=16), optimizer="sgd", learning_rate=0.01)
    assert_trains_as_keras_does(architecture, keras.optimizers.SGD(0.01, 0.9), compiled=True)


def test_blocks_of_one_step_train_as_longer_ones_do(monkeypatch):
    from eegnas.models.network.step import blocks

    arguments = of(spec.GlobalPool(), batch=4), {"xla": False, "as_products": False}, [np.arange(10)]
    ((_, looped),) = train(*arguments)
    monkeypatch.setattr(blocks, "_MOST_STEPS", 1)
    ((_, alone),) = train(*arguments)
    np.testing.assert_allclose(alone.weights["1"][0], looped.weights["1"][0], atol=1e-6)
    assert alone.optimizer[0] == 3


def test_l2_pulls_on_kernels_alone():
    start, rows = Checkpoint(network(POOLED).get_weights()), [np.arange(9)]
    method = {"xla": False, "as_products": False}
    free, pulled = (
        next(train(with_recipe(POOLED, optimizer="sgd", l2=l2), method, rows, start=start))[1].weights
        for l2 in (0, 10)
    )
    for path, arrays in start.weights.items():
        for one, other, first in zip(free[path], pulled[path], arrays, strict=True):
            np.testing.assert_allclose(one - other, 0.01 * first * (first.ndim > 1), atol=1e-6)


@pytest.mark.parametrize("name", TINY)
def test_first_weights_are_drawn_as_keras_draws_them(name):
    from eegnas.models.network.keras_model import KerasNetwork

    ours = first_weights(TINY[name], np.random.default_rng(0))
    theirs = KerasNetwork(TINY[name])
    assert ours.keys() == theirs.parts.keys()
    for path, part in theirs.parts.items():
        for array, variable in zip(ours[path], part.weights, strict=True):
            expected = variable.numpy()
            assert array.shape == expected.shape
            if variable.name == "recurrent_kernel":
                np.testing.assert_allclose(array @ array.T, expected @ expected.T, atol=1e-5)
            elif not variable.name.endswith("kernel"):
                np.testing.assert_array_equal(array, expected)
            elif array.size > 20:
                assert abs(array).max() == pytest.approx(abs(expected).max(), rel=0.2)


def test_dropout_drops_its_share_anew_in_each_layer_and_step_and_only_in_training():
    from eegnas.models.network.backend import keras
    from eegnas.models.network.step.forward import Pass

    architecture = TINY["spatial"].model_copy(update={"layers": (spec.Dropout(rate=0.2),) * 2})
    x = keras.ops.full((50, 96, 2), 50.0)
    first, second, testing = (
        np.asarray(Pass(architecture, {}, seed=seed).through(architecture.layers, x)) for seed in (1, 2, None)
    )
    np.testing.assert_allclose(np.unique(first), [0, 1 / 0.64], rtol=1e-5)
    assert np.mean(first > 0) == pytest.approx(0.64, abs=0.02)
    assert np.mean(first * second > 0) == pytest.approx(0.64**2, abs=0.02)
    np.testing.assert_allclose(testing, 1, rtol=1e-6)


def test_a_convolution_of_any_size_gives_the_outputs_that_its_pool_reads():
    from eegnas.models.network.backend import keras
    from eegnas.models.network.step import products

    rng, ops = np.random.default_rng(0), keras.ops
    for _ in range(12):
        length, stride, size, gap, channels, more = rng.integers(1, [12, 5, 4, 4, 4, 30]).tolist()
        x = ops.array(rng.normal(size=(2, length + stride * size + more, channels)), "float32")
        kernel = ops.array(rng.normal(size=(length, channels, 3)), "float32")
        pool, whole = spec.MaxPool(size=size, stride=size + gap - 1), ops.conv(x, kernel, stride)
        np.testing.assert_allclose(products.convolve(x, kernel, stride), whole, atol=1e-5)
        pooled = products.convolve_and_pool(x, kernel, stride, pool)
        np.testing.assert_allclose(pooled, ops.max_pool(whole, pool.size, pool.stride), atol=1e-5)


TOGETHER = {"xla": True, "as_products": True, "folds": 3, "data_shape": X.shape}


def test_folds_of_different_sizes_train_together_as_they_do_apart():
    """As on a GPU. The four folds take two rounds, and the second has room to spare."""
    layers = (*POOLED.layers[:3], spec.GlobalPool())
    architecture = of(*layers, batch=4, crop=60, gain=0.2, schedule="cosine")
    rows = [np.arange(24), np.arange(9), np.arange(5, 22), np.arange(2, 9)]
    apart = train(architecture, {"xla": False, "as_products": False}, rows, epochs=2)
    for (one, kept), (other, checkpoint) in zip(apart, train(architecture, TOGETHER, rows, 2), strict=True):
        np.testing.assert_allclose(one.probabilities, other.probabilities, atol=1e-4)
        assert one.curve[-1].loss == pytest.approx(other.curve[-1].loss, rel=1e-4)
        assert kept.optimizer[0] == checkpoint.optimizer[0]


def test_of_folds_that_are_cut_short_together_only_the_first_is_given():
    trained = train(of(spec.GlobalPool()), TOGETHER, [np.arange(24)] * 2, epochs=5, time_is_up=lambda: True)
    fitted, checkpoint = next(trained)
    assert (fitted.cut_short, checkpoint.epochs) == (True, 1)
    with pytest.raises(OutOfTime):
        next(trained)


def test_one_compiled_block_serves_folds_of_any_size_and_the_next_stage(monkeypatch):
    from eegnas.models.network.backend import engine
    from eegnas.models.network.step.methods import Method
    from eegnas.models.network.trainer import FoldPlan, Trainer

    made, real = [], engine.compiled
    monkeypatch.setattr(
        engine, "compiled", lambda f, *more, **options: made.append(f) or real(f, *more, **options)
    )
    architecture = of(spec.GlobalPool(), batch=4)
    trainer, method = Trainer(architecture), Method(xla=True, as_products=True)
    plans = [FoldPlan(Batches(architecture, X, Y, np.arange(n)), np.arange(n, 30), 0) for n in (3, 8, 21)]
    first = list(trainer.fit(plans, 1, method=method))
    later = [replace(plan, start=checkpoint) for plan, (_, checkpoint) in zip(plans, first, strict=True)]
    assert [checkpoint.optimizer[0] for _, checkpoint in trainer.fit(later, 3, method=method)] == [3, 6, 18]
    assert len(made) == 2, "One for the steps, and one for the predictions."
