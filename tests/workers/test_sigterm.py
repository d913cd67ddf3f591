"""SIGTERM to every process of a search, as `timeout`, systemd and Slurm send it."""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress

import psutil
import pytest

from eegnas.study.stored_study import read_study
from tests.conftest import ROOT, needs
from tests.running import QUICK_SPACE, addresses_in, alive, running, until

ENDLESS = QUICK_SPACE.replace("{min: 8, max: 15}", "{min: 8.0, max: 60.0}")
STAND_INS = {
    "hostname": "echo 192.0.2.1",
    "srun": 'while [ "$1" != eegnas ]; do shift; done; exec "$@" 2>> nodes.log',
    "sleep": 'until [ "$(grep -cE "Ray runtime started|could not start" nodes.log)" = 2 ]; do /bin/sleep 0.3; done',
    "eegnas": f'exec "{sys.executable}" -m eegnas "$@"',
}


def signal_every_process(leader, folder):
    """Once it has a model. Ray's workers are in process groups of their own."""
    until(lambda: leader.poll() is not None or read_study(db=folder / "trials_db").counts["complete"])
    started = leader.children(recursive=True)
    os.killpg(leader.pid, signal.SIGTERM)
    for process in (leader, *started):
        with suppress(psutil.Error):
            process.terminate()
    return started


@pytest.mark.parametrize("workers", [0, 1])
def test_a_search_ends_with_a_tested_front(tmp_path, workers):
    (tmp_path / "endless.yaml").write_text(ENDLESS)
    search = "search --space endless.yaml --data demo --trials 5000 --json --workers".split()
    with running(tmp_path, *search, workers) as driver:
        started = signal_every_process(driver, tmp_path)
        out, log = driver.communicate(timeout=240)
    assert (driver.returncode, "Traceback" in log) == (1, False), log
    found = json.loads(out)
    assert found["front"][0]["test"]["examples"] == 72
    assert found["trials"]["failed"] == 0
    until(lambda: not any(map(alive, started)))


def test_the_slurm_script_reaches_only_its_own_nodes_and_ends_with_a_tested_front(tmp_path):
    """Its nodes share an address that only the loopback device of a new network namespace has."""
    needs("strace", "unshare", "ip", "openssl")
    script = re.search(r"#!/bin/bash\n.*?(?=```)", (ROOT / "docs" / "clusters.md").read_text(), re.DOTALL)[0]
    assert script.count("--data recordings --window 4s") == 1
    script = script.replace("--data recordings --window 4s", "--data demo --space endless.yaml --json")
    (tmp_path / "job.sh").write_text(script.replace("eegnas node", "eegnas node --cores 1"))
    (tmp_path / "endless.yaml").write_text(ENDLESS)
    (tmp_path / "nodes.log").touch()
    for name, text in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    trace = "strace -f --seccomp-bpf -o calls.txt -e trace=connect,sendto,sendmsg,sendmmsg"
    inside = f"ip link set lo up && ip address add 192.0.2.1 dev lo && exec {trace} bash job.sh > out 2> log"
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as short:
        environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "RAY_TMPDIR": short}
        environment["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # As a local search leaves it.
        command = ["unshare", "--map-root-user", "--net", "sh", "-c", inside]
        job = psutil.Popen(
            command, cwd=tmp_path, env=environment, start_new_session=True, stdin=subprocess.DEVNULL
        )
        try:
            started = signal_every_process(job, tmp_path)
            job.wait(240)
        finally:
            for process in [*job.children(recursive=True), job] if job.poll() is None else ():
                with suppress(psutil.Error):
                    process.kill()
    log = (tmp_path / "log").read_text()
    assert "Running on 2 workers" in log
    assert json.loads((tmp_path / "out").read_text())["front"][0]["test"]["examples"] == 72, log
    assert not any(map(alive, started))
    reached = {address.removeprefix("::ffff:") for address in addresses_in(tmp_path / "calls.txt")}
    assert reached - {"127.0.0.1", "::1"} == {"192.0.2.1"}


def test_a_node_needs_a_secret(cli, monkeypatch):
    monkeypatch.delenv("RAY_AUTH_TOKEN", raising=False)
    assert "export RAY_AUTH_MODE=token" in cli("node", "127.0.0.1:1", status=2).stderr
