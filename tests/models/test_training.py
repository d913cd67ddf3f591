from dataclasses import replace

import numpy as np
import pytest
from sklearn import metrics

from eegnas import from_arrays
from eegnas.metrics.metric import balanced_accuracy
from eegnas.metrics.scores import score
from eegnas.models.fitted import Checkpoint, Diverged
from eegnas.models.network.batches import Batches, cut
from eegnas.space import layers as spec
from eegnas.space.architecture import Recipe
from tests.export.tiny import TINY, examples

X, Y = examples(30), np.arange(30) % 3
TRAIN, HELD_OUT = np.arange(24), np.arange(24, 30)


def fit_on(trainer, batches, held_out, epochs, seed=0, start=None):
    from eegnas.models.network.trainer import FoldPlan

    return next(trainer.fit([FoldPlan(batches, held_out, seed, start)], epochs))


def fit(architecture, x=X, **options):
    from eegnas.models.network.trainer import Trainer

    return fit_on(Trainer(architecture), Batches(architecture, x, Y, TRAIN), HELD_OUT, **options)


def plain(**recipe):
    layers = (spec.Conv(filters=3, kernel=5), spec.Flatten(), spec.Dense(units=4))
    return TINY["plain"].model_copy(update={"layers": layers, "recipe": Recipe(**recipe)})


def test_a_survivor_goes_on_from_its_checkpoint():
    first, kept = fit(plain(batch=4), epochs=8)
    second, checkpoint = fit(plain(batch=4), epochs=10, start=Checkpoint.from_bytes(kept.to_bytes()))
    assert [point.epoch for point in second.curve] == [9, 10]
    assert second.curve[0].loss < first.curve[-1].loss < first.curve[0].loss
    assert checkpoint.optimizer[0] == 10 * 6


@pytest.mark.parametrize("name", ["band_power", "spectrogram_vote", "cropped"])
def test_held_out_examples_change_no_weight_or_scaling(name):
    other = np.concatenate([X[TRAIN], 50 * X[HELD_OUT] + 900])
    one, two = (fit(TINY[name], x, epochs=2)[1].weights for x in (X, other))
    np.testing.assert_equal(one, two)


@pytest.mark.parametrize("name", ["plain", "cropped", "gru_vote"])
def test_a_fold_depends_on_its_seed_and_not_on_the_folds_before(name):
    from eegnas.models.network.trainer import Trainer

    trainer, batches = Trainer(TINY[name]), Batches(TINY[name], X, Y, TRAIN)
    first, _, again = (fit_on(trainer, batches, HELD_OUT, epochs=1, seed=seed)[1] for seed in (1, 2, 1))
    np.testing.assert_equal(first.weights, again.weights)
    one, two = (fit_on(trainer, batches, HELD_OUT, epochs=0, seed=seed)[1].weights for seed in (1, 2))
    kernels = [
        pair
        for path in one
        for pair in zip(one[path], two[path], strict=True)
        if pair[0].ndim > 1 and pair[0].any()
    ]
    assert kernels
    assert not any(np.array_equal(*pair) for pair in kernels)


def test_a_dead_run_is_started_again_a_bounded_number_of_times():
    fitted, _ = fit(plain(batch=12, epoch_steps=100, restarts=2), np.zeros_like(X), epochs=4)
    assert (fitted.restarts, len(fitted.curve)) == (2, 4)
    assert fitted.dead_probabilities.shape == (6, 3)


