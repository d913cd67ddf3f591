"""`--calibrate` on `search` and `evaluate`. All signals are simulated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import eegnas
from eegnas import InputError, evaluate, from_arrays, load_model, search
from eegnas.calibrating import held_out
from eegnas.calibrating.learning import learn_method
from eegnas.data.splitting import first_examples, splits
from eegnas.data.splitting.first_examples import each_person, first_and_later, scored_folds
from eegnas.study.stored_study import read_study
from tests.calibrating.people import SAMPLES, SFREQ, people
from tests.calibrating.test_calibrate import outputs, some

SPACE = """
choices: {bands: [5, 8]}
layers: [spectra: {window: 1s, bands: $bands, high: 15}, ridge]
stages: [{epochs: 1, folds: 3}]
search: {ensembles: true, start_with: [few, many]}
architectures: {few: {choices: {bands: 5}}, many: {choices: {bands: 8}}}
"""
SIZES = np.geomspace(8, 80, 10)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "space.yaml").write_text(SPACE)
    usual = {"space": "space.yaml", "name": "s", "trials": 2, "workers": 0, "quiet": True}
    return lambda data, **options: search(data, **usual | options)


def test_the_test_score_is_what_the_exported_model_gives_after_the_command(run, tmp_path):
    data = people(SIZES)
    study = run(data, calibrate=5)
    test, stored = study.front[0]["test"], read_study("s")
    point = next(point for point in test["calibration"] if point["examples"] == 5)
    assert point["calibrated"] == pytest.approx(test["balanced_accuracy"])
    assert point["calibrated"] > max(0.9, point["uncalibrated"] + 0.1)
    model = load_model(*study.export("m.onnx"))
    assert "this file has had none" in (tmp_path / "m.onnx.md").read_text()
    rows, _, probabilities = stored.predictions(stored.front[0], "test")
    for person in each_person(data, rows):
        first, later = first_and_later(data, person, 5)
        mine = model.calibrate(some(data, first))
        np.testing.assert_allclose(
            outputs(mine, some(data, later)), probabilities[np.isin(rows, later)], atol=1e-4
        )
    assert "Score against the examples of each class" in study.report("r.html").read_text()
    with pytest.raises(InputError, match="calibrate was 5 and is now 2"):
        run(data, calibrate=2)


def test_an_ordinary_search_learns_how_far_to_move_too(run):
    method = load_model(*run(people(SIZES)).export("m.onnx")).metadata["calibration"]
    assert (method["amount"], method["people"] > 0) == (None, True)
    assert method["strengths"] != {"trust": 1, "offset": 0.1, "features": 0.03}


def test_a_nested_search_scores_each_persons_later_recording_once_and_stays_finished(run):
    data = people(SIZES, recordings=2)
    options = {"calibrate": "recording", "nested": 2, "trials": 1}
    nested = run(data, predictions="p.csv", **options).summary()["nested"]
    assert sorted(pd.read_csv("p.csv").recording) == [
        f"{person} p{person}-r1" for person in range(10) for _ in range(20)
    ]
    (point,) = nested["calibration"]
    assert (point["examples"], point["people"]) == (10, 10)
    assert point["calibrated"] == pytest.approx(nested["balanced_accuracy"])
    assert run(data, **options).summary()["nested"] == nested


def test_a_number_is_calibrated_and_its_uncalibrated_interval_is_wider(run):
    data = people(SIZES, regress=True)
    study = run(data, calibrate=5, trials=1)
    point = next(point for point in study.front[0]["test"]["calibration"] if point["examples"] == 5)
    assert point["calibrated"] < 0.7 * point["uncalibrated"]
    model = load_model(*study.export("m.onnx"))
    mine = model.calibrate(some(data, np.arange(5)))
    assert mine.metadata["margins"]["example"] == pytest.approx(read_study("s").front[0].margins.example)
    assert model.metadata["margins"]["example"] > 1.3 * mine.metadata["margins"]["example"]


def test_a_plain_search_of_a_number_stores_its_usual_labels(run):
    model = load_model(*run(people(SIZES, regress=True), trials=1).export("m.onnx"))
    usual = model.metadata["calibration"]["usual_labels"]
    # The labels are spread evenly from 50 to 70.
    assert (usual["mean"], usual["within"]) == pytest.approx((60, 20**2 / 12), rel=0.1)


def random_labels(seed=0):
    """Each trial has a random label and a look of its own, and is cut into five windows that overlap."""
    rng, trials, windows = np.random.default_rng(seed), 40, 5
    tones = rng.integers(2, 15, (8 * trials, 2, 1)) * np.arange(3 * SAMPLES) / SFREQ
    whole = 30 * np.sin(2 * np.pi * tones) + rng.normal(0, 5, tones.shape)
    x = np.stack([whole[:, :, 48 * k : 48 * k + SAMPLES] for k in range(windows)], axis=1).reshape(
        -1, 2, SAMPLES
    )
    y = rng.integers(0, 2, 8 * trials).repeat(windows)
    person, place = divmod(np.arange(len(y)), trials * windows)
    onsets = 9 * (place // windows) + 1.5 * (place % windows)
    return from_arrays(x, y, sfreq=SFREQ, groups=person, recordings=person, onsets=onsets, name="simulated")


def test_random_labels_stay_at_chance_though_the_rest_of_a_calibrating_trial_would_not(run, monkeypatch):
    data = random_labels()

    def scores():
        found = evaluate("many", data, space="space.yaml", calibrate=12, folds=2, workers=0, quiet=True)
        point = next(point for point in found["calibration"] if point["examples"] == 12)
        return found["balanced_accuracy"], point["own_only"]

    assert max(scores()) < 0.58
    monkeypatch.setattr(first_examples, "rows_after", lambda _, person, place: person[place + 1 : place + 4])
    assert scores()[1] > 0.8


def test_a_held_out_persons_later_signal_does_not_change_their_calibration(run):
    data = people(SIZES)
    run(data, calibrate=5, trials=1)
    stored = read_study("s")
    method = stored.info.calibration.model_copy(update={"covariance": ((100, 0), (0, 25))})
    model = held_out.HeldOut(stored.graph(stored.front[0]), stored.split_rows()["test"][:3], data, method)
    rest = np.isin(np.arange(len(data.y)), stored.split_rows()["test"][3:])
    changed = replace(data, x=np.where(rest[:, None, None], 5 * data.x, data.x))
    found = [held_out.calibrated_outputs(model._replace(dataset=one)) for one in (data, changed)]
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize("turned", [False, True])
def test_people_are_aligned_only_where_that_pays(turned):
    data = people([1.5] * 9, each=60)
    if turned:
        mixings = np.array([[[1, leak], [leak, 1]] for leak in np.linspace(-0.95, 0.95, 9)])
        data = replace(data, x=np.float32(mixings[data.groups] @ data.x))
    folds = scored_folds(data, splits.folds(data, np.arange(len(data.y)), 3, seed=0), 5)
    assert (learn_method(data, folds, 5, 0).covariance is not None) == turned


def test_a_model_for_each_person_holds_nobody_out(run):
    with pytest.raises(InputError, match="--per-subject"):
        run(people(SIZES), calibrate=5, per_subject=True)
    assert not eegnas.studies()
