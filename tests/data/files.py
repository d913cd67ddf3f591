"""Simulated recordings, written in every format that has a reader."""

import gzip
from dataclasses import replace

import edfio
import h5py
import numpy as np
from scipy.io import savemat

from eegnas.data.readers import open_signals
from eegnas.data.signal.channels import parse_channels

SFREQ = 64


def open_recording(path, channels=None, sfreq=None):
    recording = open_signals(path, str(path)).pick(parse_channels(channels))
    return recording if recording.sfreq else replace(recording, sfreq=sfreq)


def noise(seed, channels=1, seconds=8, sfreq=SFREQ):
    """Whole microvolts, so that every format holds them exactly."""
    return np.random.default_rng(seed).normal(0, 40, (channels, round(seconds * sfreq))).round()


def write_text(path, x, delimiter=",", header=None):
    lines = [delimiter.join(header)] if header else []
    text = "\n".join([*lines, *(delimiter.join(f"{value:g}" for value in row) for row in x.T)]) + "\n"
    path.write_bytes(gzip.compress(text.encode()) if path.suffix == ".gz" else text.encode())


def write_edf(path, x, labels=None, sfreq=SFREQ, unit="uV", per_unit=1):
    kind, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    labels = labels or [f"C{number + 1}" for number in range(len(x))]
    rates = sfreq if isinstance(sfreq, list) else [sfreq] * len(x)
    ranges = {"physical_range": (-1000 / per_unit, 1000 / per_unit), "digital_range": (-30000, 30000)}
    signals = [
        signal(row / per_unit, rate, label=label, physical_dimension=unit, **ranges)
        for row, label, rate in zip(x, labels, rates, strict=True)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    kind(signals).write(path)
    return path


def _write_hdf5(path, x):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["trace"] = x.T


def _write_npy(path, x):
    with path.open("wb") as file:
        np.save(file, x)


WRITERS = {
    "spaces.txt": lambda path, x: write_text(path, x, " "),
    "commas.csv": lambda path, x: write_text(path, x, header=[f"C{n + 1}" for n in range(len(x))]),
    "tabs.TSV": lambda path, x: write_text(path, x, "\t"),
    "packed.csv.gz": lambda path, x: write_text(path, x, ";"),
    "rows.npy": _write_npy,
    "columns.NPY": lambda path, x: _write_npy(path, x.T),
    "rows.mat": lambda path, x: savemat(path, {"anything": x}),
    "columns.mat": lambda path, x: savemat(path, {"EEG": x.T, "age": 40}),
    "v73.mat": _write_hdf5,
    "plain.edf": write_edf,
    "millivolts.EDF": lambda path, x: write_edf(path, x, unit="mV", per_unit=1000),
    "plain.bdf": write_edf,
}


def write_classes(folder, kind="rows.npy", channels=1, each=4):
    """A folder for each of two classes. Gives the signals, in the order in which they are read."""
    signals = []
    for label in ("calm", "seizure"):
        (folder / label).mkdir(parents=True)
        for number in range(each):
            signals.append(noise(len(signals), channels))
            WRITERS[kind](folder / label / f"{number}-{kind}", signals[-1])
    return np.array(signals)
