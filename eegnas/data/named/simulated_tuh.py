"""Simulated recordings in the layout of the TUH Abnormal corpus, which itself needs a signed agreement.

An "abnormal" recording has a slower, weaker alpha rhythm and bursts of slow waves. Subjects differ, and the
classes overlap. A score on it shows that the pipeline runs, and nothing about real EEG.
"""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

import edfio
import numpy as np
from scipy.signal import lfilter

from eegnas.data.layouts.catalog import Catalog, as_simulated
from eegnas.data.layouts.corpora.tuh_abnormal import read_tuh
from eegnas.data.layouts.file_tree import read_tree
from eegnas.data.places import download_folder

ELECTRODES = (
    "FP1", "FP2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "F7",
    "F8", "T3", "T4", "T5", "T6", "A1", "A2", "FZ", "CZ", "PZ",
)  # fmt: skip
RATES = (250, 250, 250, 256, 250, 250, 512)
_RANGE_MICROVOLTS = 1000.0


def simulated_tuh_catalog() -> Catalog:
    """`demo:tuh`, written to the cache on first use."""
    folder = download_folder("demo-tuh")
    if not folder.is_dir():
        scratch = folder.with_name(f".{folder.name}-{os.getpid()}")
        write_tuh(scratch, 100, 60)
        try:
            scratch.rename(folder)
        except OSError:  # Another process was quicker.
            shutil.rmtree(scratch)
    catalog = read_tuh(read_tree(folder, "demo:tuh"))
    assert catalog
    return as_simulated(catalog)


def write_tuh(
    folder: Path,
    recordings: int = 120,
    seconds: int = 70,
    *,
    version: int = 3,
    rates: Sequence[int] = RATES,
    seed: int = 0,
) -> list[Path]:
    """Half are abnormal, a fifth are in `eval`, and some subjects in `train` occur under both labels."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "SIMULATED").write_text("These recordings are simulated. None is from the TUH corpus.\n")
    paths = []
    for number in range(recordings):
        pair, abnormal = divmod(number, 2)
        returning = pair % 5 == 2 and abnormal
        subject = number - returning
        part = "eval" if pair % 5 == 4 else "train"
        path = folder / "edf" / part / ("abnormal" if abnormal else "normal") / "01_tcp_ar"
        path /= _name(subject, 1 + returning, version)
        path.parent.mkdir(parents=True, exist_ok=True)
        rng = np.random.default_rng([seed, number])
        _recording(rng, seconds, rates[number % len(rates)], bool(abnormal)).write(path)
        paths.append(path)
    return paths


def _name(subject: int, session: int, version: int) -> str:
    if version == 2:
        patient = f"{subject:08}"
        return f"{patient[3:6]}/{patient}/s{session:03}_2013_01_09/{patient}_s{session:03}_t001.edf"
    letters = "".join(chr(ord("a") + subject // 26**place % 26) for place in reversed(range(8)))
    return f"{letters}_s{session:03}_t000.edf"


def _recording(rng: np.random.Generator, seconds: int, sfreq: int, abnormal: bool) -> edfio.Edf:
    samples = seconds * sfreq
    alpha = rng.uniform(0.4, 1.0 if abnormal else 1.4) * _rhythm(
        rng, samples, rng.normal(8.3 if abnormal else 10.0, 0.7), sfreq
    )
    bursts = np.maximum(_rhythm(rng, samples, 0.1, sfreq, width=0.1), 0)
    slow = rng.uniform(*((0.5, 2.0) if abnormal else (0.0, 0.7))) * bursts * _rhythm(rng, samples, 3, sfreq)
    microvolts = rng.lognormal(np.log(15), 0.3)
    signals = []
    for name in (*ELECTRODES, "EKG1"):
        # Both rhythms differ from front to back, so that they survive in a bipolar channel.
        x = _rhythm(rng, samples, 0, sfreq, width=3.0)
        x += {"O": 1.8, "P": 1.3, "C": 1.0}.get(name[0], 0.2) * alpha
        x += {"F": 1.5, "T": 1.5}.get(name[0], 0.2) * slow
        signals.append(
            edfio.EdfSignal(
                np.clip(microvolts * x, -_RANGE_MICROVOLTS, _RANGE_MICROVOLTS),
                sfreq,
                label=f"EEG {name}-REF",
                physical_dimension="uV",
                physical_range=(-_RANGE_MICROVOLTS, _RANGE_MICROVOLTS),
            )
        )
    return edfio.Edf(signals, patient=edfio.Patient(name="simulated"))


def _rhythm(rng: np.random.Generator, samples: int, hz: float, sfreq: int, width: float = 0.5) -> np.ndarray:
    """Noise of unit variance, through a resonance at `hz`."""
    pole = np.exp(-2 * np.pi * width / sfreq)
    feedback = [1, -2 * pole * np.cos(2 * np.pi * hz / sfreq), pole**2] if hz else [1, -pole]
    x = lfilter([1.0], feedback, rng.random(samples) - 0.5)
    return x / x.std()
