"""One study whose driver gets `kill -9` at 20 seeded moments, checked after each, and then run to its end.

python benchmarks/kills.py
"""

import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import psutil

from eegnas import InputError
from eegnas.study.stored_study import StoredStudy, read_study

_KILLS, _WHILE_STARTING = 20, 6
_SPACE = """
data: demo
choices: {width: {min: 2, max: 2000}}
layers: [conv: {filters: 2, kernel: 9, stride: 8}, global_pool, dense: $width]
stages: [{epochs: 1, folds: 2}, {epochs: 4, folds: 3}]
search: {gate: {cohort: 2, tolerance: 0.1, above_chance: 0}}
"""
_SEARCH = [sys.executable, "-m", "eegnas", "search", "--space", "tiny.yaml", "--name", "kills", "--trials"]


def read(folder: Path) -> StoredStudy | None:
    with suppress(InputError):
        return read_study("kills", folder / "trials_db")
    return None


def stages_done(folder: Path) -> int:
    return sum(len(trial.stages) for trial in study.trials) if (study := read(folder)) else 0


def kill_once(folder: Path, reached: Callable[[], bool], delay: float) -> float:
    """The seconds until the last of the driver's processes was gone."""
    with psutil.Popen([*_SEARCH, "1000"], cwd=folder, stderr=subprocess.DEVNULL) as driver:
        while not reached():
            assert driver.poll() is None, "The search ended by itself."
            time.sleep(0.2)
        time.sleep(delay)
        driver.suspend()  # So that it starts nothing between the listing and its end.
        started = driver.children(recursive=True)
        driver.kill()
    killed = time.monotonic()
    while left := [process for process in started if is_alive(process)]:
        if time.monotonic() > killed + 20:
            names = [process.cmdline() for process in left]
            for process in left:
                process.kill()
            raise AssertionError(f"Left behind: {names}")
        time.sleep(0.1)
    return time.monotonic() - killed


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def check(study: StoredStudy, before: dict[object, object]) -> None:
    """Whatever was there after an earlier kill is still there, unchanged."""
    with closing(sqlite3.connect(study.store.db / "optuna.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    assert study.counts["running"] == study.counts["failed"] == 0, study.counts
    now: dict[object, object] = {"test": study.split_rows()["test"].tolist()}
    for trial in study.trials:
        now |= {(trial.number, index): stage for index, stage in enumerate(trial.stages)}
        if trial.state == "complete":
            assert len(trial.stages[-1].folds) == 3
            assert study.model(trial).weights
            now[trial.number] = study.folder.trial(trial.number).read("model.onnx")
    assert all(now[key] == value for key, value in before.items())
    before |= now


def main(folder: Path) -> None:
    (folder / "tiny.yaml").write_text(_SPACE)
    rng, seen, lingered = random.Random(0), {}, []
    for number in range(_KILLS):
        done, starting = stages_done(folder), number < _WHILE_STARTING
        # The first kills meet the making of the database and Ray's start, and the others a search under way.
        delay = rng.uniform(number, number + 1) * 1.5 if starting else rng.uniform(0, 3)
        lingered.append(
            kill_once(
                folder, lambda done=done, starting=starting: starting or stages_done(folder) > done, delay
            )
        )
        if study := read(folder):
            check(study, seen)
        print(
            f"Kill {number + 1}: {study and study.counts}; its processes ended in {lingered[-1]:.1f} s",
            flush=True,
        )
    subprocess.run([*_SEARCH, str(len(study.trials) + 1)], cwd=folder, check=True, capture_output=True)
    check(study := read(folder), seen)
    assert not study.counts["waiting"]
    assert all(trial.final.test for trial in study.front)
    assert not (left := list(folder.rglob("*.part*"))), left
    print(
        f"Nothing lost in {_KILLS} kills: {study.counts}. No process outlived its driver by over {max(lingered):.0f} s."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