def test_the_best_epoch_is_chosen_on_whole_groups_of_the_training_part_that_do_not_train():
    from eegnas.models.network.trainer import Trainer

    architecture, groups = plain(batch=4, learning_rate=0.01, best_epoch_on=0.25), np.arange(30) // 3
    batches = Batches.of(architecture, from_arrays(X, Y, groups=groups, sfreq=128), TRAIN, "grouped")
    assert len(batches.choosing) == 6
    assert sorted([*batches.rows, *batches.choosing]) == TRAIN.tolist()
    assert not set(groups[batches.rows]) & set(groups[batches.choosing])

    trainer, y = Trainer(architecture), Y[batches.choosing]
    each_epoch = [
        fit_on(trainer, replace(batches, choosing=None), batches.choosing, epochs=epochs, seed=0)[
            0
        ].probabilities
        for epochs in range(1, 9)
    ]
    merits = [(balanced_accuracy(y, found), -metrics.log_loss(y, found)) for found in each_epoch]
    best = merits.index(max(merits))
    assert best < 7, "The labels are noise, so the last epoch is not the best."
    kept = fit_on(trainer, batches, batches.choosing, epochs=8, seed=0)[0].probabilities
    np.testing.assert_allclose(kept, each_epoch[best], atol=1e-6)


def test_a_loss_that_is_no_number_ends_the_run():
    with pytest.raises(Diverged):
        fit(plain(optimizer="sgd", learning_rate=1e30, batch=4), epochs=3)


def test_segments_come_from_training_examples_only():
    marked = np.broadcast_to(np.arange(30, dtype=np.float32)[:, None, None], X.shape)
    batches = Batches(TINY["spectrogram_vote"], marked, Y, TRAIN)
    steps = batches.epoch(np.random.default_rng(0))
    real = steps["shares"] > 0
    segments, labels = (
        cut(marked, steps["rows"][real], steps["starts"][real], 32),
        steps["targets"][real].argmax(1),
    )
    assert set(steps["rows"].ravel()) == set(TRAIN)
    assert sorted(segments[:, 0, 0]) == np.repeat(TRAIN, 3).tolist()
    assert (labels == segments[:, 0, 0] % 3).all()


def test_class_weights_follow_the_training_part():
    batches = Batches(plain(balance="weights"), X, Y, np.array([0, 3, 6, 1]))
    for variant in (batches, replace(batches, y=np.where(np.arange(30) > 6, 1, Y))):
        steps = variant.epoch(np.random.default_rng(0))
        targets = steps["targets"] * steps["shares"][..., None]
        np.testing.assert_allclose(targets.sum(axis=(0, 1)), [0.5, 0.5, 0], rtol=1e-6)


def test_scores_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    y, probabilities = rng.choice(3, 200, p=[0.6, 0.3, 0.1]), rng.dirichlet([1, 1, 1], 200)
    found, called = score(y, probabilities, np.arange(200), tuple("abc")), probabilities.argmax(axis=1)
    assert found.accuracy == pytest.approx(metrics.accuracy_score(y, called))
    assert found.balanced_accuracy == pytest.approx(metrics.balanced_accuracy_score(y, called))
    assert found.auroc == pytest.approx(metrics.roc_auc_score(y, probabilities, multi_class="ovr"))
    assert found.log_loss == pytest.approx(metrics.log_loss(y, probabilities))
    assert found.per_class["b"].specificity == pytest.approx(metrics.recall_score(y != 1, called != 1))


def test_the_interval_counts_groups_and_stays_wide_at_a_perfect_score():
    from scipy.stats import binomtest

    y = np.arange(1600) % 2
    found = score(y, np.eye(2)[y], np.arange(1600) // 100, ("a", "b"))
    assert found.interval == pytest.approx(tuple(binomtest(16, 16).proportion_ci()), abs=1e-6)


def test_a_flat_channel_with_an_offset_is_zero_in_every_runtime():
    from eegnas.models.network.onnx_graph import build_onnx
    from eegnas.runtime.session import open_session, run_rows
    from tests.export.tiny import network

    made, flat, zero = network(TINY["plain"]), X.copy(), X.copy()
    flat[:, 1], zero[:, 1] = 4000 + X[:, 1, :1], 0
    expected = made.model(zero[:, :, : TINY["plain"].input_samples])
    session = open_session(build_onnx(TINY["plain"], made.get_weights()))
    np.testing.assert_allclose(run_rows(session, flat, np.arange(30)), expected, atol=1e-5)
    np.testing.assert_allclose(made.model(flat[:, :, : TINY["plain"].input_samples]), expected, atol=1e-5)
