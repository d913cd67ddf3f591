"""Searches on real Ray nodes, one of them kept in a real PostgreSQL."""

import json
import secrets
import subprocess
import sys
from contextlib import contextmanager

import pytest

from eegnas import InputError
from eegnas.study.storage.locks import claimed
from eegnas.study.storage.store import Store
from eegnas.study.stored_study import read_study
from tests.conftest import ROOT, needs
from tests.postgres import PASSWORD, postgres_server
from tests.running import SPACE, running, until


@pytest.fixture
def server():
    with postgres_server() as server:
        yield server


@pytest.fixture
def cluster(monkeypatch, tmp_path):
    """Starts nodes for which the driver's folder, with its cache, is empty."""
    needs("unshare", "mount")
    monkeypatch.setenv("RAY_AUTH_MODE", "token")
    monkeypatch.setenv("RAY_AUTH_TOKEN", secrets.token_hex(32))
    monkeypatch.setenv("EEGNAS_CACHE", str(tmp_path / "cache"))
    (tmp_path / "tiny.yaml").write_text(SPACE)

    @contextmanager
    def start(*sizes):
        script = 'mount -t tmpfs -o ro none "$0" && exec "$@"'
        hidden = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, tmp_path]
        command = [*hidden, sys.executable, "-m", "tests.workers.nodes", *sizes]
        with subprocess.Popen(
            command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as nodes:
            address = next(line.split()[1] for line in nodes.stdout if line.startswith("address"))
            search = f"search --space tiny.yaml --data demo --json --ray {address}".split()
            yield search, lambda: print(file=nodes.stdin, flush=True)

    return start


def test_a_search_outlives_a_node_and_never_shows_the_password(cli, cluster, server, tmp_path):
    postgres = server.url
    place = "--storage", postgres, "--name", "shared"
    with (
        cluster("1:0", "1:0") as (search, lose_a_node),
        running(tmp_path, *search, *place, "--trials", 7) as driver,
    ):
        until(lambda: list(tmp_path.glob("trials_db/studies/*/trials/*/model.onnx")))
        lose_a_node()
        with (
            pytest.raises(InputError, match="Another search"),
            claimed(Store(tmp_path / "elsewhere", postgres), "shared"),
        ):
            pass
        out, log = driver.communicate(timeout=240)
    assert driver.returncode == 0, log
    assert "Running on 2 workers" in log
    assert "No GPU is used: the cluster offers none" in log
    assert out.startswith("{"), out
    counts = json.loads(out)["trials"]
    assert counts["complete"] + counts["pruned"] + counts["failed"] == 7
    assert counts["failed"] <= 1
    study = read_study(None, tmp_path / "trials_db", postgres)
    assert study.front[0].final.test
    assert not (tmp_path / "trials_db" / "optuna.db").exists()

    cli("export", "--storage", postgres, cwd=tmp_path)
    refused = cli("front", "--storage", postgres.replace("eegnas:", "other:"), status=2, cwd=tmp_path)
    files = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert PASSWORD not in out + log + refused.stderr
    assert PASSWORD.encode() not in files


def test_gpus_that_tensorflow_cannot_use_are_left_aside_unless_asked_for(cli, cluster, tmp_path):
    with cluster("2:1") as (search, _):
        left_aside, shared = (
            cli(*search, "--trials", 1, "--epochs", 1, *flags, cwd=tmp_path).stderr
            for flags in ([], ["--gpus-per-trial", 0.5])
        )
    assert "2 workers, each with 1 thread. No GPU is used: TensorFlow cannot use" in left_aside
    assert "2 workers, each with 1 thread, and 0.5 GPU for each of up to 2 networks at once" in shared
    assert "cannot use GPU 0. Install eegnas[gpu]" in shared


def test_networks_get_the_gpu_and_pipelines_every_core(cluster, tmp_path):
    with cluster("3:1") as (search, _):
        done = subprocess.run(
            [sys.executable, "-m", "tests.workers.placed_jobs", search[-1]],
            cwd=ROOT,
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stderr
    jobs = json.loads(done.stdout)
    assert {(job["network"], tuple(job["gpus"])) for job in jobs} == {(True, ("0",)), (False, ())}
    assert max(job["networks_running"] for job in jobs) == 2
    assert len({job["process"] for job in jobs if job["network"]}) == 2
    assert len({job["process"] for job in jobs if not job["network"]}) == 3


def test_a_database_that_goes_away_stops_the_search_and_loses_no_finished_trial(cli, server, tmp_path):
    (tmp_path / "tiny.yaml").write_text(SPACE)
    search = f"search --space tiny.yaml --data demo --workers 0 --name s --storage {server.url}".split()
    with running(tmp_path, *search, "--trials", 500) as driver:
        until(lambda: list(tmp_path.glob("trials_db/studies/s-*/trials/*")))
        done = until(lambda: read_study("s", tmp_path / "trials_db", server.url).counts["complete"])
        server.stop()
        _, log = driver.communicate(timeout=120)
    server.start()
    assert (driver.returncode, "Traceback" in log, PASSWORD in log) == (1, False, False), log
    assert "Check the server" in log
    found = json.loads(cli(*search, "--trials", 1, "--json", cwd=tmp_path).stdout)
    assert found["trials"]["complete"] >= done
    assert found["front"][0]["test"]
