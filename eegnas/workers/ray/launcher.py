"""The one place that starts Ray.

EEG is patient data, so a local search opens no connection beyond loopback. Left alone, Ray makes three:
it finds its address through a public DNS server, asks a metadata server for TPUs, and has the head node
ask three cloud providers' metadata addresses. Each is switched off here, before Ray is imported or started.
"""

import logging
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import replace
from typing import Any
from urllib.parse import urlsplit

from eegnas.errors import InputError, RunError
from eegnas.native_output import native_output_hidden
from eegnas.workers.devices import backend_sees_a_gpu, why_no_gpu
from eegnas.workers.placement import Compute, Placement, local_cores, place
from eegnas.workers.ray.reaper import reaping
from eegnas.workers.ray.shield import shield_from_sigterm

_ENVIRONMENT = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # Or `uv run` ships the working folder to the workers.
    "RAY_worker_niceness": "0",  # At Ray's 15, any other busy program starves the workers.
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",  # It aborts the driver 3 s after SIGTERM.
    "RAY_AIR_NEW_OUTPUT": "0",
    "TUNE_DISABLE_AUTO_CALLBACK_LOGGERS": "1",
    "TUNE_DISABLE_AUTO_INIT": "1",
    "TUNE_DISABLE_SIGINT_HANDLER": "1",
    "TUNE_GLOBAL_CHECKPOINT_S": "1000000",  # The study is what a search resumes from, not Tune's snapshots.
    "TUNE_PRINT_ALL_TRIAL_ERRORS": "0",
}
NO_TPU = {"TPU": 0}
_PROBE_SECONDS = 60
_LONGEST_FOLDER = 30
CLUSTERS_ALLOWED = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"  # In spite of its name, 0 works on Linux too.


def import_ray(*, loopback: bool) -> Any:
    """Ray, with its outside calls switched off."""
    os.environ.update(_ENVIRONMENT)
    if loopback:
        os.environ[CLUSTERS_ALLOWED] = "0"
    already = "ray" in sys.modules
    import ray
    from ray._common.network_utils import node_ip_address_from_perspective as address_towards
    from ray._private import node, ray_constants, services

    os.environ[CLUSTERS_ALLOWED] = (
        "0"  # The processes that it starts are told their address, and need no lookup.
    )
    if already and loopback:
        ray_constants.ENABLE_RAY_CLUSTER = False
    if not hasattr(node.Node, "start_api_server"):
        raise RunError(
            f"Ray {ray.__version__} cannot be kept off the network. Install the one eegnas asks for."
        )
    node.Node.start_api_server = lambda *_, **__: None  # type: ignore[method-assign]
    # In a cluster it looks up its address towards the head, and where it names no host, towards the DNS server.
    services.node_ip_address_from_perspective = lambda address=None: address_towards(address or "127.0.0.1:1")
    shield_from_sigterm()
    return ray


def host_and_port(address: str) -> tuple[str, int]:
    target = urlsplit(f"//{address}")
    if not target.hostname or not target.port:
        raise ValueError("it should be HOST:PORT")
    return target.hostname, target.port


def _reach(address: str) -> bool:
    """Check quickly that something listens there, where Ray retries for minutes. True for loopback."""
    if address == "auto":
        return False
    try:
        with socket.create_connection(host_and_port(address), timeout=5) as connection:
            return connection.getpeername()[0].startswith(("127.", "::1"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach Ray at {address}: {error}. Check --ray, or leave it out.") from None


@contextmanager
def ray_running(compute: Compute) -> Iterator[Placement]:
    # Ray tells of a lost node on stdout, which is for results, and may do so as late as its shutdown.
    with redirect_stdout(sys.stderr), _connected(compute) as placement:
        yield placement


@contextmanager
def _connected(compute: Compute) -> Iterator[Placement]:
    ray = import_ray(loopback=compute.address is None or _reach(compute.address))
    ours = not ray.is_initialized()
    local = ours and not compute.address
    quiet = {"log_to_driver": False, "logging_level": logging.CRITICAL}
    with ExitStack() as stack:
        started = stack.enter_context(reaping()) if local else lambda: None
        if ours:
            stack.callback(ray.shutdown)
        if ours and compute.address:
            try:
                ray.init(compute.address, **quiet)
            except (ConnectionError, RuntimeError, ray.exceptions.RayError) as error:
                raise InputError(f"Cannot join Ray at {compute.address}: {error}") from None
        elif local:
            _start_here(ray, compute, quiet)
            started()
        found = ray.cluster_resources()
        if not found.get("CPU"):
            raise InputError(f"The Ray cluster at {compute.address} has no CPU to offer. Add a worker node.")
        gpus = reported = found.get("GPU", 0)
        if reported and compute.gpus_per_trial is None and not _gpu_is_usable(ray):
            gpus = 0
        placement = place(compute, int(found["CPU"]), gpus, local)
        explain = not placement.on_gpus and compute.gpus_per_trial != 0
        yield replace(placement, remark=why_no_gpu(local, reported)) if explain else placement


def _start_here(ray: Any, compute: Compute, quiet: dict[str, Any]) -> None:
    # Ray knows a container's quota, and the system knows what taskset or a batch system allows.
    cores = max(min(int(ray._private.utils.get_num_cpus()), local_cores()), compute.workers or 1)
    try:
        with native_output_hidden():
            ray.init(
                "local",
                num_cpus=cores,
                resources=NO_TPU,
                include_dashboard=False,
                _temp_dir=_short_folder(),
                **quiet,
            )
    except Exception as error:  # On a busy machine, it gives up with a plain Exception.
        raise RunError(
            f"Ray could not start: {str(error).rstrip('. ')}. Try again, or train without Ray: --workers 0."
        ) from None


def _gpu_is_usable(ray: Any) -> bool:
    """Ray counts a Mac's GPU, and an NVIDIA card without CUDA's libraries. Going by those would idle cores."""
    probe = ray.remote(num_gpus=0.01, num_cpus=0, max_calls=1)(backend_sees_a_gpu).remote()
    try:
        return bool(ray.get(probe, timeout=_PROBE_SECONDS))
    except ray.exceptions.GetTimeoutError:  # Others are using them all.
        ray.cancel(probe, force=True)
        return True


def _short_folder() -> str | None:
    """Ray's sockets lie some 70 bytes below its folder, and a socket's path ends at about 100."""
    usual = os.environ.get("RAY_TMPDIR") or os.environ.get("TMPDIR") or ""
    if len(os.fsencode(usual)) <= _LONGEST_FOLDER or os.name != "posix":
        return None
    return f"/tmp/ray-{os.getuid()}"
