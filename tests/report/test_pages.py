"""The report and the dashboard in a browser, for a study whose every name looks like markup."""

import csv
import io
import shutil
import subprocess
import sys
from collections import Counter
from urllib.request import urlopen

import numpy as np
import pytest

import eegnas
from eegnas import load_data, load_model, load_study
from eegnas.reporting.methods.of_a_search import search_methods
from eegnas.study import stored_study as stored
from tests.browser import opened
from tests.promises.listing import HERE

NAME = "=<img src=x> *a* $b_1$"
CLASSES = ("<b>calm</b>", "</script><img src=y>", "=1+1")
SPACE = """
choices:
  length: [100, 50, 25]
  width: {min: 2, max: 16}
  depth: {min: 1, max: 3}
input: {length_percent: $length}
layers: [{repeat: $depth, layers: [conv: {filters: $width, kernel: 7, stride: 3}]}, global_pool]
recipe: {learning_rate: 0.02, batch: 16}
stages: [{epochs: 8}, {epochs: 9}]
search: {objectives: [balanced_accuracy, latency, params], max_params: 1500, gate: {above_chance: 0}}
"""


@pytest.fixture(scope="module")
def db(tmp_path_factory, cli):
    folder, demo = tmp_path_factory.mktemp("named"), load_data("demo")
    with (folder / "manifest.csv").open("w") as file:
        rows = csv.writer(file)
        rows.writerow(["path", "label", "subject"])
        for number, (x, y, subject) in enumerate(zip(demo.x, demo.y, demo.subjects, strict=True)):
            np.save(folder / f"<i>{number}.npy", x)
            rows.writerow([f"<i>{number}.npy", CLASSES[y], f"<u>{subject}"])
    (folder / "small.yaml").write_text(SPACE)
    arguments = "--space small.yaml --data manifest.csv --sfreq 128 --trials 14 --workers 0".split()
    cli("search", *arguments, "--name", NAME, cwd=folder)
    return folder / "trials_db"


@pytest.fixture(scope="module")
def report(db):
    (path,) = db.parent.glob("reports/*.html")
    return path.as_uri()


def test_the_report_opens_with_the_answer_and_keeps_names_as_text(db, report):
    best = load_study(db=db).front[0]
    with opened(report) as page:
        page.wait_for_selector("body[data-ready]")
        assert page.inner_text("h1") == NAME
        assert f"{100 * best['test']['balanced_accuracy']:.1f} %" in page.inner_text(".cards")
        assert f"--pick {best['trial']}" in page.inner_text("header pre")
        ticks = page.locator("section:not([hidden]) [data-name=confusion] .xtick").all_text_contents()
        assert set(filter(None, ticks)) == set(CLASSES)
        assert page.locator("img, u").count() == 0
        assert "it needs 20 trained trials" in page.inner_text("body")


def test_choosing_a_model_shows_its_details_and_figures_save_as_svg(db, report):
    first, *_, last = (trial["trial"] for trial in load_study(db=db).front)
    with opened(report) as page:
        page.wait_for_selector("body[data-ready]")
        page.click(f"[data-choose='{last}']")
        page.wait_for_selector(f"section[data-trial='{last}'] [data-name=roc] .js-line")
        assert page.is_hidden(f"section[data-trial='{first}']")
        with page.expect_download() as download:
            page.click(".save[data-name=front]")
        assert download.value.path().read_text().startswith("<svg")


