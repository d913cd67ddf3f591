"""One study that is interrupted, loses a worker, is killed, and still ends whole."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

from eegnas import InputError
from eegnas.study.study import load_study

SPACE = """
choices: {width: {min: 2, max: 200}}
layers: [conv: {filters: 2, kernel: 9, stride: 8}, global_pool, dense: $width]
stages: [{epochs: 1}, {epochs: 60}]
search: {gate: {kind: none}}
"""
SEARCH = "search --space tiny.yaml --data demo --name long --workers 1".split()


def until(condition):
    deadline = time.monotonic() + 240
    while time.monotonic() < deadline:
        with suppress(InputError, psutil.Error):
            if found := condition():
                return found
        time.sleep(0.3)
    raise TimeoutError


@contextmanager
def searching(folder):
    command = [sys.executable, "-m", "eegnas", *SEARCH, "--trials", "500"]
    with psutil.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as driver:
        try:
            yield driver
        finally:
            if driver.poll() is None:
                driver.kill()


def kill_busy_workers(driver):
    for process in driver.children(recursive=True):
        if "Worker.train" in " ".join(process.cmdline()):
            process.kill()


def alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def test_no_finished_trial_is_lost(cli, tmp_path):
    (tmp_path / "tiny.yaml").write_text(SPACE)

    def study():
        return load_study("long", tmp_path / "trials_db")

    with searching(tmp_path) as driver:
        until(lambda: (tmp_path / "trials_db" / "studies").exists() and study().counts["complete"])
        assert "Another search is running" in cli(*SEARCH, cwd=tmp_path, status=2).stderr
        driver.send_signal(signal.SIGINT)
        out, log = driver.communicate(timeout=120)
    assert (driver.returncode, "Traceback" in log) == (1, False), log
    assert "test [95 % interval]" in out
    assert "--name long" in log
    first = study()
    assert first.counts["running"] == 0
    models = {trial.number: first.graph(trial) for trial in first.trials if trial.state == "complete"}

    with searching(tmp_path) as driver:
        until(lambda: study().counts["complete"] > len(models))
        until(lambda: study().counts["failed"] or kill_busy_workers(driver))
        started = driver.children(recursive=True)
        driver.kill()

    total = len(study().trials) + 1
    cli(*SEARCH, "--trials", total, cwd=tmp_path)
    last = study()
    assert len(last.trials) == total
    assert last.counts["running"] == last.counts["waiting"] == 0
    assert {"worker died" in trial.reason for trial in last.trials if trial.state == "failed"} == {True}
    assert all(last.graph(last.trials[number]) == graph for number, graph in models.items())
    assert last.split_rows()["test"].tolist() == first.split_rows()["test"].tolist()
    assert last.info.extended_after_test
    until(lambda: not any(map(alive, started)))
