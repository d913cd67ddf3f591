"""Whether age or sex explains a score, on simulated people."""

import numpy as np
import pytest

import eegnas
from benchmarks.error_rates import confounds
from eegnas import InputError, from_arrays, load_data
from tests.data.labels.test_label_columns import people, save

SFREQ, PEOPLE, WINDOWS = 64, 60, 3


def simulated(real, number=False):
    """Four in five of the ill are women, whose 10 Hz rhythm is stronger. Only if it is `real` does the illness show."""
    random = np.random.default_rng(0)
    person = np.repeat(range(PEOPLE), WINDOWS)
    ill = person % 2
    female = np.where(person // 2 % 5 == 0, 1 - ill, ill)
    time = np.arange(SFREQ) / SFREQ + random.random((len(person), 1))
    x = 10 * random.normal(size=time.shape)
    x += 20 * female[:, None] * np.sin(2 * np.pi * 10 * time) + 20 * real * ill[:, None] * np.sin(
        2 * np.pi * 20 * time
    )
    ages = np.where(person == 7, np.nan, random.uniform(40, 80, PEOPLE)[person])
    labels = 10 * ill + random.normal(size=PEOPLE)[person] if number else ill
    covariates = {"sex": np.array(["M", "F"])[female], "age": ages}
    return from_arrays(x, labels, sfreq=SFREQ, groups=person, covariates=covariates, regress=number)


def evaluate(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return eegnas.evaluate("band_ridge", data, folds=5, workers=0, quiet=True)


@pytest.mark.parametrize("real", [False, True])
def test_a_class_that_is_only_a_confound_is_told_from_a_real_one(real, tmp_path, monkeypatch):
    found = evaluate(simulated(real), tmp_path, monkeypatch)
    sex = found["covariates"]["sex"]
    assert found["against_chance"]["p"] < 0.01
    assert sex["alone"] == pytest.approx(0.8)
    assert sex["within_strata"] == pytest.approx(1 if real else 0.5, abs=0.06)
    assert [(stratum["name"], stratum["groups"]) for stratum in sex["strata"]] == [("F", 30), ("M", 30)]
    assert (sex["p"] < 0.05) == real
    assert any("not shown to add anything" in warning for warning in found["warnings"]) != real
    assert not found["covariates"]["age"]["related"]


@pytest.mark.parametrize("real", [False, True])
def test_so_is_a_number(real, tmp_path, monkeypatch):
    found = evaluate(simulated(real, number=True), tmp_path, monkeypatch)
    sex = found["covariates"]["sex"]
    assert sex["alone"] < 0.8 * found["guessing_mae"]
    assert (sex["within_strata"] < 0.8 * sex["guessing_within_strata"]) == real
    assert (sex["p"] < 0.05) == real


def test_inspect_names_a_confound_and_passes_over_an_unrelated_covariate():
    found = eegnas.inspect(simulated(real=False))
    (warning,) = (warning for warning in found["warnings"] if warning.startswith("Confound"))
    assert "sex is F in 20% of 0, 80% of 1" in warning
    assert {"sex", "age"} <= {shortcut["feature"] for shortcut in found["shortcuts"]}


@pytest.mark.parametrize(
    "confound", [confounds.age_that_all_but_gives_the_class, confounds.age_and_sex_together]
)
def test_a_model_that_only_knows_the_covariates_rarely_seems_to_add_something(confound):
    assert confounds.adds_something(confound, 30, 0, False, runs=100, seed=2) <= 0.08


def test_a_sharp_bend_with_age_does_not_pass_for_a_true_effect_among_few_people():
    """A line with one knot gives 35 %."""
    assert confounds.adds_something(confounds.a_number_that_steps_with_age, 20, 0, False, 200, seed=2) <= 0.1


@pytest.mark.parametrize("table", ["manifest.csv", "participants.tsv"])
def test_age_sex_and_site_are_read_unasked_and_other_columns_when_named(tmp_path, table):
    columns = {
        "label": ["a", "b"] * 4,
        "Age (years)": [20, 31.5, "n/a", "89+", 44, "ask", 66, 77],
        "sex": ["female", "m", "F", "Male", "", "M", "f", "F"],
        "Site": [1, 2, 3, 4, 5, 6, 1, 2],
        "hand": ["left", "right"] * 4,
    }
    rows = [
        [file, file[:3], *cells]
        for file, *cells in zip(people(tmp_path, "P{:02}.edf", 8), *columns.values(), strict=True)
    ]
    save(tmp_path / table, [["path", "subject", *columns], *rows])
    found = load_data(tmp_path).covariates
    assert list(found) == ["Age (years)", "sex", "Site"]
    np.testing.assert_equal(found["Age (years)"], [20, 31.5, np.nan, 89, 44, np.nan, 66, 77])
    assert found["sex"].tolist() == ["F", "M", "F", "M", "", "M", "F", "F"]
    assert found["Site"].tolist() == list("12345612")
    assert list(load_data(tmp_path, covariates="Hand,Gender").covariates) == [
        "Hand",
        "Gender",
        "Age (years)",
        "Site",
    ]
    with pytest.raises(InputError, match=r'"weight", which is no column.*hand'):
        load_data(tmp_path, covariates="weight")


def test_sex_tells_alzheimers_disease_from_controls(real_data):
    found = eegnas.inspect(real_data / "dementia", window=5, classes="alzheimer,control")
    (sex,) = (shortcut for shortcut in found["shortcuts"] if shortcut["feature"] == "sex")
    assert sex["balanced_accuracy"] == pytest.approx((24 / 36 + 18 / 29) / 2)
    assert sex["relation"]
