import csv
import json

import mne
import pytest

from tests.browser import opened
from tests.runtime.loud import signal, write_edf, write_model


@pytest.fixture
def night(tmp_path):
    write_model(tmp_path / "m.onnx", classes=("Wake", "N3"), positive=None)
    write_edf(tmp_path / "night.edf", C3=signal(120, [(40, 80)]))
    return tmp_path


def test_every_window_gets_a_label_in_every_form(cli, night):
    files = "--annotations", "stages.edf", "--hypnogram", "page.html"
    done = cli("predict", "m.onnx", "night.edf", "--windows", "--csv", *files, cwd=night)
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert [row["label"] for row in rows] == ["Wake"] * 10 + ["N3"] * 10 + ["Wake"] * 10
    assert (rows[11]["onset"], rows[11]["duration"]) == ("44", "4")
    first = json.loads(cli("predict", "m.onnx", "night.edf", "--windows", "--json", cwd=night).stdout)[0]
    assert list(first) == ["file", "onset", "duration", "label", "probabilities"]
    marks = mne.read_annotations(night / "stages.edf")
    assert list(zip(marks.onset, marks.duration, marks.description, strict=True)) == [
        (0, 40, "Wake"), (40, 40, "N3"), (80, 40, "Wake")
    ]  # fmt: skip
    with opened((night / "page.html").as_uri()) as page:
        page.wait_for_selector("body[data-ready]")
        assert page.locator("g.ytick").all_text_contents() == ["N3", "Wake"]


def test_test_gives_kappa_and_macro_f1_and_draws_both_scorings(cli, night):
    (night / "manifest.csv").write_text("path,label,start,end\nnight.edf,Wake,0,40\nnight.edf,N3,40,120\n")
    done = cli("test", "m.onnx", "--data", "manifest.csv", "--json", "--report", "page.html", cwd=night)
    found = json.loads(done.stdout)
    assert (found["kappa"], found["macro_f1"]) == pytest.approx((0.4, 2 / 3))
    assert "They agree on 67% of 30 windows" in (night / "page.html").read_text()
