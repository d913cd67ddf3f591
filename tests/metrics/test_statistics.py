import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest, fisher_exact
from sklearn import metrics

from benchmarks.error_rates.coverage import coverage
from benchmarks.error_rates.false_positives import GUESSERS, above_chance, verdicts_between_equals
from benchmarks.error_rates.scenarios import scenarios
from eegnas import InputError, from_arrays
from eegnas.data.positive_class import positive_class
from eegnas.metrics.held_out import difference, score_held_out
from eegnas.metrics.metric import DEFAULT_METRIC, METRICS
from eegnas.metrics.scores import Scores, score
from eegnas.metrics.uncertainty.chance import p_against_chance
from eegnas.metrics.uncertainty.intervals import recall_interval, share_interval
from eegnas.metrics.uncertainty.selection_bias import corrected_score

QUICK = [scenario for scenario in scenarios() if scenario.groups == (10 if scenario.ordinary else 20)]


@pytest.mark.parametrize("scenario", QUICK, ids=lambda scenario: scenario.name)
def test_the_interval_covers_the_truth_and_is_not_much_too_wide(scenario):
    found = coverage(scenario, 600, seed=2)
    assert found.share >= 0.93
    assert found.width <= 1.4 or not scenario.ordinary


def test_two_groups_that_lean_to_opposite_classes_do_not_narrow_the_interval():
    y, groups = np.tile(np.repeat([0, 1], 16), 2), np.repeat([0, 1], 32)
    correct = np.concatenate([np.arange(16) < right for right in (15, 11, 11, 15)])
    low, high = recall_interval(correct, y, groups)
    independent = binomtest(52, 64).proportion_ci(method="wilson")
    assert high - low > 0.9 * (independent.high - independent.low)


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 3), st.integers(0, 6)), min_size=1, max_size=60))
def test_an_interval_holds_its_own_score_whatever_the_groups(examples):
    correct, y, groups = map(np.array, zip(*examples, strict=True))
    low, high = recall_interval(correct, y, groups)
    assert 0 <= low <= np.mean([correct[y == label].mean() for label in set(y)]) + 1e-9 <= high + 2e-9
    assert low < high <= 1


