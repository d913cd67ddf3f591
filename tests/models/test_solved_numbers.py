"""Pipelines that predict a number. All data here is simulated."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from sklearn import linear_model
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics import r2_score

from eegnas.data.target import Number
from eegnas.models.fitted import Fold
from eegnas.models.kind import Training
from eegnas.models.kinds import kind_of
from eegnas.models.solved.examples import Blocks, LabelledFeatures
from eegnas.models.solved.features import spatial_filters
from eegnas.models.solved.heads import fit_head
from eegnas.models.solved.labels import Labels
from eegnas.runtime.session import open_session, run_rows
from eegnas.searching.electrodes import choose_electrodes
from eegnas.space.architecture import Classical, pipeline
from eegnas.space.problem import Problem
from eegnas.space.solved_heads import Boosted, Rbf, Ridge, Trees
from tests.models.test_solved import EVERY_FAMILY, HELD_OUT, TIME, TRAIN, cosine, dataset, run, solver_for

SCORE = Number("score")
HEADS = [Ridge(), Trees(count=30), Boosted(rounds=60), Rbf(centres=64)]


def graded(kind):
    """A rhythm's power or an evoked wave's size follows a score from 20 to 30."""
    rng = np.random.default_rng(0)
    size = rng.random((240, 1))
    x = rng.normal(0, 10, (240, 6, 256)) + rng.normal(0, 20, (240, 1, 256))
    if kind == "evoked":
        x[:, 0] += 50 * size * np.exp(-(((TIME - 0.6) / 0.1) ** 2))
    else:
        x[:, 0] += 2 * 10**size * np.sin(2 * np.pi * (11 * TIME + rng.random((240, 1))))
    return replace(dataset(x, np.arange(240) % 2), y=20 + 10 * size[:, 0], classes=(), number=SCORE)


def table(seed, rows=600, unit=1.0):
    features = np.random.default_rng(seed).normal(size=(rows, 12)).astype(np.float32)
    y = features[:, :3] @ [3.0, 2.0, 1.0] + np.random.default_rng(seed + 100).normal(size=rows)
    return LabelledFeatures(features, Labels(SCORE, (50 + y) * unit), np.arange(rows) // 25)


@pytest.mark.parametrize(
    ("head", "theirs"),
    [
        (Ridge(), linear_model.RidgeCV()),
        (Trees(count=30), ExtraTreesRegressor(30, max_leaf_nodes=128, max_features="sqrt", random_state=0)),
        (Boosted(rounds=100), HistGradientBoostingRegressor()),
        (Rbf(centres=128), KernelRidge(0.1, kernel="rbf", gamma=0.1 / 12)),
    ],
)
def test_each_head_is_as_good_as_scikit_learns(head, theirs):
    seen, unseen = table(0), table(1)
    ours = fit_head(head, seen, 0).predict(unseen.features)[:, 0]
    theirs = theirs.fit(seen.features, seen.labels.y).predict(unseen.features)
    assert r2_score(unseen.labels.y, ours) > r2_score(unseen.labels.y, theirs) - 0.03


@pytest.mark.parametrize("unit", [1e-9, 1e6])
@pytest.mark.parametrize("head", HEADS, ids=str)
def test_the_unit_of_the_label_changes_nothing(head, unit):
    unseen = table(1)
    usual, other = (fit_head(head, table(0, unit=size), 0) for size in (1.0, unit))
    np.testing.assert_allclose(
        run(other.write, unseen.features) / unit, other.predict(unseen.features) / unit, 1e-5
    )
    assert r2_score(usual.predict(unseen.features), other.predict(unseen.features) / unit) > 0.9


@pytest.mark.parametrize("head", HEADS, ids=str)
def test_no_answer_lies_outside_the_training_labels(head):
    seen = table(0)
    found = run(fit_head(head, seen, 0).write, 100 * table(1).features)
    assert np.float32(seen.labels.y.min()) <= found.min() < found.max() <= np.float32(seen.labels.y.max())


@pytest.mark.parametrize("head", HEADS, ids=str)
def test_a_fold_whose_labels_are_all_equal_gives_that_label(head):
    seen = replace(table(0), labels=Labels(SCORE, np.full(600, 30.0)))
    np.testing.assert_allclose(run(fit_head(head, seen, 0).write, table(1).features), 30)


def test_a_ridge_follows_the_median_as_scikit_learns_quantile_regression_does():
    seen = table(0)
    wild = replace(seen, labels=Labels(SCORE, seen.labels.y + 40 * (np.arange(600) % 10 == 0)))
    theirs = linear_model.QuantileRegressor(alpha=0).fit(wild.features, wild.labels.y).predict(seen.features)
    assert np.abs(fit_head(Ridge(), wild, 0).predict(seen.features)[:, 0] - theirs).mean() < 1


def test_a_ridge_that_can_only_recognise_people_stays_near_the_middle():
    rng, groups = np.random.default_rng(0), np.arange(600) // 15
    features = (rng.normal(size=(40, 60))[groups] + 0.2 * rng.normal(size=(600, 60))).astype(np.float32)
    ages = Labels(SCORE, rng.normal(60, 10, 40)[groups[:450]])
    head = fit_head(Ridge(), LabelledFeatures(features[:450], ages, groups[:450]), 0)
    assert head.predict(features[450:]).std() < 3


def test_the_first_spatial_filter_for_a_number_is_pyriemanns_spoc():
    from pyriemann.spatialfilters import SPoC

    data = graded("rhythm")
    matrices = spatial_filters.covariances(np.array(data.x))
    means = spatial_filters.typical(Blocks(lambda: iter([matrices]), Labels(SCORE, data.y).memberships))
    assert (
        cosine(spatial_filters.csp(means.of_classes, 1)[0], SPoC(1).fit(matrices, data.y).filters_[0]) > 0.98
    )


@pytest.mark.parametrize("layers", EVERY_FAMILY)
def test_every_family_follows_its_kind_of_signal_and_ships_the_same_numbers(layers):
    data = graded("evoked" if layers.startswith(("evoked", "waveform")) else "rhythm")
    solver = solver_for(layers, data)
    solution = solver.fit(TRAIN, 0)
    found = solver.predict(solution, HELD_OUT)
    assert r2_score(data.y[HELD_OUT], found) > 0.4
    assert np.median(np.abs(run_rows(open_session(solver.graph(solution)), data.x, HELD_OUT) - found)) < 1e-3
    assert solver.features(solution, HELD_OUT).shape[1] == solver.architecture.width


def test_the_first_electrode_is_the_one_that_follows_the_number():
    data, rows = graded("rhythm"), np.arange(240)
    data = replace(data, x=data.x[:, ::-1])
    split = SimpleNamespace(rest=rows, folds=[(TRAIN, HELD_OUT)])
    first = choose_electrodes(data, split, 1, seed=0)[0]
    assert first.added == data.preparation.channels[-1]
    assert first.score < 0.7 * np.abs(data.y - np.median(data.y)).mean()


def test_a_sample_of_too_many_examples_spans_the_labels(monkeypatch):
    monkeypatch.setattr(pipeline, "QUICK_EXAMPLES", 80)
    solution = solver_for("spectra: {window: 1s, bands: 5}, ridge", graded("rhythm")).fit(
        TRAIN, 0, quick=True
    )
    assert "80 of the 160 training examples, at most 16 of each range of the label" in solution.cautions[0]


@pytest.mark.parametrize("name", ["adaboost", "knn", "svm", "random_forest"])
def test_the_papers_classifiers_have_regressors(name):
    data = graded("evoked")
    data = replace(data, x=data.x[:, :1] - data.x[:, 1:2])
    model = Classical(problem=Problem.of(data), classifier=name)
    (fitted,) = kind_of(model).fit(Training(data, [Fold(TRAIN, HELD_OUT, 0)]))
    assert fitted.probabilities.shape == (80, 1)
    assert r2_score(data.y[HELD_OUT], fitted.probabilities) > 0.5
