"""The sections on calibration, on a model for each person and on covariates, and an ensemble in the dashboard."""

import pytest

from eegnas.metrics.calibration_curve import CalibrationPoint
from eegnas.metrics.metric import DEFAULT_METRIC, MAE
from eegnas.metrics.per_subject import SubjectScore, over_people
from eegnas.metrics.uncertainty.covariates import CovariateCheck, covariate_caution
from eegnas.reporting.checks.calibration import calibration_section
from eegnas.reporting.checks.covariates import covariates_section
from eegnas.reporting.checks.per_subject import per_subject_section, per_subject_sentence
from eegnas.reporting.dashboard.notes import attributes_under
from eegnas.text import markdown_safe


@pytest.mark.parametrize(
    ("metric", "recordings", "x", "title", "scale"),
    [
        (DEFAULT_METRIC, None, [5, 10], "examples of each class", 100),
        (DEFAULT_METRIC, 1, [1, 2], "recordings", 100),
        (MAE, None, [5, 10], "examples", 1),
    ],
)
def test_the_calibration_curve_has_three_lines_against_what_each_person_gave(
    metric, recordings, x, title, scale
):
    points = [
        CalibrationPoint(
            examples=5 * k,
            calibrated=0.7 + k / 10,
            uncalibrated=0.6,
            own_only=k / 4,
            people=3,
            recordings=recordings and k,
        )
        for k in (1, 2)
    ]
    plot = calibration_section(points, metric).parts[0].figure
    assert plot["layout"]["xaxis"]["title"]["text"] == title
    assert all(line["x"] == x for line in plot["data"])
    assert {line["name"]: [value / scale for value in line["y"]] for line in plot["data"]} == {
        "calibrated": [0.8, 0.9],
        "uncalibrated": [0.6, 0.6],
        "that person's examples alone": [0.25, 0.5],
    }


def test_each_person_has_a_row_and_a_smaller_error_beats_the_baseline():
    errors = {"a": 2.0, "b": 3.0, "c": 4.1}
    found = over_people(
        [
            SubjectScore(
                subject=name, mae=mae, interval=(1, 5), baseline=round(mae) + 2, examples=9, blocks=3
            )
            for name, mae in errors.items()
        ]
    )
    table, _ = per_subject_section(found, MAE).parts
    assert table.rows[2] == ["c", "4.10 [1.00, 5.00]", "6.00", "9"]
    assert "beats the baseline: the error saved is +1.97" in per_subject_sentence(found, MAE)


@pytest.mark.parametrize(
    ("p", "words", "cell"), [(0.4, "cannot tell whether", "cannot tell"), (0.01, "but the model adds", "yes")]
)
def test_a_confound_is_cleared_if_the_model_adds_to_it_and_is_never_said_to_explain_the_score(p, words, cell):
    scores = {"alone": 0.64, "within_strata": None, "guessing_within_strata": None}
    check = CovariateCheck(**scores, p=p, p_given_all=p, related=True, strata=[])
    section = covariates_section({"sex": check}, DEFAULT_METRIC)
    assert words in section.paragraphs[0]
    assert section.parts[0].rows == [["sex", "yes", "64.0 %", "-", "-", f"{cell}, p = {p}"]]
    assert covariate_caution({"sex": check}) == (section.paragraphs[0] if p > 0.05 else None)


def test_the_dashboard_gives_each_member_of_an_ensemble_a_line(diagnosis):
    ensemble = next(trial for trial in diagnosis.trials if trial.status == "combined")
    storage = diagnosis.store.storage
    trial_id = storage.get_trial_id_from_study_id_trial_number(diagnosis.study_id, ensemble.number)
    chunks = attributes_under(diagnosis, f"dashboard:{trial_id}:note_str:")
    lines = "".join(chunks[key] for key in sorted(chunks, key=int)).splitlines()
    for member in ensemble.built.members:
        (line,) = (line for line in lines if line.startswith(f"Member: trial {member.trial},"))
        assert line.endswith(markdown_safe(member.architecture))
    assert max(len(str(value)) for value in storage.get_trial_user_attrs(trial_id).values()) < 80
