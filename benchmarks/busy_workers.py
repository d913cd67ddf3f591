"""How soon a default search on Ray has its first complete model, and how busy it keeps its workers.

    EEGNAS_DATA=DATA python -m benchmarks.busy_workers [TASK...]

Each task of the suite gets two minutes, with its data already in the cache. A worker counts as busy while it
fits or scores a fold, and not while it starts, imports TensorFlow or waits for the driver.
"""

import subprocess
import sys
import tempfile
from datetime import datetime

import optuna

from benchmarks.targets.suite_tasks import SuiteTask, suite_tasks
from eegnas.study.stored_study import read_study

_USUAL_TASKS = "bonn3", "adhd"


def measure(task: SuiteTask) -> str:
    task.load()
    with tempfile.TemporaryDirectory() as folder:
        began = datetime.now()
        command = [sys.executable, "-m", "eegnas", "search", *task.flags, "--time", "2m", "--db", folder]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        seconds, study = (datetime.now() - began).total_seconds(), read_study(db=folder)
        trials = optuna.load_study(study_name=study.name, storage=study.store.storage).trials
        first = min(t.datetime_complete for t in trials if t.state == optuna.trial.TrialState.COMPLETE)
    run = study.info.runs[-1]
    return (
        f"{task.name}: the first model after {(first - began).total_seconds():.1f} s; {run.workers} workers busy "
        f"{run.job_seconds / run.worker_seconds:.0%} of the time; {len(trials)} trials in {seconds:.0f} s"
    )


if __name__ == "__main__":
    for task in suite_tasks(*(sys.argv[1:] or _USUAL_TASKS)):
        print(measure(task), flush=True)
