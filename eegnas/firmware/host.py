"""The C files, compiled and run on this machine."""

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegnas.errors import RunError
from eegnas.firmware.c_model import CFiles
from eegnas.units import format_seconds

FLAGS = "-std=c99", "-O2", "-ffp-contract=fast"
"""The last lets a multiplication and an addition be one instruction, as GCC does unless it is given a -std."""
_LONGEST_SECONDS = 600


def find_compiler() -> list[str] | None:
    commands = [shlex.split(os.environ.get("CC", "")), ["cc"], ["gcc"], ["clang"]]
    return next((command for command in commands if command and shutil.which(command[0])), None)


def run_tool(command: Sequence[str], folder: Path, failure: str, given: bytes = b"") -> bytes:
    """What it printed. `failure` is the start of the error's sentence."""
    try:
        done = subprocess.run(command, cwd=folder, input=given, capture_output=True, timeout=_LONGEST_SECONDS)
    except subprocess.TimeoutExpired:
        raise RunError(f"{failure}: it had not ended after {format_seconds(_LONGEST_SECONDS)}.") from None
    except OSError as error:
        raise RunError(f"{failure}: {error.strerror}.") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip()[:600] or f"it ended with status {done.returncode}"
        raise RunError(f"{failure}: {said}.")
    return done.stdout


@dataclass(frozen=True)
class HostProgram:
    folder: Path

    def check_examples(self) -> None:
        run_tool([str(self.folder / "program"), "test"], self.folder, "The C model failed its own test")

    def latency_ms(self) -> float:
        """Of the model alone."""
        return float(run_tool([str(self.folder / "program"), "time"], self.folder, "The C model did not run"))

    def run(self, windows: np.ndarray) -> np.ndarray:
        """The graph's outputs for prepared windows."""
        given = np.ascontiguousarray(windows, np.float32).tobytes()
        found = run_tool([str(self.folder / "program")], self.folder, "The C model did not run", given)
        return np.frombuffer(found, np.float32).reshape(len(windows), -1)


@contextmanager
def compiled(files: CFiles, compiler: Sequence[str], flags: Sequence[str] = FLAGS) -> Iterator[HostProgram]:
    with tempfile.TemporaryDirectory(prefix="eegnas-") as name:
        sources = files.write_with_main(Path(name), "host_main.c")
        command = [*compiler, *flags, *sources, "-lm", "-o", "program"]
        run_tool(
            command, Path(name), f"{compiler[0]} could not compile the C model. Name another compiler in CC"
        )
        yield HostProgram(Path(name))
