"""`SearchRegressor`, on simulated data. What it shares with the classifier is tested there."""

import pickle

import mne
import numpy as np
import pytest
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.utils import estimator_checks

from eegnas import InputError, SearchClassifier, SearchRegressor, load_model

RNG, CHANNELS = np.random.default_rng(0), ["C3", "C4"]
SIZE, GROUPS = RNG.random(500), np.arange(500) // 10
Y = 100 * SIZE - 20 + RNG.normal(0, 5, 500)
X = RNG.normal(0, 10, (500, 2, 128)) * 8 ** SIZE[:, None, None]


def quick(**more):
    return SearchRegressor(**{"sfreq": 64, "trials": 2, "channels": CHANNELS} | more)


@pytest.fixture(scope="module")
def fitted():
    return quick().fit(X[:200], Y[:200], GROUPS[:200])


def test_it_predicts_the_number_and_its_intervals_cover_nine_in_ten(fitted):
    assert is_regressor(fitted)
    assert fitted.score(X[200:], Y[200:]) > 0.9
    low, high = fitted.predict_interval(X[200:]).T
    assert 0.85 < np.mean((low < Y[200:]) & (Y[200:] < high)) < 0.96


def test_a_pickle_and_an_export_give_the_same_value_and_interval(fitted, tmp_path):
    again = pickle.loads(pickle.dumps(fitted))
    (path,) = again.export(tmp_path / "model.onnx")
    exported = load_model(path).predict(X[300], sfreq=64)
    assert exported.value == pytest.approx(fitted.predict(X[300:301])[0], abs=1e-2)
    assert exported.interval == pytest.approx(fitted.predict_interval(X[300:301])[0], abs=1e-2)
    with pytest.raises(NotFittedError):
        clone(fitted).predict_interval(X)


def test_it_takes_epochs_under_cross_validation():
    epochs = mne.EpochsArray(X[:120] / 1e6, mne.create_info(CHANNELS, 64, "eeg"), verbose=False)
    how = {"groups": GROUPS[:120], "cv": GroupKFold(2), "params": {"groups": GROUPS[:120]}}
    assert cross_val_score(SearchRegressor(trials=1), epochs, Y[:120], **how).min() > 0.8


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.where(np.arange(500) == 7, np.nan, Y), r"y\[7\] is nan"),
        (["mild"] * 500, "one number for each"),
        (np.column_stack([Y, Y]), "one number for each"),
        (Y[:10], "500 examples"),
        (None, "one number for each"),
    ],
)
def test_wrong_labels_are_named(y, message):
    with pytest.raises(InputError, match=message):
        quick().fit(X, y)


@pytest.mark.parametrize("estimator", [SearchClassifier(sfreq=64), SearchRegressor(sfreq=64)], ids=repr)
@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_estimator_tags_renamed",
        "check_valid_tag_types",
        "check_mixin_order",
        "check_no_attributes_set_in_init",
        "check_do_not_raise_errors_in_init_or_set_params",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_estimators_unfitted",
    ],
)
def test_it_passes_those_of_scikit_learns_checks_that_fit_no_table(estimator, check):
    getattr(estimator_checks, check)(type(estimator).__name__, estimator)
