"""How the time of `detect` grows with channels and with filters, on an hour of simulated noise.

python benchmarks/detect_speed.py
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from eegnas import load_model
from eegnas.data.signal.preparation import Preparation
from eegnas.exporting.packing import with_metadata
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.runtime.metadata import Metadata
from eegnas.space.architecture import Input, Network, Recipe
from eegnas.space.layers import Conv, GlobalPool
from eegnas.space.problem import Problem

_SFREQ, _SECONDS = 256, 3600
_FILTERS = {"bandpass": (0.5, 40), "notch": 50}


def _detect_seconds(folder: Path, names: list[str], **options: Any) -> float:
    """For one small convolution, so that the model's own cost hides little."""
    architecture = Network(
        problem=Problem(channels=len(names), samples=4 * _SFREQ, sfreq=_SFREQ, classes=2),
        input=Input(),
        layers=(Conv(filters=8, kernel=5), GlobalPool()),
        recipe=Recipe(),
    )
    weights = {"0": [np.ones((5, len(names), 8)), np.zeros(8)], "2": [np.ones((8, 2)), np.zeros(2)]}
    metadata = Metadata(
        classes=("calm", "seizure"),
        preparation=Preparation(channels=tuple(names), sfreq=_SFREQ, samples=4 * _SFREQ, **options),
        input_samples=architecture.input_samples,
        architecture=str(architecture),
        params=architecture.params,
        macs=architecture.macs,
        data="noise (simulated)",
        split="none",
        positive="seizure",
    )
    (folder / "model.onnx").write_bytes(with_metadata(build_onnx(architecture, weights), metadata))
    model, began = load_model(folder / "model.onnx"), time.perf_counter()
    model.detect(folder / "hour.edf")
    return time.perf_counter() - began


def main(folder: Path) -> None:
    import scipy.signal  # noqa: F401 - its import is no part of the filters' cost

    x, plain = np.random.default_rng(0).normal(0, 30, _SECONDS * _SFREQ), {}
    for channels in (2, 19, 64, 256):
        names = [f"E{number}" for number in range(channels)]
        rows = [edfio.EdfSignal(x, _SFREQ, label=name, physical_dimension="uV") for name in names]
        edfio.Edf(rows).write(folder / "hour.edf")
        plain[channels], filtered = (_detect_seconds(folder, names, **filters) for filters in ({}, _FILTERS))
        print(
            f"{channels} channels: {plain[channels]:.2f} s; filters make it {filtered / plain[channels]:.1f} times"
        )
    print(f"256 channels take {plain[256] / plain[64]:.1f} times what 64 do.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
