"""Each fault is the real one."""

import resource
import subprocess
import sys

import pytest

import eegnas
from eegnas.errors import RunError
from eegnas.study.stored_study import read_study
from tests.conftest import needs
from tests.running import SPACE, alive, running, until, workers

SEARCH = "search --space tiny.yaml --data demo --name faults --workers 1".split()


def starve(worker):
    worker.rlimit(resource.RLIMIT_AS, (1, 1))


def test_a_worker_that_is_killed_starved_or_hung_costs_one_trial(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGNAS_HANG_TIME", "30s")
    (tmp_path / "tiny.yaml").write_text(SPACE.replace("{epochs: 1}, {epochs: 20}", "{epochs: 10}"))

    def counts():
        return read_study("faults", tmp_path / "trials_db").counts

    with running(tmp_path, *SEARCH, "--trials", 500) as driver:
        until(lambda: list(tmp_path.glob("trials_db/studies/faults-*")))
        done, victims = 0, []
        for number, fault in enumerate(
            [lambda worker: worker.kill(), starve, lambda worker: worker.suspend()], 1
        ):
            until(lambda done=done: counts()["complete"] > done)
            (worker,) = until(lambda: [own for own in workers(driver) if own not in victims])
            victims.append(worker)
            fault(worker)
            until(lambda number=number: counts()["failed"] == number)
            done = counts()["complete"]
        until(lambda: counts()["complete"] > done)
        until(lambda: not any(map(alive, victims)))
    trials = read_study("faults", tmp_path / "trials_db").trials
    killed, starved, hung = (trial.reason for trial in trials if trial.state == "failed")
    assert "worker died" in killed
    assert "out of memory" in starved
    assert "no result for" in hung


def test_failures_in_a_row_stop_the_search_with_their_cause(cli, tmp_path):
    (tmp_path / "tiny.yaml").write_text(SPACE + "recipe: {optimizer: sgd, learning_rate: 1e30}")
    done = cli(*SEARCH, "--trials", 50, "--workers", 0, status=1, cwd=tmp_path)
    assert "4 trials in a row failed" in done.stderr
    assert "the training loss became nan" in done.stderr
    assert read_study(db=tmp_path / "trials_db").counts["failed"] == 4


def test_a_fold_that_fails_on_a_worker_stops_an_evaluation_with_its_cause(cli, tmp_path):
    named = "architectures: {wild: {choices: {width: 4}}}\nrecipe: {optimizer: sgd, learning_rate: 1e30}"
    (tmp_path / "tiny.yaml").write_text(SPACE + named)
    done = cli(*"evaluate wild --space tiny.yaml --data demo --workers 1".split(), status=1, cwd=tmp_path)
    assert "Traceback" not in done.stderr
    assert "the training loss became nan" in done.stderr.splitlines()[-1]


def test_a_ray_that_cannot_start_gives_its_cause_and_a_way_out(monkeypatch):
    monkeypatch.setenv("RAY_TMPDIR", "/dev/null")
    with pytest.raises(RunError, match=r"Ray could not start.*/dev/null.*--workers 0"):
        eegnas.evaluate("spectrum", "demo", workers=1)


def on_own_disk(folder, options, script):
    """Run a script for which `disk` is a file system of its own. `$0` is Python."""
    needs("unshare", "mount")
    (folder / "disk").mkdir()
    (folder / "tiny.yaml").write_text(SPACE)
    command = [
        "unshare",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        f"mount -t tmpfs -o {options} none disk; {script}",
    ]
    done = subprocess.run([*command, sys.executable], cwd=folder, capture_output=True, text=True, timeout=600)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def test_a_disk_that_fills_up_gives_a_message_and_leaves_the_study_whole(tmp_path):
    script = f"""
        "$0" -m eegnas {" ".join(SEARCH)} --trials 500 --workers 0 --db disk & driver=$!
        until [ -e disk/studies/faults-*/trials/3/model.onnx ] || ! kill -0 $driver; do sleep 0.2; done
        while kill -0 $driver; do cat /dev/zero >> disk/filler; sleep 0.1; done 2> /dev/null &
        wait $driver; status=$?; wait; rm disk/filler; cp -r disk copy; exit $status
    """
    done = on_own_disk(tmp_path, "size=8m", script)
    assert done.returncode == 1
    assert "disk is full" in done.stderr.splitlines()[-1]
    study = read_study(db=tmp_path / "copy")
    assert study.front
    assert all(
        study.graph(trial) and study.model(trial).weights
        for trial in study.trials
        if trial.state == "complete"
    )
    assert not list((tmp_path / "copy").rglob("*.part*"))


@pytest.mark.parametrize(
    ("options", "message"), [("ro", "Read-only file system"), ("size=16k", "disk is full")]
)
def test_a_folder_that_cannot_hold_a_study_is_refused_at_once(tmp_path, options, message):
    done = on_own_disk(tmp_path, options, f'"$0" -m eegnas {" ".join(SEARCH)} --db disk || ls disk')
    assert message in done.stderr
    assert "--db" in done.stderr
    assert not done.stdout
