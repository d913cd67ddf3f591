from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter
from scipy import stats
from sklearn import metrics

from benchmarks.error_rates.of_numbers import SCENARIOS, rates
from eegnas import from_arrays
from eegnas.data.target import Classes, Number
from eegnas.metrics.held_out import score_held_out
from eegnas.metrics.metric import MAE, spread_of
from eegnas.metrics.number_scores import error_saved, score_values
from eegnas.metrics.scores import AnyScores, score_rows
from eegnas.metrics.uncertainty.chance import p_of_numbers
from eegnas.metrics.uncertainty.margins import Margins
from eegnas.metrics.uncertainty.selection_bias import corrected_score


def answers(count=60, noise=0.5, seed=0):
    rng = np.random.default_rng(seed)
    y = rng.normal(size=count)
    return y, y + noise * rng.normal(size=count), np.arange(count)


@pytest.fixture(scope="module")
def people():
    """Thirty of them, with one value each and four examples."""
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(120, 1, 64)), np.repeat(rng.normal(25, 4, 30), 4)
    data = from_arrays(x, y, sfreq=64, regress=True, groups=np.arange(120) // 4)
    return replace(data, subjects=data.groups.astype(str), recordings=data.groups.astype(str))


def test_the_figures_are_those_of_scikit_learn_and_scipy():
    y, values, groups = answers()
    scores = score_values(y, values, groups)
    assert scores.mae == pytest.approx(metrics.mean_absolute_error(y, values))
    assert scores.rmse == pytest.approx(metrics.root_mean_squared_error(y, values))
    assert scores.r2 == pytest.approx(metrics.r2_score(y, values))
    assert scores.pearson_r == pytest.approx(stats.pearsonr(y, values).statistic)
    score = MAE.scaled(spread_of(y)).score(y, values[:, None])
    assert score == pytest.approx(metrics.d2_absolute_error_score(y, values))


def test_with_one_example_a_group_the_paired_interval_is_students():
    y, values, groups = answers()
    theirs = answers(noise=0.8)[1][::-1]
    paired = stats.ttest_rel(np.abs(theirs - y), np.abs(values - y)).confidence_interval()
    assert error_saved(y, values, theirs, groups).interval == pytest.approx(paired)


def test_the_permutation_test_is_scipys():
    y, values, groups = answers(noise=6, seed=1)
    method = stats.PermutationMethod(9999, rng=np.random.default_rng(0))
    theirs = stats.pearsonr(y, values, alternative="greater", method=method).pvalue
    assert 0.02 < theirs < 0.5
    assert p_of_numbers(y, values, groups, False) == pytest.approx(theirs, abs=0.025)
    assert p_of_numbers(y, values, groups, True) > theirs


def test_copies_of_each_example_add_no_certainty():
    y, values, groups = answers(20)
    copies = [np.repeat(each, 50) for each in (y, values, groups)]
    assert score_values(*copies).interval == pytest.approx(score_values(y, values, groups).interval)
    assert p_of_numbers(*copies, False) == p_of_numbers(y, values, groups, False)


def test_with_one_example_a_group_the_margin_is_the_conformal_quantile():
    y, values, groups = answers(59)
    assert Margins.fit(y, values, groups, groups).example == np.sort(np.abs(values - y))[53]


def test_a_long_recording_does_not_set_the_margin_for_everyone():
    rng, person = np.random.default_rng(0), np.repeat(np.arange(30), [5000] + [20] * 29)
    errors = rng.normal(size=len(person)) * np.where(person == 0, 0.01, 1)
    assert Margins.fit(0 * errors, errors, person, person).example == pytest.approx(1.65, abs=0.15)


@pytest.mark.parametrize("scenario", ["12 people who differ", "12 people, each wrong as a whole"])
def test_intervals_cover_new_people_and_tests_keep_their_level(scenario):
    found = rates(SCENARIOS[scenario], 100)
    assert 0.87 < found["90 %, an example"] < 0.95
    assert 0.87 < found["90 %, a recording"] < 0.95
    assert found["95 %, the error"] >= 0.9
    assert max(found["an equal model differs"], found["p < 0.05 by chance"]) <= 0.1


@given(st.sampled_from([1e-6, 1, 1e6]), st.integers(-1000, 1000), st.integers(1, 30), st.integers(1, 5))
def test_the_unit_changes_no_score_and_every_figure_can_be_stored(unit, offset, count, groups):
    y, values, group = answers(count)
    plain, moved = (
        score_values(
            a * (y + b), a * (values + b), group % groups, MAE.scaled(spread_of(a * y) if count > 1 else a)
        )
        for a, b in ((1, 0), (unit, offset))
    )
    assert moved.metric.score == pytest.approx(plain.metric.score, abs=1e-6)
    assert np.divide(moved.interval, unit) == pytest.approx(plain.interval, abs=1e-6)
    assert moved.interval[0] <= moved.mae <= moved.interval[1]
    assert TypeAdapter(AnyScores).validate_json(moved.model_dump_json()) == moved


@given(st.lists(st.integers(0, 12), min_size=1, max_size=50))
def test_strata_rise_with_the_label_and_weights_have_a_mean_of_one(labels):
    y = np.sort(labels)
    strata = Number("age").strata(y.astype(float))
    assert strata[0] == 0
    assert set(np.diff(strata)) <= {0, 1}
    assert not np.diff(strata)[np.diff(y) == 0].any()
    assert Classes(tuple("abcdefghijklm")).weights(y).mean() == pytest.approx(1)


def test_a_person_is_scored_by_their_mean_against_the_median_of_the_training_labels(people):
    outputs = (people.y + np.tile([-3, 3, -1, 3], 30))[:, None]
    margins = Margins(example=2, recording=1, median=20)
    scores = score_held_out(people, np.arange(120), outputs, baseline=outputs + 9, margins=margins)
    assert (scores.mae, scores.coverage) == pytest.approx((2.5, 0.25))
    assert (scores.person_level.mae, scores.person_level.coverage) == pytest.approx((0.5, 1))
    assert scores.person_level.people == 30
    assert scores.guessing_mae == pytest.approx(np.abs(people.y - 20).mean())
    assert scores.person_level.against_baseline.verdict == "beats"
    assert scores.weakness is None


def test_a_persons_own_model_is_set_against_their_own_earlier_median(people):
    data = replace(people, y=people.y + np.tile([0, 1, 2, 5], 30), per_subject=tuple(set(people.subjects)))
    later, margins = np.arange(3, 120, 4), Margins(example=2, recording=1, median=20)
    assert score_held_out(data, later, data.y[later, None], margins=margins).guessing_mae == pytest.approx(4)


def test_a_model_that_knows_nothing_is_called_weak(people):
    outputs = np.random.default_rng(1).normal(25, 0.5, (120, 1))
    scores = score_held_out(people, np.arange(120), outputs)
    assert scores.weakness.startswith("The model is weak")
    constant = score_held_out(people, np.arange(120), np.full((120, 1), 25.3, np.float32))
    assert (constant.pearson_r, constant.against_chance.p) == (None, 1)
    assert score_rows(people, np.arange(120), outputs).margins.median == np.median(people.y)


def test_the_winners_luck_is_taken_from_an_error_too():
    rng = np.random.default_rng(0)
    y, outputs = rng.normal(size=40), rng.normal(size=(200, 40, 1))
    best = min(MAE.of(y, of_model) for of_model in outputs)
    assert corrected_score(MAE, y, outputs, np.arange(40)) > best + 0.1
