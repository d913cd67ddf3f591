"""A node of a Ray cluster, which makes no more outside calls than a local search does."""

import json
import os
import signal
import socket
import sys
import time
from contextlib import redirect_stdout, suppress

from eegnas.errors import InputError, RunError
from eegnas.workers.placement import local_cores
from eegnas.workers.ray.launcher import CLUSTERS_ALLOWED, NO_TPU, host_and_port, import_ray

_SECONDS_FOR_THE_HEAD = 120
_SECONDS_AFTER_SIGTERM = 20
"""The search, which a batch system signals at the same moment, needs its workers to finish the front."""


def run_node(address: str, head: bool, cores: int | None, gpus: int | None) -> None:
    """Until Ctrl-C or SIGTERM. `address` is the head's."""
    if not (os.environ.get("RAY_AUTH_TOKEN") or os.environ.get("RAY_AUTH_TOKEN_PATH")):
        raise InputError(
            "A node runs code for whoever reaches it, so it needs a secret. Give every node and the search the "
            "same one: export RAY_AUTH_MODE=token RAY_AUTH_TOKEN=$(openssl rand -hex 32)"
        )
    os.environ["RAY_AUTH_MODE"] = "token"
    try:
        host, port = host_and_port(address)
        ip = socket.gethostbyname(host)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot use the address {address}: {error}.") from None
    options = {"--num-cpus": local_cores() if cores is None else cores, "--num-gpus": gpus}
    arguments = [f"{name}={value}" for name, value in options.items() if value is not None]
    if head:
        arguments += ["--head", f"--port={port}", f"--node-ip-address={ip}", "--include-dashboard=false"]
    else:
        _wait_for_head(ip, port)
        arguments += [f"--address={ip}:{port}"]
    os.environ[CLUSTERS_ALLOWED] = "1"  # A local search in a parent process leaves it at 0.
    import_ray(loopback=False)
    from ray.scripts.scripts import start

    signal.signal(signal.SIGTERM, _end_after_the_search)
    try:
        with redirect_stdout(sys.stderr):
            start.main([*arguments, f"--resources={json.dumps(NO_TPU)}", "--block"], standalone_mode=False)
    except Exception as error:
        raise RunError(f"The node could not start: {str(error).rstrip('. ')}.") from None


def _wait_for_head(ip: str, port: int) -> None:
    for _ in range(_SECONDS_FOR_THE_HEAD):
        with suppress(OSError), socket.create_connection((ip, port), timeout=5):
            return
        time.sleep(1)
    raise InputError(
        f"No head answers at {ip}:{port}. Start one there with `eegnas node {ip}:{port} --head`."
    )


def _end_after_the_search(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)
    time.sleep(_SECONDS_AFTER_SIGTERM)
    sys.exit()
