"""How the time of `detect` grows with channels and with filters, on an hour of simulated noise.

python benchmarks/detect_speed.py
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from eegnas import from_arrays, load_model
from eegnas.export.packing import with_metadata
from eegnas.models.solved.solver import Solver
from eegnas.runtime.metadata import Metadata
from eegnas.space.problem import Problem
from eegnas.space.space import load_space

_SFREQ, _SECONDS = 256, 3600
_FILTERS = {"bandpass": "0.5-40", "notch": 50}


def _detect_seconds(folder: Path, names: list[str], **options: Any) -> float:
    """For band powers with a linear head, which is among the cheapest models, so that little hides the rest."""
    x = np.random.default_rng(0).normal(0, 30, (20, len(names), 4 * _SFREQ))
    data = from_arrays(x, ["calm", "seizure"] * 10, sfreq=_SFREQ, channels=names, **options)
    architecture = load_space("compact").named("fine_spectra", Problem.of(data))
    solver = Solver(architecture, data)
    metadata = Metadata(
        classes=data.classes, preparation=data.preparation, input_samples=architecture.input_samples, architecture="",
        params=0, macs=0, data="noise (simulated)", split="none", positive="seizure",
    )  # fmt: skip
    (folder / "model.onnx").write_bytes(with_metadata(solver.graph(solver.fit(np.arange(20), 0)), metadata))
    model, began = load_model(folder / "model.onnx"), time.perf_counter()
    model.detect(folder / "hour.edf")
    return time.perf_counter() - began


def main(folder: Path) -> None:
    x, plain = np.random.default_rng(0).normal(0, 30, _SECONDS * _SFREQ), {}
    for channels in (2, 19, 64, 256):
        names = [f"E{number}" for number in range(channels)]
        rows = [edfio.EdfSignal(x, _SFREQ, label=name, physical_dimension="uV") for name in names]
        edfio.Edf(rows).write(folder / "hour.edf")
        plain[channels], filtered = (_detect_seconds(folder, names, **own) for own in ({}, _FILTERS))
        print(
            f"{channels} channels: {plain[channels]:.2f} s; filters make it {filtered / plain[channels]:.1f} times"
        )
    print(f"256 channels take {plain[256] / plain[64]:.1f} times what 64 do.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
