"""What `bench` measures: an exported model's time here, or its cost on the emulated microcontroller."""

import platform
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.api.running.models import Model
from eegnas.data.signal.preparation import condition
from eegnas.errors import InputError
from eegnas.runtime.latency import time_calls
from eegnas.runtime.runners import Runner, load_runner
from eegnas.units import parse_seconds

_C_SUFFIXES = (".c", ".h")


def bench(
    model: str | Path | Model, *, time: str | float = "2s", target: str | None = None
) -> dict[str, Any]:
    """Time an exported file here, or count its cost on `target`, and return what `eegnas bench --json` prints."""
    seconds, file = parse_seconds(time, "--time"), Path(model._name if isinstance(model, Model) else model)
    return _time_here(file, seconds) if target is None else _count_on_target(file, target)


def _time_here(model: Path, seconds: float) -> dict[str, Any]:
    if model.suffix.lower() in _C_SUFFIXES:
        raise InputError(f"{model} is C, which is measured on the emulator. Add --target cortex-m4.")
    runner = load_runner(model)
    alone, whole = _times(runner, seconds)
    median, p99 = np.percentile(alone, [50, 99]).tolist()
    return {
        "file": str(model),
        "format": runner.format,
        "machine": f"{platform.system()} {platform.machine()}",
        "runs": len(alone),
        "window_s": runner.metadata.window_s,
        "median_ms": median,
        "p99_ms": p99,
        "with_filters_ms": float(np.median(whole)),
        "times_real_time": 1000 * runner.metadata.window_s / median,
    }


def _times(runner: Runner, seconds: float) -> list[np.ndarray]:
    """Milliseconds of every run of the model alone, and with its reference and filters."""
    metadata, preparation = runner.metadata, runner.metadata.preparation
    raw = 50 * np.random.default_rng(0).standard_normal(
        (1, len(preparation.channels), metadata.needed_samples)
    )
    x = np.ascontiguousarray(raw[:, :, : metadata.input_samples], np.float32)
    if not (preparation.reference or preparation.notch or preparation.bandpass):
        return 2 * time_calls([lambda: runner.run_one(x)], seconds)
    return time_calls(
        [lambda: runner.run_one(x), lambda: runner.run(condition(raw, preparation))], seconds / 2
    )


def _count_on_target(model: Path, target: str) -> dict[str, Any]:
    """A C export as it is, or an ONNX file as the C that `export` would write for it."""
    from eegnas.firmware.c_model import CModel, check_fits_a_device, read_c_files
    from eegnas.firmware.device import TARGET, check_target, core_share
    from eegnas.firmware.emulator import check_toolchain, count_on_the_emulator

    check_target(target)
    if model.suffix.lower() in _C_SUFFIXES:
        files, format = read_c_files(model.expanduser()), "c"
    else:
        runner = load_runner(model)
        if runner.format != "onnx":
            raise InputError(f"{model} is not C or ONNX, which --target needs. Export it with --out model.c.")
        check_fits_a_device(runner.metadata.preparation, str(model))
        files, format = CModel(model.expanduser().read_bytes(), runner.metadata).files("model"), "onnx"
    check_toolchain()
    counted = count_on_the_emulator(files)
    share = core_share(counted.instructions_per_second)
    return {"file": str(model), "format": format, "target": TARGET, **asdict(counted), "core_share": share}
