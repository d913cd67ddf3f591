"""Studies that are interrupted, killed and shared, and still end whole."""

import shutil
import signal
import urllib.request
from functools import partial

import numpy as np
import optuna
import pytest

from eegnas import search
from eegnas.errors import NeedsOption
from eegnas.study.objectives import front_of
from eegnas.study.storage.store import Store
from eegnas.study.storage.writer import StudyWriter
from eegnas.study.stored_study import read_study
from tests.data.files import WRITERS, write_classes
from tests.promises.listing import HERE
from tests.promises.make_fixture import simulated
from tests.running import QUICK_SPACE, SPACE, alive, as_format_2, running, until

SEARCH = "search --space tiny.yaml --data demo --name long --workers 1".split()


def test_no_finished_trial_is_lost(cli, tmp_path):
    (tmp_path / "tiny.yaml").write_text(SPACE)

    def study():
        return read_study("long", tmp_path / "trials_db")

    with running(tmp_path, *SEARCH, "--trials", 500) as driver:
        until(lambda: (tmp_path / "trials_db" / "studies").exists() and study().counts["complete"])
        driver.send_signal(signal.SIGINT)
        out, log = driver.communicate(timeout=120)
    assert (driver.returncode, "Traceback" in log) == (1, False), log
    assert "--name long" in log
    first = study()
    assert str(first.front[0].final.test) in out
    assert first.front[0].final.test.examples == 72
    models = {trial.number: first.graph(trial) for trial in first.trials if trial.state == "complete"}

    with running(tmp_path, *SEARCH, "--trials", 500) as driver:
        until(lambda: study().counts["complete"] > len(models) and study().counts["running"])
        assert "Another search is running" in cli(*SEARCH, cwd=tmp_path, status=2).stderr
        started = driver.children(recursive=True)
        driver.kill()
    killed = study()
    assert killed.counts["running"] == 0
    assert killed.info.extended_after_test

    total = len(killed.trials) + 1
    cli(*SEARCH, "--trials", total, "--workers", 0, cwd=tmp_path)
    last = study()
    assert last.counts["complete"] + last.counts["pruned"] == len(last.trials) == total
    assert all(last.graph(last.trials[number]) == graph for number, graph in models.items())
    assert all(
        last.trials[trial.number].stages[: len(trial.stages)] == trial.stages for trial in killed.trials
    )
    assert last.split_rows()["test"].tolist() == first.split_rows()["test"].tolist()
    assert not any(map(alive, started))


@pytest.fixture
def released(tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(HERE / "format-1", tmp_path / "copy"))
    return folder


def go_on(folder, name="tiny", trials=6):
    return search(simulated(folder), space="tiny.yaml", name=name, trials=trials, workers=0, quiet=True)


def test_a_verdict_that_a_kill_kept_from_optuna_still_holds(released):
    writer = StudyWriter(Store(), read_study().info)
    done = writer.read().front[0].model_copy(update={"state": "running", "parameters": {}, "values": None})
    writer.begin(done.model_copy(update={"number": 5, "stages": [], "cause": "limit"}), {})
    cut_short = done.stages[1].model_copy(update={"folds": [0.1]})
    writer.begin(done.model_copy(update={"number": 6, "stages": [done.stages[0], cut_short]}), {})
    (writer.folder.path / f".{'0' * 32}.part.npz").write_text("half")
    go_on(released, trials=7)
    assert [(t.state, t.cause) for t in read_study().trials[5:]] == [("pruned", "limit"), ("pruned", "weak")]
    assert not list(released.rglob("*.part*"))


def test_a_study_keeps_its_space_and_channels_when_a_release_would_choose_others(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_classes(tmp_path / "data", next(k for k in WRITERS if k.endswith(".edf")), 2, 6)
    (tmp_path / "compact.yaml").write_text(SPACE.replace("epochs: 20", "epochs: 2"))
    options = {"name": "s", "workers": 0, "quiet": True}
    search("data", space=tmp_path / "compact.yaml", channels="C2", trials=1, **options)
    study = search("data", space="compact", trials=2, **options)
    assert list(study.to_dataframe().filter(like="choice_")) == ["choice_width"]
    assert (len(study.to_dataframe()), read_study().info.data.preparation.channels) == (2, ("C2",))


def test_two_studies_with_one_seed_run_side_by_side_and_come_out_the_same(cli, tmp_path):
    settings = "search: {objectives: [balanced_accuracy, macs], neighbours: 0.5, gate: {cohort: 3}}"
    (tmp_path / "tiny.yaml").write_text(SPACE.replace("search: {gate: {kind: none}}", settings))
    command = "search --space tiny.yaml --data demo --workers 0 --trials 6 --epochs 1,2 --name".split()
    db = tmp_path / "trials_db"
    with running(tmp_path, *command, "one") as one, running(tmp_path, *command, "two") as two:
        until(lambda: list(db.glob("studies/one-*/*.npz")) and read_study("one", db))
        with running(tmp_path, "dashboard", "--port", 0) as dashboard:
            address = dashboard.stdout.readline().strip().removesuffix("dashboard/")
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

            def read():
                assert direct.open(f"{address}api/studies/1").status == 200
                return read_study("one", db).counts["complete"]

            until(read)
            cli("report", "one", "--out", "early.html", cwd=tmp_path)
            logs = [driver.communicate(timeout=240)[1] for driver in (one, two)]
    assert (one.returncode, two.returncode) == (0, 0), logs

    def outcome(name):
        trials = read_study(name, db).trials
        return [
            (t.parameters, t.state, t.values, [s.validation for s in t.stages], t.final.test) for t in trials
        ]

    assert outcome("one") == outcome("two")
    assert {trial.proposed_by for trial in read_study("one", db).trials} == {"sampler", "neighbour"}


def test_a_corrected_latency_is_optunas_too(released):
    writer = StudyWriter(Store(), read_study().info)
    writer.retell(trial := front_of(writer.trials)[0], 1, 7.5)
    theirs = optuna.load_study(study_name="tiny", storage="sqlite:///trials_db/optuna.db").trials[
        trial.number
    ]
    assert theirs.values == read_study().trials[trial.number].values == [trial.values[0], 7.5]


def test_an_older_split_that_cuts_through_people_goes_on_only_with_the_flag_that_it_names(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quick.yaml").write_text(QUICK_SPACE)
    rng, rows = np.random.default_rng(0), []
    for number in range(24):
        np.save(f"{number}.npy", rng.normal(0, 20, (2, 256)))
        rows.append(f"{number}.npy,{'ab'[number // 12]},p{number // 3}")
    (tmp_path / "m.csv").write_text("\n".join(["path,label,subject", *rows]))
    go_on = partial(search, "m.csv", sfreq=32, space="quick.yaml", name="s", workers=0, quiet=True)
    go_on(trials=1, group_by="recording")
    as_format_2("s", forget="group_by")
    with pytest.raises(NeedsOption, match="cuts through the groups") as refusal:
        go_on(trials=2)
    assert refusal.value.ways_out == ("--group-by recording",)
    assert len(go_on(trials=2, group_by="recording").to_dataframe()) == 2
