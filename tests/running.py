"""Searches that run in the background while a test does things to them."""

import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

from eegnas import InputError

SPACE = """
choices: {width: {min: 2, max: 200}}
layers: [conv: {filters: 2, kernel: 9, stride: 8}, global_pool, dense: $width]
stages: [{epochs: 1}, {epochs: 20}]
search: {gate: {kind: none}}
"""


def until(condition):
    deadline = time.monotonic() + 240
    while time.monotonic() < deadline:
        with suppress(InputError, psutil.Error):
            if found := condition():
                return found
        time.sleep(0.3)
    raise TimeoutError


@contextmanager
def running(folder, *arguments):
    command = [sys.executable, "-m", "eegnas", *map(str, arguments)]
    with psutil.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.kill()


def workers(driver):
    return [own for own in driver.children(recursive=True) if "ray::Worker" in " ".join(own.cmdline())]


def alive(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
