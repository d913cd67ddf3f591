"""Ends what a killed driver leaves of its own Ray.

The system ends the driver's children with it, but the raylet's agents, and workers that were starting, live on
for a minute or more.
"""

import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import psutil


@contextmanager
def reaping() -> Iterator[Callable[[], None]]:
    """Enter before Ray starts, call the result once it has, and leave when it has stopped."""
    command = [sys.executable, "-P", __file__, str(os.getpid())]
    silent = subprocess.DEVNULL
    # In a session of its own, or the terminal's Ctrl-C would end it first.
    with subprocess.Popen(
        command, 0, stdin=subprocess.PIPE, stdout=silent, stderr=silent, start_new_session=True
    ) as reaper:

        def started() -> None:
            with suppress(OSError):
                assert reaper.stdin
                reaper.stdin.write(b"\n")

        try:
            yield started
        finally:
            reaper.kill()  # A process that the driver forked may still hold the pipe open.


def _just_started(driver: int) -> Iterator[psutil.Process]:
    """Ray's scripts that have not yet changed their title. Its session's folder ends in the driver's id."""
    ours = re.compile(rf"/ray/\S+\.py .*/session_[\d_-]+_{driver}\b")
    for process in psutil.process_iter(["cmdline"]):
        if ours.search(" ".join(process.info["cmdline"] or ())):
            yield process


def _reap(driver: psutil.Process) -> None:
    listener = threading.Thread(target=sys.stdin.buffer.readline)
    listener.start()
    found: set[psutil.Process] = set()
    starting = True
    while starting:
        listener.join(0.1)
        starting = listener.is_alive()
        with suppress(psutil.Error):
            raylets = [child for child in driver.children() if child.name() == "raylet"]
            found.update(process for raylet in raylets for process in raylet.children())
    sys.stdin.buffer.read()  # Returns when the driver is gone.
    for process in (*found, *_just_started(driver.pid)):
        with suppress(psutil.Error):
            process.kill()  # psutil checks that the id has not passed to another process.


if __name__ == "__main__":
    _reap(psutil.Process(int(sys.argv[1])))
