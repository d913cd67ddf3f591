"""What a result was measured on."""

import os
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from eegnas import __version__

_LIBRARIES = ("tensorflow", "jax", "keras", "optuna", "ray", "onnxruntime", "scikit-learn", "numpy")


def versions() -> dict[str, str]:
    found = {"eegnas": __version__, "python": platform.python_version()}
    other_backend = "tensorflow" if os.environ.get("KERAS_BACKEND") == "jax" else "jax"
    for name in (name for name in _LIBRARIES if name != other_backend):
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.processor()} ({platform.system()} {platform.machine()})"
