"""Reading at scale, on simulated EDFs and on Bonn. It needs 17 GB in the temporary folder.

python benchmarks/data_scale.py
"""

import tempfile
from pathlib import Path

from measure import eegnas, python

from eegnas.data.named.simulated_tuh import write_tuh

_RECORDINGS, _SECONDS = 38, 1200
_LOAD = """
import sys, time, eegnas
load, began = eegnas.load_data, time.perf_counter()
data = load(sys.argv[1], window=sys.argv[2] or None)
print(time.perf_counter() - began, len(data.y))
"""
_WITH_MNE = """
import sys, time, pathlib, mne
read, began = mne.io.read_raw_edf, time.perf_counter()
for path in pathlib.Path(sys.argv[1]).rglob("*.edf"):
    raw = read(path, exclude=["EEG EKG1-REF"], preload=True, verbose="error")
    mne.make_fixed_length_epochs(raw, 4, preload=True, verbose="error")
print(time.perf_counter() - began)
"""
_SEPARATE = """
import numpy as np, eegnas
x = np.random.default_rng(0).normal(0, 30, (100_000, 512)).astype("f4")
print(eegnas.from_arrays(x, np.arange(len(x)) % 2, sfreq=128).warnings[0])
"""


def main(folder: Path) -> None:
    cache = folder / "cache"
    for state in ("first read", "cached"):
        seconds = float(python("-c", _LOAD, "bonn", "", cache=cache).stdout.split()[0])
        print(f"Bonn, {state}: {seconds:.2f} s", flush=True)

    times = []
    for scale in (1, 10):
        corpus = folder / f"corpus-{scale}"
        paths = write_tuh(corpus, scale * _RECORDINGS, _SECONDS, rates=(250,), seed=scale)
        run = python("-c", _LOAD, corpus, "4s", cache=cache)
        seconds, windows = map(float, run.stdout.split())
        times.append(seconds)
        size = sum(path.stat().st_size for path in paths) / 1e9
        print(
            f"{size:.1f} GB, {windows:,.0f} windows: {seconds:.0f} s, {run.private_mb:.0f} MB private",
            flush=True,
        )
        cached = float(python("-c", _LOAD, corpus, "4s", cache=cache).stdout.split()[0])
        with_mne = float(python("-c", _WITH_MNE, corpus, cache=cache).stdout)
        print(f"  From the cache: {cached:.2f} s. MNE reads and cuts them in {with_mne:.0f} s.", flush=True)
    print(f"Ten times the data takes {times[1] / times[0]:.1f} times as long.")

    options = "--space compact --window 4s --folds 1 --epochs 12".split()
    run = eegnas("evaluate", "strided", "--data", corpus, *options, cache=cache, cwd=folder)
    print(f"Training on it: {run.seconds:.0f} s, {run.private_mb:.0f} MB private in the largest process")

    run = python("-c", _SEPARATE, cache=cache)
    print(f"100,000 separate recordings: {run.seconds:.0f} s, {run.private_mb:.0f} MB. {run.stdout}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
