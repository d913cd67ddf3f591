"""The report of a study that is filled up to 2,000 trials with copies of its own.

python benchmarks/report_size.py STUDY [DB]
"""

import shutil
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path

import optuna
from measure import eegnas
from playwright.sync_api import sync_playwright

from eegnas.study.stored_study import StoredStudy, read_study

_TRIALS = 2000
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def measure(name: str, db: Path, trials: int) -> None:
    page = db / "report.html"
    written = eegnas("report", name, "--db", db, "--out", page).seconds
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET).new_page()
        began = time.perf_counter()
        tab.goto(page.as_uri())
        tab.wait_for_selector("body[data-ready]")
        opened = time.perf_counter() - began
    print(
        f"{trials:,} trials: {page.stat().st_size / 1e6:.1f} MB, written in {written:.1f} s, opens in {opened:.1f} s"
    )


def main(study: StoredStudy, folder: Path) -> None:
    db = shutil.copytree(study.store.db, folder / "db")
    measure(study.name, db, len(study.trials))
    copy = optuna.load_study(study_name=study.name, storage=f"sqlite:///{db / 'optuna.db'}")
    front = {trial.number for trial in study.front}
    others = cycle(t for t in copy.trials if t.number not in front and t.state.is_finished())
    copy.add_trials([next(others) for _ in range(_TRIALS - len(study.trials))])
    measure(study.name, db, _TRIALS)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(read_study(*sys.argv[1:]), Path(scratch))
