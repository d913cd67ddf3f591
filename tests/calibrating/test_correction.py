"""The correction and the alignment, against independent solutions. All values are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyriemann.geometry.distance import distance_riemann
from sklearn.linear_model import LogisticRegression

from eegnas.calibrating.alignment import aligned, mixing_for, typical_covariance
from eegnas.calibrating.correction import Reading, fit_correction
from eegnas.calibrating.person import personal_share
from eegnas.data.target import Classes, Number
from eegnas.runtime.calibration import CalibrationMethod, Strengths, UsualLabels
from tests.calibrating.people import people

NO_FEATURES = Strengths(offset=0.5, features=0)


def reading(outputs, seed=0):
    return Reading(outputs, np.random.default_rng(seed).normal(size=(len(outputs), 6)))


def test_with_no_trust_it_is_a_penalised_logistic_regression():
    y = np.arange(30) % 3
    seen = reading(np.full((30, 3), 1 / 3))
    seen.features[:, 0] += y
    correction = fit_correction(
        seen, y, Classes(tuple("abc")), None, [Strengths(trust=0, offset=0, features=0.35)]
    )
    z = (seen.features - correction.mean) * correction.scale
    # The variance has grown by 30 examples to 0.5, and is spread over three classes and the features.
    theirs = LogisticRegression(C=3 * 0.5 / (z**2).sum(axis=1).mean(), fit_intercept=False, tol=1e-9).fit(
        z, y
    )
    np.testing.assert_allclose(correction.apply(seen)[0], theirs.predict_proba(z), atol=1e-4)


def moved(y, errors):
    seen = reading((y - errors)[:, None])
    return np.mean(fit_correction(seen, y, Number("depth"), None, [NO_FEATURES]).apply(seen) - seen.outputs)


@pytest.mark.parametrize("count", [2, 50])
def test_a_numbers_offset_is_the_mean_error_shrunk_by_the_examples(count):
    errors = 10 + 1e-3 * (-1) ** np.arange(count)
    assert moved(10.0 * np.arange(count), errors) == pytest.approx(10 * count / (count + 2), rel=1e-3)


def test_errors_that_go_together_or_labels_of_a_narrow_range_move_a_number_less():
    wide, drift = np.linspace(0, 100, 20), np.linspace(5, 15, 20)
    apart = np.column_stack([drift[:10], drift[:9:-1]]).ravel()
    assert max(moved(wide, drift), moved(wide / 100, apart)) < 0.7 * moved(wide, apart)


@given(st.integers(0, 999), st.integers(1, 200), st.floats(-3, 3), st.sampled_from([1e-6, -1, 1e4]))
def test_the_personal_share_has_no_unit_and_is_least_for_labels_that_drift(seed, count, shift, unit):
    y, usual = np.random.default_rng(seed).normal(shift, 1, count), UsualLabels(mean=0, within=1, between=0.2)
    share = personal_share(y, usual)
    rescaled = UsualLabels(mean=5 * unit, within=unit**2, between=0.2 * unit**2)
    assert personal_share((y + 5) * unit, rescaled) == pytest.approx(share, abs=1e-6)
    assert 0 <= personal_share(np.sort(y), usual) <= share + 1e-9 <= 1 + 1e-9


def test_a_class_without_examples_keeps_its_probability():
    seen = reading(np.random.default_rng(0).dirichlet(np.ones(3), 20))
    after = fit_correction(seen, np.arange(20) % 2 * 2, Classes(tuple("abc")), None, [Strengths()]).apply(
        seen
    )[0]
    np.testing.assert_allclose(after[:, 1], seen.outputs[:, 1])
    np.testing.assert_allclose(after.sum(axis=1), 1)
    assert np.abs(after - seen.outputs).max() > 0.02


def test_rare_targets_do_not_move_the_model_towards_the_common_class():
    y, seen = (np.arange(60) < 3).astype(int), reading(np.full((60, 2), 0.5))
    assert fit_correction(seen, y, Classes(("a", "b")), None, [NO_FEATURES]).apply(seen) == pytest.approx(0.5)


def test_far_fewer_examples_than_the_search_had_get_more_cautious_strengths():
    method = CalibrationMethod(strengths=Strengths(trust=0.15, features=10), examples=100)
    assert method.strengths_for(50) == method.strengths
    assert method.strengths_for(2).trust > 0.9


def covariance(x):
    return np.mean([np.cov(example) for example in x], axis=0)


def test_alignment_gives_each_recording_the_typical_covariance():
    data = people([5, 10, 40])
    x = np.array(data.x)
    x[:40] = np.array([[1, 0.7], [-0.3, 2]]) @ x[:40]
    data = replace(data, x=x)
    typical = typical_covariance(data, np.arange(120))
    for rows in np.split(np.arange(120), 3):
        before, after = (
            distance_riemann(covariance(one.x[rows]), np.array(typical))
            for one in (data, aligned(data, typical))
        )
        assert after < 0.7
    assert before > 2


def test_a_dead_channel_or_an_average_reference_is_not_blown_up():
    data, rows = people([10]), np.arange(40)
    referenced = replace(data, x=data.x - data.x.mean(axis=1, keepdims=True))
    assert mixing_for(referenced, rows, typical_covariance(referenced, rows)) == pytest.approx(
        np.eye(2), abs=0.01
    )
    dead = replace(data, x=data.x * np.float32([[1], [0]]))
    assert np.abs(mixing_for(dead, rows, typical_covariance(data, rows))).max() < 5