@pytest.mark.parametrize("right", [0, 1, 9, 12])
def test_a_share_of_people_has_scipys_exact_interval(right):
    expected = tuple(binomtest(right, 12).proportion_ci())
    assert share_interval(np.arange(12) < right, np.arange(12)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("guesser", GUESSERS)
def test_chance_is_seldom_called_an_effect_and_an_effect_is_found(guesser):
    assert above_chance(guesser, 10, effect=0, runs=200, seed=2) <= 0.075
    assert above_chance(guesser, 20, effect=2, runs=10, seed=2) >= 0.8


def test_on_single_examples_the_permutation_test_is_fishers():
    y, predicted = np.repeat([0, 0, 1, 1], [10, 5, 6, 9]), np.repeat([0, 1, 0, 1], [10, 5, 6, 9])
    expected = fisher_exact([[10, 5], [6, 9]], alternative="greater").pvalue
    assert p_against_chance(y, predicted, np.arange(30), np.arange(30), False) == pytest.approx(
        expected, abs=0.02
    )


def test_many_windows_of_four_people_are_not_significant():
    groups = np.arange(4000) // 1000
    assert p_against_chance(groups % 2, groups % 2, groups, groups, False) == pytest.approx(1 / 6, abs=0.03)


@pytest.mark.parametrize("scenario", QUICK[:2] + QUICK[8:10], ids=lambda scenario: scenario.name)
def test_equal_models_seldom_get_a_verdict(scenario):
    assert verdicts_between_equals(scenario, 200, seed=2) <= 0.075


def test_pairing_finds_a_small_steady_lead_between_very_different_groups():
    groups, place = np.divmod(np.arange(2000), 200)
    y, right = place % 2, np.linspace(100, 180, 10)[groups]
    ours, theirs = (np.eye(2)[y ^ (place >= right + lead)] for lead in (6, 0))
    assert difference(DEFAULT_METRIC, y, ours, theirs, groups).verdict == "beats"
    assert difference(DEFAULT_METRIC, y, theirs, ours, groups).verdict == "loses"
    assert difference(DEFAULT_METRIC, y, ours, ours, groups).verdict is None


@pytest.mark.parametrize("name", ["balanced_accuracy", "auroc"])
def test_the_correction_takes_away_the_winners_luck_and_leaves_a_real_lead(name):
    rng, y, metric = np.random.default_rng(0), np.arange(200) % 2, METRICS[name]
    guesses = rng.dirichlet([1, 1], (20, 200))
    assert (
        corrected_score(metric, y, guesses, np.arange(200))
        < max(metric.of(y, guess) for guess in guesses) - 0.03
    )
    guesses[3] = (guesses[3] + 0.6 * np.eye(2)[y]) / 1.6
    assert corrected_score(metric, y, guesses, np.arange(200)) == pytest.approx(
        metric.of(y, guesses[3]), abs=0.02
    )
    assert corrected_score(metric, y, guesses, y) is None


@pytest.mark.parametrize(
    ("classes", "positive"),
    [
        ("adhd control", "adhd"),
        ("Epilepsy Healthy", "Epilepsy"),
        ("abnormal normal", "abnormal"),
        ("ictal interictal", "ictal"),
        ("Target NonTarget", "Target"),
        ("arithmetic rest", "arithmetic"),
        ("0 1", "1"),
        ("left right", None),
        ("A C", None),
        ("a b control", None),
    ],
)
def test_the_positive_class_is_the_one_that_is_no_control(classes, positive):
    assert positive_class(classes.split(), None) == positive


def test_sensitivity_is_that_of_the_positive_class_also_in_an_old_study():
    y, called = np.repeat([0, 0, 1, 1], [8, 2, 4, 6]), np.repeat([0, 1, 0, 1], [8, 2, 4, 6])
    found = score(y, np.eye(2)[called], np.arange(20), ("adhd", "control"))
    assert (found.positive, found.sensitivity, found.specificity) == ("adhd", 0.8, 0.6)
    assert found.kappa == pytest.approx(metrics.cohen_kappa_score(y, called))
    assert (
        score(y, np.eye(2)[called], np.arange(20), ("adhd", "control"), positive="control").sensitivity == 0.6
    )
    old = Scores(**found.model_dump(exclude={"positive"}) | {"sensitivity": 0.7, "specificity": 0.7})
    assert (old.sensitivity, old.specificity) == (0.8, 0.6)
    assert score(y[:5], np.eye(2)[y[:5]], y[:5], ("healthy", "ill")).sensitivity is None


def test_a_person_gets_the_mean_of_their_probabilities_and_not_their_vote():
    x, people = np.random.default_rng(0).normal(0, 20, (18, 64)), np.arange(18) // 3
    data = from_arrays(x, np.array(["ill", "well"])[people % 2], groups=people, sfreq=32, positive="ILL")
    ill = np.array([0.4, 0.4, 0.9, 0.6, 0.6, 0.0, 0.9, 0.9, 0.9, 0.2, 0.2, 0.2, 0.3, 0.3, 0.3, 0.1, 0.1, 0.1])
    found = score_held_out(data, np.arange(18), np.column_stack([ill, 1 - ill])).person_level
    assert (found.positive, found.confusion, found.specificity) == ("ill", [[2, 1], [0, 3]], 1)
    assert found.auroc == pytest.approx(metrics.roc_auc_score([1, 0] * 3, ill.reshape(6, 3).mean(axis=1)))
    mixed = from_arrays(x, np.arange(18) % 2, groups=people, sfreq=32)
    assert score_held_out(mixed, np.arange(18), np.column_stack([ill, 1 - ill])).person_level is None
    with pytest.raises(InputError, match='--positive is "wel".*Did you mean "well"'):
        from_arrays(x, np.array(["ill", "well"])[people % 2], sfreq=32, positive="wel")
