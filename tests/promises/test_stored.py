"""What a release stored opens, whole, in every later one."""

import json
import zipfile

import numpy as np
import onnx
import pytest

from eegnas import InputError, load_model, load_study, search
from eegnas.study.storage.store import INFO_KEY, Store
from tests.promises.make_fixture import simulated


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def assert_predicts_as_it_did(path, folder):
    found = load_model(path).predict(np.array(simulated(folder).x[:4]), sfreq=32)
    for answer, then in zip(found, expected(folder)["probabilities"], strict=True):
        assert answer.probabilities == pytest.approx(then, abs=1e-4)


def holds(now, then):
    """Later releases may add keys."""
    if isinstance(then, dict):
        return all(holds(now[key], value) for key, value in then.items())
    return len(now) == len(then) and all(map(holds, now, then)) if isinstance(then, list) else now == then


@pytest.mark.parametrize("suffix", ["onnx", "tflite", "keras"])
def test_a_model_predicts_as_it_did(released, suffix):
    assert_predicts_as_it_did(released / f"model.{suffix}", released)


def test_a_study_reads_reports_and_exports_as_it_did(released):
    study = load_study(db=released / "trials_db")
    assert holds(study.summary(), expected(released)["summary"])
    assert len(study.to_dataframe()) == 5
    assert "simulated" in study.report(released / "report.html").read_text()
    for suffix in ("onnx", "keras"):
        assert_predicts_as_it_did(*study.export(released / f"again.{suffix}"), released)


def test_a_study_goes_on(released, monkeypatch):
    monkeypatch.chdir(released)
    study = search(simulated(released), space="tiny.yaml", name="tiny", trials=6, workers=0, quiet=True)
    assert len(study.to_dataframe()) == 6


def test_arrays_that_an_old_numpy_stored_with_its_own_argument_open(released):
    for path in (released / "trials_db").rglob("*.npz"):
        with np.load(path) as stored:
            arrays = dict(stored)
        with zipfile.ZipFile(path, "a") as archive, archive.open("allow_pickle.npy", "w") as member:
            np.save(member, np.array(False))
        assert "allow_pickle" not in arrays
    study = load_study(db=released / "trials_db")
    assert "simulated" in study.report(released / "report.html").read_text()
    assert_predicts_as_it_did(*study.export(released / "again.keras"), released)


def test_a_newer_study_is_refused(released):
    store = Store(released / "trials_db")
    newer = store.infos()["tiny"] | {"format_version": 99}
    store.storage.set_study_system_attr(store.storage.get_study_id_from_name("tiny"), INFO_KEY, newer)
    with pytest.raises(InputError, match="format 99.*Upgrade eegnas"):
        load_study(db=store.db)


def test_a_newer_model_is_refused(released):
    model = onnx.load(released / "model.onnx")
    onnx.helper.set_model_props(model, {"eegnas": json.dumps({"format_version": 99})})
    onnx.save(model, released / "newer.onnx")
    with pytest.raises(InputError, match="format 99.*Upgrade eegnas"):
        load_model(released / "newer.onnx")
