"""Whether a search delivers: simulated data of awkward shapes, each on one core with `--time 90s`.

    EEGNAS_DATA=DATA python benchmarks/shapes.py [SHAPE...]

The data is read from a cold cache, within that time. `busy` is Kurdthongmee's space on Bonn for 3 minutes, on one
core beside a busy loop. Linux only.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import eegnas
from scipy.signal import lfilter


class Shape(NamedTuple):
    channels: int
    sfreq: int
    seconds: float
    windows: int
    subjects: int = 20
    classes: int = 2
    positives: float | None = None
    """The share of the second class. By default the classes take turns."""


SHAPES = {
    "64-channels": Shape(64, 500, 4, 2400),
    "128-channels": Shape(128, 1000, 2, 1200),
    "long-windows": Shape(20, 256, 30, 800),
    "rare-positives": Shape(2, 128, 1, 200_000, positives=0.002),
    "40-classes": Shape(8, 250, 0.3, 4000, classes=40),
    "6-subjects": Shape(8, 128, 4, 600, subjects=6),
}


def write(shape: Shape, folder: Path) -> None:
    """A recording for each subject. A class is a rhythm of its own in the first channels, in drifting noise."""
    rng, lines = np.random.default_rng(0), ["path,label,subject,start,end"]
    count, samples = shape.windows // shape.subjects, round(shape.seconds * shape.sfreq)
    for subject in range(shape.subjects):
        y = np.arange(count) % shape.classes
        if shape.positives:
            y = (rng.permutation(count) < shape.positives * count).astype(int)
        x = lfilter([1], [1, -0.9], 5 * rng.standard_normal((shape.channels, count * samples), np.float32))
        hz = np.linspace(8, 38, shape.classes)[y, None]
        x[:4] += (
            6 * np.sin(2 * np.pi * (hz * np.arange(samples) / shape.sfreq + rng.random((count, 1)))).ravel()
        )
        np.save(folder / f"{subject}.npy", x.astype(np.float32))
        starts = np.flatnonzero(np.diff(y, prepend=-1))
        for start, end in zip(starts, [*starts[1:], count], strict=True):
            lines.append(
                f"{subject}.npy,{y[start]},{subject},{start * shape.seconds:.2f},{end * shape.seconds:.2f}"
            )
    (folder / "manifest.csv").write_text("\n".join(lines))


def search(name: str, folder: Path, seconds: int, *arguments: object) -> None:
    done = eegnas("search", *arguments, "--time", seconds, "--json", cache=folder / "cache", cwd=folder)
    found = json.loads(done.stdout)
    best, baseline = (
        f"{100 * own['test']['balanced_accuracy']:.1f} %" if own else "none"
        for own in (found["front"][0], found["baseline"])
    )
    print(
        f"{name}: {done.seconds:.0f} s, or {done.seconds / seconds:.2f} of its time; "
        f"{found['trials']['complete']} complete of {sum(found['trials'].values())} trials; "
        f"test {best}, baseline {baseline}; {done.private_mb:.0f} MB",
        *(f"  {line}" for line in found["warnings"] if line.startswith(("To fit", "Trial"))),
        sep="\n",
        flush=True,
    )


def main(names: list[str]) -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            if name == "busy":
                with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as loop:
                    try:
                        search(name, folder, 180, "--space", "kurdthongmee.yaml")
                    finally:
                        loop.kill()
            else:
                write(shape := SHAPES[name], folder)
                search(
                    name,
                    folder,
                    90,
                    "--data",
                    "manifest.csv",
                    "--sfreq",
                    shape.sfreq,
                    "--window",
                    shape.seconds,
                )


if __name__ == "__main__":
    main(sys.argv[1:] or [*SHAPES, "busy"])
