"""Simulated EEG for trying the tool without any data. It is no evidence about real EEG."""

from dataclasses import dataclass, replace

import numpy as np

from eegnas.data.layouts.arrays import Origins, catalog_of_arrays
from eegnas.data.layouts.catalog import Catalog, as_simulated
from eegnas.data.seizures import BACKGROUND, SEIZURE
from eegnas.errors import InputError

SFREQ = 128.0
SAMPLES = 1024
CLASSES = (BACKGROUND, "spikes", SEIZURE)
_SUBJECTS = 30
_EXAMPLES_PER_CLASS = 4
_SEED = 2001
_TIME = np.arange(SAMPLES) / SFREQ
_HZ = np.fft.rfftfreq(SAMPLES, 1 / SFREQ)


@dataclass(frozen=True)
class _Subject:
    microvolts: float
    slope: float
    alpha_hz: float
    alpha_strength: float
    spike_width: float
    seizure_hz: float


def demo_catalog(task: str) -> Catalog:
    if task == "tuh":
        from eegnas.data.named.simulated_tuh import simulated_tuh_catalog

        return simulated_tuh_catalog()
    if task:
        raise InputError(f'There is no "demo:{task}". Write demo, or demo:tuh for EDFs in the layout of TUH.')
    rng = np.random.default_rng(_SEED)
    signals, labels, subjects = [], [], []
    for number in range(_SUBJECTS):
        subject = _Subject(
            microvolts=rng.lognormal(np.log(25), 0.35),
            slope=rng.uniform(0.7, 1.1),
            alpha_hz=rng.uniform(8, 12),
            alpha_strength=rng.uniform(0.2, 0.9),
            spike_width=rng.uniform(0.012, 0.022),
            seizure_hz=rng.uniform(2.5, 6),
        )
        for label in CLASSES * _EXAMPLES_PER_CLASS:
            x = _background(rng, subject)
            if label != BACKGROUND:
                x += _seizure(rng, subject) if label == SEIZURE else _spikes(rng, subject)
            signals.append(x * subject.microvolts)
            labels.append(label)
            subjects.append(f"simulated-{number + 1:02}")
    # Rounded as a recorder would, which also hides last-digit differences between platforms.
    examples = np.round(np.array(signals) * 8) / 8
    catalog = catalog_of_arrays(examples, labels, sfreq=SFREQ, origins=Origins(subjects), name="demo")
    return as_simulated(replace(catalog, classes=CLASSES))


def _noise(rng: np.random.Generator, amplitudes: np.ndarray) -> np.ndarray:
    x = np.fft.irfft(np.fft.rfft(rng.normal(size=SAMPLES)) * amplitudes)
    return (x - x.mean()) / x.std()


def _bump(centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((_TIME - centre) / width) ** 2)


def _background(rng: np.random.Generator, subject: _Subject) -> np.ndarray:
    """Pink noise and alpha, with blinks, muscle and drowsy theta that resemble the other classes."""
    x = _noise(rng, (_HZ + 1) ** -subject.slope)
    x += subject.alpha_strength * _noise(rng, np.exp(-0.5 * ((_HZ - subject.alpha_hz) / 0.7) ** 2))
    for _ in range(rng.poisson(0.6)):
        x += rng.uniform(2, 5) * _bump(rng.uniform(0, 8), rng.uniform(0.08, 0.16))
    if rng.random() < 0.25:
        x += rng.uniform(0.4, 1.0) * _noise(rng, 1.0 * (_HZ > 22)) * _bump(rng.uniform(0, 8), 0.5)
    if rng.random() < 0.25:
        x += rng.uniform(0.4, 0.9) * _noise(rng, np.exp(-0.5 * (_HZ - rng.uniform(4, 7)) ** 2))
    return x * rng.uniform(0.85, 1.2)


def _spikes(rng: np.random.Generator, subject: _Subject) -> np.ndarray:
    x = np.zeros(SAMPLES)
    for time in rng.uniform(0.2, 7.6, rng.integers(2, 7)):
        x -= rng.uniform(2.5, 5.5) * (_bump(time, subject.spike_width) - 0.3 * _bump(time + 0.14, 0.06))
    return x


def _seizure(rng: np.random.Generator, subject: _Subject) -> np.ndarray:
    """A sharp rhythm that builds up and slows down."""
    hz = subject.seizure_hz * rng.uniform(0.85, 1.15) * (1 - rng.uniform(0, 0.25) * _TIME / 8)
    hz = hz * (1 + 0.08 * _noise(rng, 1.0 * (_HZ < 2)))
    phase = 2 * np.pi * (np.cumsum(hz) / SFREQ + rng.random())
    wave = (
        np.sin(phase)
        + rng.uniform(0.2, 0.6) * np.sin(2 * phase + 1)
        + rng.uniform(0, 0.3) * np.sin(3 * phase)
    )
    return rng.uniform(0.9, 2.4) * wave / (1 + np.exp(-2 * (_TIME - rng.uniform(-3, 3.5))))
