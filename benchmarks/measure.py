"""The time and memory of a command and of every process that it starts. Linux only."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Measured(NamedTuple):
    seconds: float
    resident_mb: float
    private_mb: float
    """Both are the peak of the largest process. Private memory leaves out mapped files."""
    stdout: str


def eegnas(*arguments: object, cache: Path | None = None, cwd: Path | None = None) -> Measured:
    return python("-m", "eegnas", *arguments, cache=cache, cwd=cwd)


def python(*arguments: object, cache: Path | None = None, cwd: Path | None = None) -> Measured:
    environment = os.environ | ({"EEGNAS_CACHE": str(cache)} if cache else {})
    resident = private = 0
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as log:
        began = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        process = psutil.Popen(command, stdout=out, stderr=log, env=environment, cwd=cwd)
        while process.poll() is None:
            with suppress(psutil.Error):
                for one in (process, *process.children(recursive=True)):
                    memory = one.memory_info()
                    resident, private = max(resident, memory.rss), max(private, memory.rss - memory.shared)
            time.sleep(min(0.2, 0.02 * (time.perf_counter() - began)))
        seconds = time.perf_counter() - began
        out.seek(0)
        log.seek(0)
        if process.returncode:
            print(log.read(), file=sys.stderr)
            raise subprocess.CalledProcessError(process.returncode, command)
        return Measured(seconds, resident / 1e6, private / 1e6, out.read())
