"""Keeps Ray running through SIGTERM, until its driver has tested the front.

`timeout`, systemd and Slurm signal every process of a job. Ray's own would end at once, and the driver would then
wait a minute for them, and be ended by Ray. They are deaf to Ctrl-C already, in the same way.
"""

import signal
from contextlib import suppress
from functools import cache
from typing import Any

import psutil


@cache
def shield_from_sigterm() -> None:
    """Call it before Ray starts."""
    from ray._private import node, services, utils

    start_process, kill_all = services.start_ray_process, node.Node.kill_all_processes

    def start_deaf(*arguments: Any, **keywords: Any) -> Any:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM})  # Its children inherit this too.
        try:
            return start_process(*arguments, **keywords)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def kill_at_once(self: Any, *_: Any, **__: Any) -> None:
        """Ray would ask each with SIGTERM and wait, and leave the raylet to end its own children."""
        descendants = []
        for _name, process in self.live_processes():
            with suppress(psutil.Error):
                descendants += psutil.Process(process.pid).children(recursive=True)
        kill_all(self, check_alive=False, allow_graceful=False)
        for descendant in descendants:
            with suppress(psutil.Error):
                descendant.kill()

    utils.set_sigterm_handler = lambda handler: None
    if hasattr(signal, "pthread_sigmask"):
        services.start_ray_process = start_deaf
        node.Node.kill_all_processes = kill_at_once  # type: ignore[method-assign]
