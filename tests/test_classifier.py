import pickle
import subprocess
import sys

import mne
import numpy as np
import pytest
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from eegnas import InputError, SearchClassifier, load_model

RNG, CHANNELS = np.random.default_rng(0), ["C3", "Cz", "C4"]
Y, GROUPS = np.array([10, 2, -1] * 40), np.arange(120) // 12
X = RNG.normal(0, 10, (120, 3, 128)) * (1 + np.eye(3)[np.arange(120) % 3, :, None])


def quick(**more):
    return SearchClassifier(**{"sfreq": 64, "trials": 2} | more)


@pytest.fixture(scope="module")
def fitted():
    return quick(bandpass="1-30", channels=CHANNELS).fit(X[:96], Y[:96], GROUPS[:96])


def test_it_keeps_the_labels_and_uses_every_example(fitted):
    assert is_classifier(fitted)
    assert fitted.classes_.tolist() == [-1, 2, 10]
    assert fitted.predict(X[96:]).dtype == Y.dtype
    assert fitted.score(X[96:], Y[96:]) > 0.9
    np.testing.assert_allclose(fitted.predict_proba(X).sum(axis=1), 1)
    best = fitted.study_.front[0]
    assert (best["test"], best["validation"]["examples"]) == (None, 96)


def test_a_pickle_predicts_reports_and_exports_the_same_model(fitted, tmp_path):
    again = pickle.loads(pickle.dumps(fitted))
    np.testing.assert_array_equal(again.predict_proba(X), fitted.predict_proba(X))
    assert "no test part" in again.study_.report(tmp_path).read_text()
    (path,) = again.export(tmp_path / "model.onnx")
    exported = load_model(path).predict(X[100], sfreq=64).probabilities
    assert [exported[str(label)] for label in again.classes_] == pytest.approx(
        again.predict_proba(X)[100], abs=1e-4
    )
    with pytest.raises(NotFittedError):
        clone(fitted).predict(X)


def test_wrong_input_is_named(fitted):
    with pytest.raises(InputError, match=r"fitted on \(examples, 3, 128\)"):
        fitted.predict(X[:, :2])
    with pytest.raises(InputError, match="Example 0 of X has a missing"):
        fitted.predict(X * np.nan)
    with pytest.raises(InputError, match="complex"):
        fitted.predict(X * 1j)
    with pytest.raises(InputError, match="sfreq=256"):
        SearchClassifier().fit(X, Y)


def test_it_works_in_a_pipeline_under_cross_validation():
    pipeline = make_pipeline(FunctionTransformer(lambda x: x / 1e6), quick(unit="V", trials=1))
    params = {"searchclassifier__groups": GROUPS}
    labels = np.array(["a", "b", "c"], object)[np.arange(120) % 3]
    assert cross_val_score(pipeline, X, labels, groups=GROUPS, cv=GroupKFold(2), params=params).min() > 0.9


def test_epochs_are_read_by_their_channels_names(fitted):
    epochs = mne.EpochsArray(X / 1e6, mne.create_info(CHANNELS, 64, "eeg"), verbose=False)
    turned = epochs.copy().reorder_channels(CHANNELS[::-1])
    np.testing.assert_allclose(fitted.predict_proba(turned), fitted.predict_proba(X), atol=1e-4)
    assert cross_val_score(SearchClassifier(trials=1), epochs, Y, cv=2).min() > 0.9


def test_it_starts_no_ray_and_leaves_no_file(tmp_path, monkeypatch):
    for name in ("HOME", "TMPDIR", "EEGNAS_CACHE"):
        monkeypatch.setenv(name, str(tmp_path))
    program = """
import pathlib, sys, numpy as np, eegnas
x = np.random.default_rng(0).normal(0, 10, (60, 2, 128))
kept = eegnas.SearchClassifier(sfreq=64, trials=1).fit(x, np.arange(60) % 2)
assert "ray" not in sys.modules
assert not list(pathlib.Path().iterdir()), list(pathlib.Path().rglob("*"))
kept.set_params(db="kept").fit(x, np.arange(60) % 2)
assert eegnas.load_study(db="kept").front == kept.study_.front
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)


def test_it_runs_in_a_moabb_evaluation_beside_pyriemann(tmp_path, monkeypatch):
    for name in ("_MNE_FAKE_HOME_DIR", "MNE_DATA", "MOABB_RESULTS"):
        monkeypatch.setenv(name, str(tmp_path))
    from moabb.datasets.fake import FakeDataset
    from moabb.evaluations import CrossSessionEvaluation
    from moabb.paradigms import LeftRightImagery
    from pyriemann.classification import MDM
    from pyriemann.estimation import Covariances

    simulated = FakeDataset(["left_hand", "right_hand"], n_subjects=1, n_sessions=2, n_runs=1, seed=0)
    evaluation = CrossSessionEvaluation(
        paradigm=LeftRightImagery(), datasets=[simulated], hdf5_path=str(tmp_path)
    )
    pipelines = {"eegnas": quick(sfreq=128), "MDM": make_pipeline(Covariances("oas"), MDM())}
    results = evaluation.process(pipelines)
    assert sorted(results.pipeline) == ["MDM", "MDM", "eegnas", "eegnas"]
    # MOABB's simulated data is noise.
    assert results.score.between(0.25, 0.75).all()


def test_it_opens_its_model_once_for_all_predictions(fitted, monkeypatch):
    fitted.predict(X[:1])
    monkeypatch.setattr("eegnas.runtime.runners.open_session", lambda model: pytest.fail("opened again"))
    assert pickle.loads(pickle.dumps(fitted)).predict(X[:3]).tolist() == Y[:3].tolist()


def test_any_label_of_epochs_is_a_class():
    epochs = mne.EpochsArray(X / 1e6, mne.create_info(CHANNELS, 64, "eeg"), verbose=False)
    labels = np.array(["bad", "n/a", "Stimulus/S 1"])[np.arange(120) % 3]
    assert SearchClassifier(trials=1).fit(epochs, labels).score(epochs, labels) > 0.9