def test_the_report_fits_a_phone(report):
    with opened(report, width=380) as page:
        page.wait_for_selector("body[data-ready]")
        assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_python_gets_figures_and_a_frame_and_the_report_needs_no_tensorflow(db, tmp_path):
    study = load_study(db=db)
    assert sorted(study.figures()["front"].data[-1].customdata) == sorted(t["trial"] for t in study.front)
    frame = study.to_dataframe()
    assert (len(frame), frame.front.sum()) == (14, len(study.front))
    command = [sys.executable, "-X", "importtime", "-m", "eegnas", "report", "--db", db]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (tmp_path / done.stdout.strip()).is_file()
    assert not {"tensorflow", "ray"} & {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_a_name_is_no_formula_in_csv(cli, db):
    rows = csv.DictReader(io.StringIO(cli("front", "--db", db, "--format", "csv").stdout))
    assert {row["study"] for row in rows} == {f"'{NAME}"}


@pytest.fixture(scope="module")
def dashboard(db):
    command = [sys.executable, "-m", "eegnas", "dashboard", "--db", db, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f"{server.stdout.readline().strip()}studies/1"
        server.terminate()


def test_the_dashboard_draws_the_front_and_explains_the_study(dashboard):
    with opened(dashboard) as page:
        page.wait_for_selector("#graph-pareto-front .point")
        assert "latency_ms" in page.inner_text("body")
        page.goto(f"{dashboard}/note")
        page.wait_for_selector("table")
        assert f'The front of "{NAME}"' in page.inner_text("body")


def test_the_dashboard_gives_a_pruned_trials_reason_and_a_front_trials_model(db, dashboard, tmp_path):
    study = stored.read_study(db=db)
    pruned = next(trial for trial in study.trials if trial.cause == "weak")
    with opened(f"{dashboard}/trials?numbers={pruned.number}") as page:
        page.get_by_text(pruned.reason).first.wait_for()
        page.wait_for_function("[...document.images].some(image => image.naturalWidth == 380)")
        page.goto(f"{dashboard}/trials?numbers={study.front[0].number}")
        link = page.locator("a[download$='.onnx']").evaluate("link => link.href")
    with urlopen(link) as response:
        (tmp_path / "model.onnx").write_bytes(response.read())
    assert load_model(tmp_path / "model.onnx").metadata["origin"]["trial"] == study.front[0].number


def test_a_long_architecture_does_not_widen_the_dashboard_of_a_study_of_format_2(tmp_path):
    db = shutil.copytree(HERE / "format-2" / "long" / "trials_db", tmp_path / "db")
    with eegnas.dashboard(db=db, port=0) as served, opened(f"{served.url}studies/1/trials?numbers=9") as page:
        page.get_by_text("ensemble 0+1+2+3+5").wait_for()
        assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
        with urlopen(served.url) as response:
            assert "connect-src 'self'" in response.headers["Content-Security-Policy"]


def test_on_a_phone_no_column_or_label_is_cut_off_and_a_choice_comes_into_view(db, report):
    last = load_study(db=db).front[-1]["trial"]
    with opened(report, width=390) as page:
        page.wait_for_selector("body[data-ready]")
        page.click(f"[data-choose='{last}']")
        assert abs(page.locator(f"section[data-trial='{last}']").bounding_box()["y"]) < 100
        for selector in (".stacks td", f"section[data-trial='{last}'] [data-name=worst] .annotation"):
            edges = page.locator(selector).evaluate_all(
                "all => all.map(one => one.getBoundingClientRect().right)"
            )
            assert 0 < max(edges) <= 390


def test_charts_get_their_width_back_after_printing(report):
    with opened(report) as page:
        page.wait_for_selector("body[data-ready]")
        width = "document.querySelector('[data-name=front] .main-svg').getBoundingClientRect().width"
        before = page.evaluate(width)
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.evaluate(width) == 680 < before
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        page.wait_for_function(f"() => {width} == {before}")


def test_the_methods_count_who_proposed_the_trials_and_name_the_data_options(db):
    text = " ".join(search_methods(stored.read_study(db=db)).paragraphs)
    assert "Of these, 14 were drawn by Optuna's TPE sampler." in text
    ran = Counter(trial.result.epochs for trial in stored.read_study(db=db).trials)
    assert f"it trained {ran[9]} for 9 epochs on 1 fold and {ran[8]} for 8 epochs on 1 fold." in text
    assert "TensorFlow: Abadi" in text
    assert "--sfreq 128" in text
