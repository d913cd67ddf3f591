"""A search on two Ray nodes, kept in a real PostgreSQL."""

import getpass
import json
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from eegnas.study.study import load_study
from tests.conftest import ROOT
from tests.engine.test_resume import SPACE, until

PASSWORD = "not-for-output"


@pytest.fixture
def postgres():
    programs = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    if not programs[0]:
        pytest.skip("needs PostgreSQL")
    user = "nobody" if getpass.getuser() == "root" else None  # The server refuses to run as root.
    with tempfile.TemporaryDirectory() as folder, socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
        free.close()
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [Path(programs[0]).with_name(program), "-D", "data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run(
            "initdb", "-U", "eegnas", "--pwfile", "password", "-A", "scram-sha-256", "-E", "UTF8", "--no-sync"
        )
        run("pg_ctl", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F", "start")
        try:
            yield f"postgresql://eegnas:{PASSWORD}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


def test_a_search_outlives_a_node_and_never_shows_the_password(cli, postgres, tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_MODE", "token")
    monkeypatch.setenv("RAY_AUTH_TOKEN", secrets.token_hex(32))
    (tmp_path / "tiny.yaml").write_text(SPACE)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "tests.engine.nodes"], cwd=ROOT, **pipes) as nodes:
        address = next(line.split()[1] for line in nodes.stdout if line.startswith("address"))
        search = (
            f"search --space tiny.yaml --data demo --trials 8 --json --ray {address} --storage {postgres}"
        )
        command = [sys.executable, "-m", "eegnas", *search.split()]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, **pipes) as driver:
            try:
                until(lambda: list(tmp_path.glob("trials_db/studies/*/trials/*/model.onnx")))
                print(file=nodes.stdin, flush=True)
                out, log = driver.communicate(timeout=240)
            finally:
                driver.kill()
    assert driver.returncode == 0, log
    assert "Running on 2 workers" in log
    assert out.startswith("{"), out
    counts = json.loads(out)["trials"]
    assert counts["complete"] + counts["pruned"] + counts["failed"] == 8
    assert counts["failed"] <= 1
    study = load_study(None, tmp_path / "trials_db", postgres)
    assert study.front[0].final.test
    assert not (tmp_path / "trials_db" / "optuna.db").exists()

    refused = cli("front", "--storage", postgres.replace("eegnas:", "other:"), status=2, cwd=tmp_path)
    files = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert PASSWORD not in out + log + refused.stderr
    assert PASSWORD.encode() not in files
