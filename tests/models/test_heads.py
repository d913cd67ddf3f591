"""The heads, against scikit-learn, and the rows that they learn from. All data here is simulated."""

from typing import Literal

import numpy as np
import pytest
from sklearn import linear_model
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import balanced_accuracy_score, recall_score

from eegnas import InputError, search
from eegnas.data.target import Classes
from eegnas.exporting.check import TOLERANCE
from eegnas.models.solved import solver as solving
from eegnas.models.solved.examples import LabelledFeatures, most_of_a_class
from eegnas.models.solved.heads import boosted, fit_head, least_squares, ridge, trees
from eegnas.models.solved.heads.least_squares import LeastSquares
from eegnas.models.solved.labels import Labels
from eegnas.space.architecture import pipeline
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.solved_heads import Boosted, Head, Rbf, Ridge, Trees
from eegnas.space.space import stored_space
from tests.models.last_layer import last_layer_inputs
from tests.models.test_solved import EVERY_FAMILY, dataset, run, simulated, solver_for


def of_classes(features, y, groups, classes):
    return LabelledFeatures(features, Labels(Classes(tuple("abcdef"[:classes])), y), groups)


def clouds(counts, seed=0, width=30, apart=0.25):
    """A cloud for each class, in groups of 25 that mix the classes."""
    centres = np.random.default_rng(0).normal(0, apart, (len(counts), width))
    rng = np.random.default_rng(seed + 1)
    y = rng.permutation(np.repeat(np.arange(len(counts)), counts))
    features = (centres[y] + rng.normal(size=(len(y), width))).astype(np.float32)
    return of_classes(features, y, np.arange(len(y)) // 25, len(counts))


def score(predict, unseen):
    return balanced_accuracy_score(unseen.labels.y, predict(unseen.features).argmax(axis=1))


@pytest.mark.parametrize("width", [10, 100], ids=["primal", "dual"])
def test_a_fit_in_blocks_and_its_left_out_groups_are_scikit_learns_weighted_ridge(width, monkeypatch):
    monkeypatch.setattr(least_squares, "_BLOCK_VALUES", 7 * width)
    examples, blocks = clouds([40, 14, 6], width=width), np.split(np.arange(10, 60), [1, 11, 36])
    problem, penalties = LeastSquares(examples), np.array([7.0, 70.0])
    z, targets = problem.scaling.apply(examples.features), np.eye(3)[examples.labels.y] - 1 / 3
    weights = 20 / np.array([40, 14, 6])[examples.labels.y]
    parts = problem.decompose(penalties, np.concatenate(blocks))
    theirs = linear_model.Ridge(7).fit(z, targets, weights).predict(z)
    np.testing.assert_allclose(
        problem.about_the_mean(parts.weights[:, :3]).scores(examples.features), theirs, atol=1e-4
    )
    np.testing.assert_allclose(problem.solve(7).scores(examples.features), theirs + 1 / 3, atol=1e-4)
    for penalty, scores in zip(
        penalties, ridge.left_out_scores(problem, parts, penalties, blocks), strict=True
    ):
        for rows in blocks:
            rest = (np.delete(part, rows, 0) for part in (z, targets, weights))
            without = linear_model.Ridge(penalty).fit(*rest)
            np.testing.assert_allclose(scores[rows - 10], without.predict(z[rows]), atol=1e-3)


def test_a_ridge_finds_a_class_that_lies_between_two_others_as_scikit_learns_discriminant_does():
    y = np.arange(600) % 3
    features = (4 * y[:, None] + np.random.default_rng(0).normal(size=(600, 2))).astype(np.float32)
    ours = ridge.fit_ridge(of_classes(features, y, np.arange(600) // 30, 3)).predict(features).argmax(axis=1)
    assert np.mean(ours == LinearDiscriminantAnalysis().fit(features, y).predict(features)) > 0.99


def test_a_ridge_that_can_only_recognise_people_claims_no_confidence():
    rng, groups = np.random.default_rng(0), np.arange(600) // 15
    features = (rng.normal(size=(40, 60))[groups] + 0.2 * rng.normal(size=(600, 60))).astype(np.float32)
    head = ridge.fit_ridge(of_classes(features[:450], groups[:450] % 2, groups[:450], 2))
    assert head.predict(features[450:]).max(axis=1).mean() < 0.65


def test_a_ridge_leaves_out_the_whole_of_a_person_with_hundreds_of_examples():
    rng, groups = np.random.default_rng(0), np.arange(4800) // 400
    features = (rng.normal(size=(12, 30))[groups] + rng.normal(size=(4800, 30))).astype(np.float32)
    head = ridge.fit_ridge(of_classes(features[:3200], groups[:3200] % 2, groups[:3200], 2))
    assert head.predict(features[3200:]).max(axis=1).mean() < 0.65


def test_a_ridge_that_does_not_standardise_gives_small_features_little_say():
    examples, unseen = (
        clouds([count] * 2, seed, width=200, apart=0) for seed, count in enumerate((60, 2000))
    )
    for table in (examples, unseen):
        table.features[:, 0] = 10 * (table.features[:, 0] + 2 * table.labels.y)
    kept, standardised = (fit_head(Ridge(standardise=how), examples, 0).predict for how in (False, True))
    assert score(kept, unseen) > 0.82 > score(standardised, unseen) + 0.05


@pytest.mark.parametrize("counts", [(300, 100), (200, 0, 150, 30)])
def test_the_graph_of_boosted_trees_predicts_as_lightgbm_does(counts, monkeypatch):
    boosters, boost = [], boosted._boost
    monkeypatch.setattr(boosted, "_boost", lambda *how: boosters.append(boost(*how)) or boosters[0])
    head, unseen = fit_head(Boosted(rounds=20), clouds(counts), 0), clouds(counts, seed=1).features
    theirs = boosters[0].predict(unseen).reshape(len(unseen), -1)
    for ours in (head.predict(unseen), run(head.write, unseen)):
        np.testing.assert_allclose(ours[:, -theirs.shape[1] :], theirs, atol=1e-5)
    leaves = sum(tree["num_leaves"] for tree in boosters[0].dump_model()["tree_info"])
    problem = Problem(channels=1, samples=1, sfreq=1, classes=len(counts))
    assert 2 * leaves < Boosted(rounds=20).cost_on((30,), problem).params


@pytest.mark.parametrize("head", [Boosted(rounds=60), Rbf(centres=32, decay=0.5)], ids=str)
def test_a_rare_class_that_surrounds_another_is_found(head):
    examples, unseen = clouds([1000, 50], width=3, apart=0), clouds([500, 500], seed=1, width=3, apart=0)
    for table in (examples, unseen):
        table.features[table.labels.y == 1] *= 6
    assert score(fit_head(head, examples, 0).predict, unseen) > 0.85


@pytest.mark.parametrize("head", [Ridge(standardise=False), Boosted(rounds=5), Rbf(centres=16)], ids=str)
@pytest.mark.parametrize("rows", [4, 200])
@pytest.mark.parametrize("spread", [0, 1])
def test_a_head_copes_with_few_examples_and_with_features_that_never_vary(head, rows, spread):
    features = (3 + spread * np.random.default_rng(0).normal(size=(rows, 1))).astype(np.float32)
    fitted = fit_head(head, of_classes(features, np.arange(rows) % 2, np.arange(rows) // 2, 2), 0)
    np.testing.assert_allclose(
        run(fitted.write, features), fitted.predict(features), atol=1e-4, equal_nan=False
    )


def test_the_large_weights_of_a_gaussian_head_leave_its_graph_well_within_the_check_of_exports():
    features = np.random.default_rng(0).normal(size=(1500, 3)).astype(np.float32)
    y = (np.sin(2 * features[:, 0]) + features[:, 1] * features[:, 2] > 0).astype(int)
    head = fit_head(Rbf(centres=256), of_classes(features, y, np.arange(1500) // 20, 2), 0)
    assert np.abs(run(head.write, features) - head.predict(features)).max() < TOLERANCE / 3


def test_layers_side_by_side_give_the_head_the_features_of_each():
    data, layers = dataset(*simulated(11)), ("covariance: {window: 1s, components: 3}", "kernels: 20")
    solvers = [solver_for(f"{features}, ridge", data) for features in (", ".join(layers), *layers)]
    rows = np.arange(80)
    joined, *alone = (solver.features(solver.fit(rows, 0), rows) for solver in solvers)
    np.testing.assert_array_equal(joined, np.hstack(alone))
    assert (solvers[0].architecture.width, solvers[0].architecture.family) == (joined.shape[1], "joined")


@pytest.mark.parametrize(
    ("layers", "cause"),
    [
        ("waveform, kernels: {count: 20, keep: 0.5}", "prunes"),
        ("kernels: 2000, kernels: 1000", "most allowed"),
    ],
)
def test_layers_that_cannot_stand_side_by_side_are_refused(layers, cause):
    with pytest.raises(Impossible, match=f"layer 2.*{cause}"):
        stored_space("s", f"layers: [{layers}, ridge]").draw(
            None, Problem.of(dataset(*simulated(11)))
        ).check()


def test_a_rare_class_that_lies_in_one_group_helps_to_choose_the_penalty():
    y, groups = np.zeros(30_000, int), np.arange(30_000) // 30
    y[groups == 5] = 1
    rows = np.concatenate(ridge._blocks_to_leave_out(y, groups))
    assert y[rows].sum() == 30
    assert len(rows) < 4500


@pytest.mark.parametrize("counts", [(3000, 3000, 30), (6000, 100)])
def test_with_a_rare_class_each_head_is_as_good_as_scikit_learns_on_all_rows(counts):
    examples, unseen = clouds(counts), clouds([2000] * len(counts), seed=1)
    table = examples.features, examples.labels.y
    theirs = linear_model.RidgeClassifier(class_weight="balanced").fit(*table).predict(unseen.features)
    assert (
        score(fit_head(Ridge(), examples, 0).predict, unseen)
        > balanced_accuracy_score(unseen.labels.y, theirs) - 0.01
    )
    forest = ExtraTreesClassifier(50, max_leaf_nodes=128, random_state=0).fit(*table)
    by_shares = score(lambda features: forest.predict_proba(features) / counts, unseen)
    assert score(fit_head(Trees(count=50), examples, 0).predict, unseen) > by_shares


def test_trees_find_a_handful_of_examples_that_lie_far_from_the_rest_and_lose_no_other_class_to_them():
    examples, unseen = clouds([1500, 1500, 8], apart=0.5), clouds([500] * 3, seed=1, apart=0.5)
    for table in (examples, unseen):
        table.features[table.labels.y == 2, 0] += 20
    head = fit_head(Trees(count=50), examples, 0)
    assert (
        recall_score(unseen.labels.y, head.predict(unseen.features).argmax(axis=1), average=None).min() > 0.85
    )
    np.testing.assert_allclose(run(head.write, unseen.features), head.predict(unseen.features), atol=1e-5)


@pytest.mark.parametrize("count", [2, 20])
def test_trees_that_take_turns_use_every_example_and_each_gets_all_of_a_rare_class(count, monkeypatch):
    monkeypatch.setattr(Trees, "EXAMPLES_FOR_A_TREE", 100)
    given, turns = [], trees._turns
    monkeypatch.setattr(trees, "_turns", lambda *how: (given.append(rows) or rows for rows in turns(*how)))
    examples = clouds([500, 0, 333, 9])
    fit_head(Trees(count=count), examples, 0)
    assert np.any(given, axis=0).all()
    assert np.all(given, axis=0)[examples.labels.y == 3].all()


@pytest.mark.parametrize("seed", range(20))
def test_the_limit_for_a_class_is_the_highest_that_keeps_to_the_total(seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 10 ** rng.integers(1, 4, rng.integers(2, 6)))
    total = int(rng.integers(len(counts), counts.sum()))
    most = most_of_a_class(np.repeat(np.arange(len(counts)), counts), total)
    assert np.minimum(counts, most).sum() <= total < np.minimum(counts, most + 1).sum()


@pytest.mark.parametrize("layers", EVERY_FAMILY)
def test_a_rare_class_costs_the_other_no_rows(layers, monkeypatch):
    x, y = simulated(11, channels=4)
    x, y = np.tile(x[..., :64], (3, 1, 1)), np.where(np.arange(720) < 40, np.tile(y, 3), 0)
    solver, seen = solver_for(layers, dataset(x + np.random.default_rng(0).normal(size=x.shape), y)), []
    monkeypatch.setattr(solving, "fit_head", lambda spec, examples, *_: seen.append(len(examples.labels.y)))
    assert solver.fit(np.arange(720), 0).cautions == ()
    assert seen == [720]


def test_a_model_that_could_not_learn_from_every_row_says_so_and_keeps_its_rare_class(monkeypatch):
    x, _ = simulated(11)
    solver = solver_for("spectra: {window: 1s, bands: 5}, ridge", dataset(x, np.arange(240) % 12 == 0))
    monkeypatch.setattr(pipeline, "QUICK_EXAMPLES", 80)
    assert solver.fit(np.arange(240), 0).cautions == ()
    assert "from 80 of the 240 training examples" in solver.fit(np.arange(240), 0, quick=True).cautions[0]
    monkeypatch.setattr(pipeline, "_MOST_FEATURE_VALUES", 100 * 30)
    assert solver.fit(np.arange(240), 0).cautions == (
        "It learnt from 100 of the 240 training examples, at most 80 of each class: "
        "the features of more do not fit in memory.",
    )


def test_pruned_kernels_claim_no_confidence_on_noise():
    x = np.random.default_rng(0).normal(0, 10, (240, 2, 64))
    solver = solver_for("kernels: {count: 320, keep: 0.1}, ridge", dataset(x, np.arange(240) % 2))
    assert solver.predict(solver.fit(np.arange(160), 0), np.arange(160, 240)).max(axis=1).mean() < 0.6


def test_without_openmp_a_search_with_boosted_trees_stops_at_once_and_says_what_to_install(
    tmp_path, monkeypatch
):
    def unloadable(name):
        raise OSError("libgomp.so.1: cannot open shared object file")

    monkeypatch.setattr(boosted, "import_module", unloadable)
    (space := tmp_path / "space.yaml").write_text("layers: [spectra: 1s, boosted: 10]")
    with pytest.raises(InputError, match=r"libgomp.so.1(.|\n)*install lib"):
        search("demo", space=space, db=tmp_path / "db", workers=0)
    assert not list(tmp_path.rglob("*.onnx"))


def test_a_head_that_nothing_fits_is_an_error():
    class Unheard(Head):
        kind: Literal["unheard"] = "unheard"

    with pytest.raises(ModuleNotFoundError, match="heads.unheard"):
        fit_head(Unheard(), clouds([10, 10]), 0)


@pytest.mark.parametrize("layers", EVERY_FAMILY)
def test_the_last_layer_of_every_family_is_given_the_heads_own_input(layers):
    solver = solver_for(layers, data := dataset(*simulated(11, channels=3)))
    solution, rows = solver.fit(np.arange(80), 0), np.arange(80, 90)
    expected = solver.features(solution, rows)
    if layers.endswith("ridge"):
        expected = solution.head.linear.scaling.apply(expected)
    if "rbf" in layers:
        expected = solution.head.nearness.apply(expected) - solution.head.mean
    (found,) = last_layer_inputs(solver.graph(solution), np.array(data.x[rows]))
    assert np.mean(np.abs(found[:, 0] - expected) < 1e-2) > 0.99  # Rounding can move a count by one.
