"""The page of a search for a number, held against its stored predictions."""

import csv
import io

import numpy as np
import pytest

from eegnas.reporting.pages.html_files import study_figures
from eegnas.reporting.tables import front_text
from tests.browser import opened
from tests.report.simulated import PEOPLE


@pytest.fixture
def study(searched):
    return searched("nested", trials=1, nested=2, label="<i>score", regress=True)


def test_the_charts_show_each_persons_mean_and_the_limits_of_agreement(study):
    figures, (rows, y, outputs) = study_figures(study), study.nested_predictions()
    order = np.argsort(rows)
    truth, means = y[order][::4], outputs[order, 0].reshape(PEOPLE, 4).mean(axis=1)
    points = figures["predicted_of_people"].data[-1]
    np.testing.assert_allclose(sorted(zip(points.x, points.y, strict=True)), np.c_[truth, means], rtol=1e-3)

    agreement, errors = figures["agreement_of_people"], means - truth
    np.testing.assert_allclose(np.sort(agreement.data[0].y), np.sort(errors), atol=1e-3)
    levels = errors.mean() + 1.96 * errors.std(ddof=1) * np.array([0, -1, 1])
    np.testing.assert_allclose([line.y0 for line in agreement.layout.shapes], levels, atol=1e-3)


def test_the_front_is_drawn_and_listed_in_the_labels_unit(study):
    mae = study.front[0].validation.mae
    assert study_figures(study)["front"].data[-1].y[-1] == pytest.approx(mae, rel=1e-4)
    row = next(csv.DictReader(io.StringIO(front_text(study, "csv"))))
    assert float(row["validation_mae"]) == float(row["validation_metric"]) == mae


def test_the_page_checks_the_sex_and_keeps_the_labels_name_as_text(study):
    with opened((study.store.db.parent / "reports/nested.html").as_uri()) as page:
        page.wait_for_selector("body[data-ready]")
        assert page.locator("[data-name=predicted] .xtitle").first.text_content() == "true <i>score"
        assert "The label is not shown to go with sex." in page.inner_text("body")
        assert "accuracy" not in page.inner_text("body")
