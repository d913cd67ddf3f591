import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from eegnas.errors import Message

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent
REAL_DATA = Path(os.environ.get("EEGNAS_DATA") or ROOT.parent / "shared" / "data").resolve()


def needs(*programs):
    if missing := [program for program in programs if not shutil.which(program)]:
        pytest.skip(f"needs {', '.join(missing)}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("EEGNAS_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", str(report.longrepr)
    return report


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EEGNAS_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("EEGNAS_DATA", str(REAL_DATA))
        yield


@pytest.fixture(autouse=True)
def _messages_as_written(monkeypatch):
    """With flags. `test_keywords.py` has the wording that Python's users get."""
    monkeypatch.setattr(Message, "names_flags", True)


@pytest.fixture(scope="session")
def real_data():
    if not (REAL_DATA / "bonn").is_dir():
        pytest.skip("needs the real recordings: set EEGNAS_DATA")
    return REAL_DATA


@pytest.fixture(scope="session")
def cli():
    """Run the real command, and check its exit status and that it showed no traceback."""

    def run(*args, status=0, **kwargs):
        command = [sys.executable, "-m", "eegnas", *map(str, args)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=600, **kwargs)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def demo_study(tmp_path_factory, cli, worker_id):
    """The --db of a small finished search on simulated data. Copy it before writing to it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / "demo-study"
    folder.mkdir(exist_ok=True)
    with FileLock(folder / "lock"):
        if not (folder / "search.json").exists():
            arguments = (
                "--space kurdthongmee --data demo --name demo --trials 8 --epochs 1,3 --max-params 30000"
            )
            done = cli("search", *arguments.split(), "--workers", 1, "--json", cwd=folder)
            (folder / "search.json").write_text(done.stdout)
    return folder / "trials_db"
