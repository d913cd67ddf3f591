import json
import os
import signal
from dataclasses import replace

import numpy as np
import pytest

from eegnas import InputError, RunError, load_data, load_model, load_study, search
from eegnas.reporting.dashboard.extras import DashboardExtras
from eegnas.study.stored_study import read_study
from tests.promises.listing import assert_keys_are_kept
from tests.running import QUICK_SPACE, SPACE, as_format_2, running, two_rhythms, until, workers


@pytest.fixture
def nested(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quick.yaml").write_text(QUICK_SPACE)

    def run(data=None, **options):
        usual = {"space": "quick.yaml", "name": "n", "nested": 3, "trials": 1, "workers": 0, "quiet": True}
        return search(data or two_rhythms(), **usual | options)

    return run


def test_every_example_is_tested_once_and_the_model_comes_from_a_search_on_them_all(
    cli, tmp_path, monkeypatch
):
    command = "search --data demo --nested 2 --trials 1 --epochs 1,2 --name n --workers 0 --json".split()
    done = cli(*command, cwd=tmp_path)
    found = json.loads(done.stdout)
    assert_keys_are_kept("search --nested", found)
    monkeypatch.chdir(tmp_path)
    data, right, tested = load_data("demo"), [], []
    for study in (read_study(f"n.fold{k}") for k in (1, 2)):
        rows, y, probabilities = study.predictions(study.front[0], "test")
        assert not set(data.subjects[rows]) & set(data.subjects[study.split_rows()["rest"]])
        assert f"tests at {study.front[0].final.test}" in done.stderr
        right += list(probabilities.argmax(axis=1) == y)
        tested += list(rows)
    assert sorted(tested) == list(range(len(data.y)))
    assert found["nested"]["accuracy"] == pytest.approx(np.mean(right))
    assert found["nested"]["accuracy"] > 0.7
    assert done.stderr.count("This data is simulated") == 1

    assert len(read_study().split_rows()["rest"]) == len(data.y)
    front = load_study().summary()
    assert (front["study"], front["nested"], front["front"][0]["test"]) == ("n", found["nested"], None)
    (path,) = load_study().export("model.onnx")
    assert load_model(path).metadata["origin"]["study"] == "n"
    (line,) = (line for line in (tmp_path / "model.onnx.md").read_text().splitlines() if "procedure" in line)
    assert f"{100 * found['nested']['balanced_accuracy']:.1f} %" in line

    again = search("demo", nested=2, trials=9, epochs="1,2", name="n", workers=0, quiet=True)
    assert again.summary() == found
    assert [study.name for study in again.folds] == ["n.fold1", "n.fold2"]


def test_one_worker_serves_every_fold(tmp_path):
    (tmp_path / "tiny.yaml").write_text(SPACE.replace("{epochs: 1}, {epochs: 20}", "{epochs: 1}"))
    seen = set()

    def ended():
        seen.update(process.pid for process in workers(driver))
        return driver.poll() is not None

    with running(
        tmp_path, *"search --space tiny.yaml --data demo --nested 2 --trials 1 --workers 1".split()
    ) as driver:
        until(ended)
        assert driver.returncode == 0, driver.communicate()
    assert len(seen) == 1


def interrupt_in(monkeypatch, name):
    def ending(self, writer, trial):
        if writer.info.name == name and len(writer.info.runs) == 1:
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(DashboardExtras, "ending", ending)


def test_an_interrupted_search_offers_no_fold_as_its_model_and_goes_on(nested, monkeypatch):
    interrupt_in(monkeypatch, "n.fold2")
    with pytest.raises(RunError, match="--name n to go on"):
        nested()
    for name in (None, "n"):
        with pytest.raises(InputError, match=r"--name n keeps the finished folds.*n\.fold1, n\.fold2"):
            load_study(name)
    interrupt_in(monkeypatch, "n")
    with pytest.raises(KeyboardInterrupt):
        nested()
    assert nested().summary()["nested"]["examples"] == 96
    assert [len(read_study(name).info.runs) for name in ("n.fold1", "n.fold2", "n.fold3", "n")] == [
        1,
        2,
        1,
        2,
    ]
    for folds, message in ((None, "--nested was 3 and is now not set"), (2, "--nested was 3 and is now 2")):
        with pytest.raises(InputError, match=message):
            nested(nested=folds)


@pytest.mark.parametrize("begun", [1, 2, 3])
def test_folds_of_format_2_are_kept_and_finished_though_todays_would_differ(nested, monkeypatch, begun):
    data = two_rhythms()
    interrupt_in(monkeypatch, f"n.fold{begun}")
    with pytest.raises(RunError, match="Interrupted"):
        nested(replace(data, groups=data.groups * 5 % 12))
    names = [f"n.fold{k + 1}" for k in range(3)]
    for name in names[:begun]:
        as_format_2(name)
    before = [read_study(name).split_rows()["test"].tolist() for name in names[:begun]]
    with pytest.raises(InputError, match="has not come to its final search"):
        load_study()
    if begun == 3:
        with pytest.raises(InputError, match="not begun with 4 outer folds"):
            nested(nested=4)

    nested()
    parts = [read_study(name).split_rows() for name in names]
    assert [rows["test"].tolist() for rows in parts[:begun]] == before
    assert sorted(np.concatenate([rows["test"] for rows in parts])) == list(range(96))
    assert not any(np.isin(data.groups[rows["test"]], data.groups[rows["rest"]]).any() for rows in parts)


def test_a_test_part_that_the_data_names_stays_outside_the_folds_and_tests_the_final_model(nested):
    data = two_rhythms()
    study = nested(replace(data, fixed_test=data.groups >= 9), nested=2)
    for name in ("n.fold1", "n.fold2"):
        rows = read_study(name).split_rows()
        assert sorted([*rows["rest"], *rows["test"]]) == list(range(72))
    assert read_study().split_rows()["test"].tolist() == list(range(72, 96))
    assert (study.summary()["nested"]["examples"], study.front[0]["test"]["examples"]) == (72, 24)
