"""Pages stay readable and clickable when the front is crowded and the names are long."""

import numpy as np
import pytest

import eegnas
from eegnas.outputs import STUDY_PAGE, claim_page
from eegnas.reporting.pages.html_files import write_study_report
from tests.browser import boxes, opened, overlap
from tests.report.simulated import LONG_NAME, PEOPLE

FRONT = 44


def crowd(study):
    """Copies of the best trial make a steep front, with a pruned trial beneath every point and two in one place."""
    best, folder = study.front[0], study.folder.trial(study.front[0].number)

    def copy(number, step, **changes):
        trial = best.model_copy(deep=True, update={"number": number, **changes})
        trial.final.latency_ms = trial.search_latency_ms = 0.01 * 1.1**step
        trial.model.validation.metric.value = 0.5 + 0.01 * step
        return trial

    study.front = [copy(100 + place, max(place, 1)) for place in reversed(range(FRONT))]
    study.trials += [*(copy(200 + place, place, state="pruned") for place in range(FRONT)), *study.front]
    object.__setattr__(study.folder, "trial", lambda number: folder)


def test_every_point_of_a_crowded_front_opens_its_model_and_no_labels_overlap(diagnosis, tmp_path):
    crowd(diagnosis)
    path = write_study_report(diagnosis, claim_page(tmp_path / "page.html", STUDY_PAGE, "--out"))
    with opened(path.as_uri(), width=390) as page:
        page.wait_for_selector("body[data-ready]")
        labels = boxes(page, "[data-name=front] .textpoint")
        assert len(labels) > 4
        assert not overlap(labels)
        page.evaluate(
            "draw = () => {}; Element.prototype.scrollIntoView = () => {}"
        )  # Only the choice is tested.
        page.evaluate("scrollTo(0, front.offsetTop - 100)")
        reached = []
        for point in boxes(page, "[data-name=front] .trace:last-child .point"):
            page.mouse.click(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2)
            reached.append(int(page.get_attribute("section[data-trial]:not([hidden])", "data-trial")))
        assert [*sorted(reached[:2]), *reached[2:]] == list(range(100, 100 + FRONT))


@pytest.fixture(scope="module")
def evaluated(clinic):
    page, table = clinic / "evaluated.html", clinic / "evaluated.csv"
    reading = {"sfreq": 64, "window": "2s", "positive": LONG_NAME}
    eegnas.evaluate(
        "band_ridge",
        clinic / "people.csv",
        folds=3,
        workers=0,
        quiet=True,
        report=page,
        predictions=table,
        **reading,
    )
    return page, table


def test_with_a_long_class_name_no_figure_is_cut_on_a_phone_or_on_paper_and_each_person_is_named(evaluated):
    import pandas as pd

    # A figure is cut or covered if it ends beyond its own cell, or its table beyond its place.
    cut = """[...document.querySelectorAll("td span, table")].filter((one) =>
        one.getBoundingClientRect().right > one.parentElement.getBoundingClientRect().right + 0.5
    ).map((one) => one.textContent)"""
    with opened(evaluated[0].as_uri(), width=390) as page:
        page.wait_for_selector("body[data-ready]")
        page.click(f"summary:has-text('Each of the {PEOPLE} people')")
        page.wait_for_selector("[data-name=subjects] g.ytick")
        assert f"Sensitivity to {LONG_NAME}" in page.inner_text("body")
        assert page.evaluate(cut) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        dots = page.locator("[data-name=subjects] g.ytick").all_text_contents()
        rows = page.locator("details tbody tr").evaluate_all(
            "all => all.map(r => [...r.cells].map(c => c.textContent))"
        )
        page.set_viewport_size({"width": 680, "height": 900})
        page.emulate_media(media="print")
        assert page.evaluate(cut) == []

    predictions = pd.read_csv(evaluated[1])
    assert sorted(dots) == sorted(row[0] for row in rows)
    assert sorted(dots) == sorted(set(predictions.subject))
    for subject, true, called, probability, examples in rows:
        theirs = predictions[predictions.subject == subject]
        means = {name: theirs.filter(like=name).iloc[:, 0].mean() for name in ("control", LONG_NAME)}
        assert (true, called, int(examples)) == (theirs.label.iloc[0], max(means, key=means.get), len(theirs))
        assert float(probability) == pytest.approx(means[called], abs=0.006)
    wrong = [true != called for _, true, called, *_ in rows]
    assert np.array_equal(wrong, sorted(wrong, reverse=True))
