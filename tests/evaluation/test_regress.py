"""A number as the target, from the data to the printed answer. All signals are simulated."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_absolute_error, r2_score

from eegnas import InputError, evaluate, from_arrays, search
from eegnas.cli.score_tables import print_front
from eegnas.cli.search_result import print_answer, print_overview
from eegnas.study.stored_study import read_study

SPACE = """
choices: {high: [4, 6, 15, 14]}
layers: [covariance: {window: 1s, bands: one, low: 1, high: $high}, ridge]
stages: [{epochs: 1, folds: 5}]
search: {objectives: [auroc, params], gate: {kind: pareto}, start_with: [blind, sees]}
architectures: {blind: {choices: {high: 4}}, sees: {choices: {high: 15}}}
"""
"""The label shows at 10 Hz alone. The metric is one for classes, as in any space."""


def graded(people=30, unit=1.0, informative=True):
    rng = np.random.default_rng(0)
    level = np.repeat(rng.uniform(0, 1, people), 6)
    strength = 20 * 4 ** (level if informative else np.repeat(rng.uniform(0, 1, people), 6))
    rhythm = np.sin(2 * np.pi * (10 * np.arange(64) / 32 + rng.random((len(level), 1, 1))))
    x = rng.normal(0, 15, (len(level), 2, 64)) + strength[:, None, None] * rhythm
    groups = np.arange(len(level)) // 6
    return from_arrays(x, unit * (20 + 60 * level), groups=groups, sfreq=32, name="simulated", regress=True)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "space.yaml").write_text(SPACE)
    return lambda data, **options: search(
        data, **{"space": "space.yaml", "name": "n", "trials": 2, "workers": 0, "quiet": True} | options
    )


def assert_agrees(scores, table):
    assert list(table.columns[-4:]) == ["label", "predicted", "low", "high"]
    assert scores["mae"] == pytest.approx(mean_absolute_error(table.label, table.predicted), rel=1e-5)
    assert scores["r2"] == pytest.approx(r2_score(table.label, table.predicted), rel=1e-5)
    assert scores["coverage"] == pytest.approx(table.label.between(table.low, table.high).mean())
    people = table.groupby("subject")[["label", "predicted"]].mean()
    assert scores["person_level"]["mae"] == pytest.approx(mean_absolute_error(people.label, people.predicted))


def test_a_search_takes_the_lowest_error_in_any_unit_and_goes_on(run, monkeypatch, capsys):
    best = run(graded(), predictions="p.csv").front[0]
    stored = read_study("n")
    assert best["choices"] == {"high": 15}
    assert best["validation"]["mae"] == min(
        trial.value for trial in stored.trials if trial.state == "complete"
    )
    assert_agrees(best["test"], pd.read_csv("p.csv"))
    y, rows = graded().y, stored.split_rows()
    guessed = np.abs(y[rows["test"]] - np.median(y[rows["rest"]])).mean()
    assert best["test"]["mae"] < best["test"]["guessing_mae"] / 2 == pytest.approx(guessed / 2)

    run(graded(unit=1e-4), name="small")
    for trial, scaled in zip(stored.trials, read_study("small").trials, strict=True):
        assert (scaled.state, scaled.score) == (trial.state, pytest.approx(trial.score, abs=1e-3))

    assert sum(run(graded(), trials=3, predictions="p.csv").summary()["trials"].values()) == 3
    with pytest.raises(InputError, match="the data, or how it is read, changed"):
        run(graded(unit=2))

    capsys.readouterr()
    monkeypatch.setattr("sys.argv", ["eegnas", "search"])  # Advice repeats the command.
    print_overview(stored)
    print_answer(stored)
    printed = capsys.readouterr().out
    assert len(printed.splitlines()) < 18
    assert f"Mean absolute error {stored.front[0].final.test.person_level} per person" in printed


def test_with_one_validation_fold_the_guess_is_still_the_median_of_all_training_labels(run, tmp_path):
    (tmp_path / "space.yaml").write_text(SPACE.replace("folds: 5", "folds: 1"))
    test, y = run(graded(), trials=1).front[0]["test"], graded().y
    rows = read_study("n").split_rows()
    assert np.median(y[rows["validation_0"]]) != np.median(y[rows["rest"]])
    assert test["guessing_mae"] == pytest.approx(np.abs(y[rows["test"]] - np.median(y[rows["rest"]])).mean())


def test_a_nested_search_says_that_a_model_of_nothing_is_weak(run, capsys):
    summary = run(graded(informative=False), nested=2, trials=1, predictions="p.csv").summary()
    assert_agrees(summary["nested"], pd.read_csv("p.csv"))
    assert [caution for caution in summary["cautions"] if caution.startswith("The model is weak")]
    print_answer(read_study("n"))
    assert "The model is weak" in capsys.readouterr().out
    print_front(read_study("n"))
    assert "The model is weak" in capsys.readouterr().err


@pytest.mark.parametrize("folds", [1, 5])
def test_evaluate_takes_each_interval_and_guess_from_other_people(run, folds):
    data = graded(60)
    found = evaluate(
        "sees", data, space="space.yaml", folds=folds, workers=0, predictions="p.csv", quiet=True
    )
    table = pd.read_csv("p.csv")
    assert_agrees(found, table)
    assert 0.8 < found["coverage"] <= 0.99
    assert found["against_chance"]["p"] < 0.01
    assert not [warning for warning in found["warnings"] if "weak" in warning]
    assert found["fold_maes"][0] == pytest.approx(
        [mean_absolute_error(fold.label, fold.predicted) for _, fold in table.groupby("fold")]
    )
    guesses = {
        number: np.median(data.y[~np.isin(data.subjects, fold.subject.astype(str))])
        for number, fold in table.groupby("fold")
    }
    assert found["guessing_mae"] == pytest.approx(mean_absolute_error(table.label, table.fold.map(guesses)))
