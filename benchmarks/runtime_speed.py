"""Cold starts, and detection on 2.4 and 24 hours of simulated noise, for a model of one channel.

python benchmarks/runtime_speed.py model.onnx
"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import edfio
import numpy as np
from measure import eegnas, python

from eegnas import load_model

_SFREQ = 256


def main(model: Path, folder: Path) -> None:
    preparation, rng = load_model(model).metadata["preparation"], np.random.default_rng(0)
    np.savetxt(folder / "one.txt", rng.normal(0, 40, preparation["samples"]), "%d")
    floor = median(python("-c", "import numpy").seconds for _ in range(5))
    for arguments in (["--help"], ["predict", model, folder / "one.txt"]):
        seconds = median(eegnas(*arguments).seconds for _ in range(5))
        print(f"{arguments[0]}: {seconds:.2f} s, {seconds / floor:.1f} times a Python that imports NumPy")

    runs = []
    for hours in (2.4, 24):
        x = rng.normal(0, 40, round(hours * 3600) * _SFREQ)
        signal = edfio.EdfSignal(x, _SFREQ, label=preparation["channels"][0], physical_dimension="uV")
        edfio.Edf([signal]).write(folder / "long.edf")
        runs.append(eegnas("detect", model, folder / "long.edf", "--out", folder / "events.tsv"))
        print(
            f"detect, {hours} h at {_SFREQ} Hz: {runs[-1].seconds:.1f} s, {runs[-1].resident_mb:.0f} MB resident"
        )
    print(f"Ten times the signal takes {runs[1].resident_mb / runs[0].resident_mb:.2f} times the memory.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
