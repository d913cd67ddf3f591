"""What a reader must know reaches every place where a score is shown."""

import html
import json
import re

import numpy as np
import pytest
from sklearn.metrics import recall_score

import eegnas
from eegnas.metrics.held_out import score_held_out
from eegnas.metrics.scores import Scores
from eegnas.reporting.findings import results_table
from eegnas.text import markdown_safe

SPACE = (
    "layers: [spectra: {window: 1s, bands: $bands}, ridge]\nchoices: {bands: [8]}\nstages: [{epochs: 1}]\n"
)


def people(classes, count=12):
    """Simulated: the first class has hum."""
    random, subjects = np.random.default_rng(0), np.arange(10 * count) // 10
    x, labels = random.normal(0, 20, (len(subjects), 256)), np.array(classes)[subjects % len(classes)]
    x[labels == classes[0]] += 40 * np.sin(2 * np.pi * 50 * np.arange(256) / 128)
    return eegnas.from_arrays(x, labels, groups=subjects, sfreq=128, notch="none")


def test_every_caution_is_in_the_terminal_the_report_the_card_and_the_model(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(SPACE)
    study = eegnas.search(
        people(["A", "C"], 8), space="s.yaml", name="s", trials=1, split="random", workers=0, quiet=True
    )
    cautions = study.summary()["cautions"]
    for words in ("Mains hum at 50 Hz was kept", "scores are inflated", "any score is very uncertain"):
        assert sum(words in caution for caution in cautions) == 1
    exported = cli("export", "--out", "m.onnx", "--json")
    assert (
        json.loads(exported.stdout)[0]["warnings"]
        == eegnas.load_model("m.onnx").metadata["cautions"]
        == cautions
    )
    page, card = (
        html.unescape((tmp_path / "reports/s.html").read_text()),
        (tmp_path / "m.onnx.md").read_text(),
    )
    front = cli("front")
    for caution in cautions:
        assert all(caution in text for text in (front.stderr, exported.stderr, page))
        assert markdown_safe(caution) in card
    assert all("Recall of C" in text and "Sensitivity to" not in text for text in (front.stdout, page))
    assert "Recall of each class in that score: `A` " in card


@pytest.mark.parametrize("classes", ["AC", "ABC"])
def test_where_no_name_tells_the_class_to_find_each_has_its_own_recall(classes):
    data = people(list(classes))
    probabilities = np.random.default_rng(1).dirichlet(np.ones(len(classes)), len(data.y))
    scores = score_held_out(data, np.arange(len(data.y)), probabilities)
    rows = {name: cells for name, *cells in results_table(scores, "").rows}
    for name, recall in zip(
        classes, recall_score(data.y, probabilities.argmax(axis=1), average=None), strict=True
    ):
        per_person, per_example = rows[f"Recall of {name}"]
        assert per_example.startswith(f"{100 * recall:.1f} % [")
        assert per_person.startswith(f"{100 * scores.person_level.per_class[name].recall:.1f} % [")
    for level in (scores.full_summary(), scores.full_summary()["person_level"]):
        assert level["positive"] is None
        assert (level["sensitivity"] is None, level["specificity"] is None) == (len(classes) == 2,) * 2


def test_a_stored_score_that_took_the_second_class_is_shown_by_each_name():
    data = people(["A", "C"])
    stored = score_held_out(data, np.arange(120), np.tile([0.9, 0.1], (120, 1))).full_summary()
    for of_class in stored["per_class"].values():
        del of_class["recall_interval"]
    stored |= {"positive": "C", "sensitivity": 0.0, "specificity": 1.0, "person_level": None}
    rows = dict(results_table(Scores(**stored), "").rows)
    assert (rows["Recall of A"], rows["Recall of C"]) == ("100.0 %", "0.0 %")


def test_a_nested_search_shows_its_pooled_estimate_as_that_of_the_procedure(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(SPACE)
    study = eegnas.search(
        people(["A", "C"]), space="s.yaml", name="s", nested=2, trials=1, workers=0, quiet=True
    )
    pooled = f"{100 * study.summary()['nested']['balanced_accuracy']:.1f} %"
    front = cli("front", "s").stdout
    assert pooled in front.partition("Nested estimate")[2].splitlines()[1]
    assert "s.fold2" in front
    assert re.search(
        rf"pooled balanced accuracy is .* per person, and {pooled} \S+ \S+ per example",
        study.report().read_text(),
    )
    study.export("m.onnx")
    (line,) = (
        line for line in (tmp_path / "m.onnx.md").read_text().splitlines() if "of the procedure" in line
    )
    assert f"balanced accuracy {pooled}" in line
    assert "on 120 examples" in line
