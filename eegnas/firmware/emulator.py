"""The C files, cross-compiled and run on QEMU's Cortex-M4, which counts their instructions."""

import json
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from eegnas.errors import InputError, RunError
from eegnas.firmware.c_model import CFiles
from eegnas.firmware.host import FLAGS, run_tool

_COMPILER, _SIZE, _QEMU = "arm-none-eabi-gcc", "arm-none-eabi-size", "qemu-system-arm"
_CORE = "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "--specs=picolibc.specs"
_BOARD_BYTES, _STACK_BYTES = 4 * 2**20, 2**15
_MEMORY = {
    "__flash": 0,
    "__flash_size": _BOARD_BYTES,
    "__ram": 0x20000000,
    "__ram_size": _BOARD_BYTES,
    "__stack_size": _STACK_BYTES,
}
_EMULATOR = "-M mps2-an386 -nographic -nic none -semihosting -icount shift=0".split()


@dataclass(frozen=True)
class Counted:
    instructions: int
    """For one window, with its filters."""
    model_instructions: int
    """Of those, the model's alone."""
    instructions_per_second: int
    """Of signal, as a stream."""
    flash_bytes: int
    """With what it takes from the C library."""
    ram_bytes: int
    """A stream and the stack."""
    stack_bytes: int
    window_s: float
    step_s: float
    examples: int
    """The simulated ones of its test, which all came out right."""


def check_toolchain() -> None:
    missing = []
    if not (shutil.which(_COMPILER) and shutil.which(_SIZE)):
        missing += ["gcc-arm-none-eabi", "picolibc-arm-none-eabi"]
    elif subprocess.run([_COMPILER, _CORE[-1], "-dumpversion"], capture_output=True).returncode:
        missing.append("picolibc-arm-none-eabi")
    if not shutil.which(_QEMU):
        missing.append("qemu-system-arm")
    if missing:
        raise InputError(
            "--target cortex-m4 needs a cross-compiler and an emulator. On Debian or Ubuntu: "
            f"apt install {' '.join(missing)}"
        )


def _build(folder: Path, *arguments: str) -> None:
    memory = (f"-Wl,--defsym={key}={value}" for key, value in _MEMORY.items())
    try:
        run_tool([_COMPILER, *_CORE, *FLAGS, *memory, *arguments], folder, "It could not be compiled")
    except RunError as error:
        if "overflowed" not in str(error) and "not within region" not in str(error):
            raise
        raise RunError(
            "The model is too large for the emulated board, which has 4 MB of flash and 4 MB of RAM. "
            "Pick a smaller one, or search with --max-flash and --max-ram."
        ) from None


def run_on_the_board(folder: Path, *sources: str) -> str:
    """What a program of these files in the folder prints."""
    _build(folder, "--oslib=semihost", "--crt0=hosted", *sources, "-lm", "-o", "board.elf")
    console = "-chardev", "file,id=console,path=console", "-semihosting-config", "chardev=console"
    run_tool([_QEMU, *_EMULATOR, *console, "-kernel", "board.elf"], folder, "The emulator failed")
    return (folder / "console").read_text()


def count_on_the_emulator(files: CFiles) -> Counted:
    with tempfile.TemporaryDirectory(prefix="eegnas-") as name:
        folder = Path(name)
        model, main = files.write_with_main(folder, "board_main.c")
        _build(folder, "-c", model, "-o", "model.o")
        # With no start-up code and no `main`, what is left is what the model adds to a firmware.
        kept = (f"-Wl,-u,{files.prefix}_{table}" for table in ("channels", files.form.table))
        _build(
            folder, "-nostartfiles", f"-Wl,-e,{files.prefix}_push", *kept, "model.o", "-lm", "-o", "alone.elf"
        )
        sizes = run_tool([_SIZE, "alone.elf"], folder, "Its size could not be read").splitlines()[1].split()
        found = json.loads(run_on_the_board(folder, "model.o", main))
    if found["wrong"]:
        raise RunError(
            f"On the emulator, {found['wrong']} of the {found['examples']} examples in {files.stem}_test.c came "
            "out wrong. If the files were changed, export them again."
        )
    return Counted(
        instructions=found["window"],
        model_instructions=found["model"],
        instructions_per_second=round(found["step"] / found["step_s"]),
        flash_bytes=int(sizes[0]) + int(sizes[1]),
        ram_bytes=found["stream"] + found["stack"],
        stack_bytes=found["stack"],
        window_s=found["window_s"],
        step_s=found["step_s"],
        examples=found["examples"],
    )
