"""The same for what formats from 3 on can hold: a number, calibration, a model for each person and a nested search."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import eegnas
from eegnas.study.storage.store import INFO_KEY, Store
from tests.promises.estimator_fixture import as_given
from tests.promises.listing import HERE, assert_keys_are_kept
from tests.promises.people_fixture import STUDIES, answers, answers_of_trials, search, simulated
from tests.promises.test_stored import holds

pytestmark = pytest.mark.filterwarnings("ignore:Trial .* ships the model of its first fold")


@pytest.fixture(params=sorted(HERE.glob("format-*/people")), ids=lambda path: path.parent.name)
def expected(request, tmp_path, monkeypatch):
    """What the release said. A copy of what it stored is the working folder."""
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "released"))
    return json.loads(Path("expected.json").read_text())


def test_each_model_predicts_as_it_did(expected):
    models = expected["models"]
    assert not np.allclose(models["mine.onnx"], models["calibrated.onnx"], atol=1e-3)
    for name, then in models.items():
        np.testing.assert_allclose(answers(name), then, atol=1e-3)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_reads_reports_and_exports_as_it_did(expected, name):
    study = eegnas.load_study(name)
    assert holds(study.summary(), expected[name]["summary"])
    assert "simulated" in study.report("report.html").read_text()
    now = answers_of_trials(study)
    assert now.keys() == expected[name]["trials"].keys()
    for number, then in expected[name]["trials"].items():
        np.testing.assert_allclose(now[number], then, atol=1e-3)


def test_the_studies_hold_every_new_kind_of_model(expected):
    for name in ("number", "calibrated"):
        table = eegnas.load_study(name).to_dataframe().query("state == 'complete'")
        assert {"joined", "ensemble"} <= set(table.family)
        assert all(table.architecture.str.contains(head).any() for head in ("boosted", "rbf"))


@pytest.mark.parametrize("name", ["number", "calibrated", "each"])
def test_a_study_goes_on(expected, name):
    trials = STUDIES[name]["trials"] + 1
    assert search(name, trials=trials).summary()["trials"]["complete"] == trials


def test_a_finished_nested_search_stays_as_it_is(expected):
    assert holds(search("nested").summary()["nested"], expected["nested"]["summary"]["nested"])
    assert [fold.name for fold in eegnas.load_study("nested").folds] == ["nested.fold1", "nested.fold2"]


def evaluated(regress=False, **options):
    return eegnas.evaluate("rbf", simulated(regress), space="people.yaml", workers=0, quiet=True, **options)


def calibrated():
    """On enough examples to tell what it gains, so all are taken for one person's. Backwards, they are new to it."""
    data = simulated(people=[1, 2, 3, 4])
    one = eegnas.from_arrays(
        data.x[..., ::-1], np.array(data.classes)[data.y], sfreq=32, channels=["O1", "O2"]
    )
    return eegnas.calibrate("calibrated.onnx", one, out="other.onnx")


def diagnosed():
    data = simulated()
    labels = np.where(data.groups % 2, "patient", "control")
    people = eegnas.from_arrays(data.x, labels, sfreq=32, groups=data.groups)
    return eegnas.evaluate("rbf", people, space="people.yaml", folds=2, workers=0, quiet=True)


def front_with_advice():
    store = Store()
    study_id, _, attributes = store.entries()["number"]
    attributes[INFO_KEY]["runs"][-1]["advice"] = [{"text": "Adapt.", "option": "--adapt 30s"}]
    store.storage.set_study_system_attr(study_id, INFO_KEY, attributes[INFO_KEY])
    return {"advice": eegnas.front("number")["advice"]}


def inspected_trials():
    as_given("epochs", np.random.default_rng(0).normal(0, 20, (4, 3, 64))).save(
        "trials-epo.fif", verbose=False
    )
    return eegnas.inspect("trials-epo.fif")


RESULTS = {
    "front with advice": front_with_advice,
    "inspect on stored trials": inspected_trials,
    "front with --regress": lambda: eegnas.front("number"),
    "front with --calibrate": lambda: eegnas.front("calibrated"),
    "front with --per-subject": lambda: eegnas.front("each"),
    "front with --nested": lambda: eegnas.front("nested"),
    "inspect with --regress": lambda: eegnas.inspect(simulated(regress=True)),
    "evaluate on a diagnosis": diagnosed,
    "evaluate with --regress": lambda: evaluated(regress=True, folds=2),
    "evaluate with --calibrate": lambda: evaluated(calibrate=3, folds=2),
    "evaluate with --per-subject": lambda: evaluated(per_subject=True),
    "test with --regress": lambda: eegnas.test("number.onnx", simulated(regress=True)),
    "predict with --regress": lambda: eegnas.predict("number.onnx", simulated().x[0], sfreq=32),
    "calibrate": calibrated,
}


@pytest.mark.parametrize("command", RESULTS)
def test_json_keeps_its_keys(expected, command):
    assert_keys_are_kept(command, json.loads(json.dumps(RESULTS[command]())))
