"""How large a signal is, and what to say when that cannot be microvolts."""

from dataclasses import replace

import numpy as np

from eegnas.data.signal.recording import Recording
from eegnas.data.signal.units import VOLT, microvolts_in

ORDINARY_MICROVOLTS = 30.0
_FAR = 100
"""A seizure is up to some 20 times its background, and the nearest wrong unit is 1,000 times off."""
_PROBE_SAMPLES = 1024


def typical_amplitude(examples: np.ndarray) -> float:
    """The median standard deviation along the last axis, of the channels that move. It is 0 if none does."""
    with np.errstate(over="ignore", invalid="ignore"):
        spreads = np.std(examples, axis=-1, dtype=np.float64).ravel()
    spreads = spreads[np.isfinite(spreads) & (spreads > 0)]
    return float(np.median(spreads)) if len(spreads) else 0.0


def window_amplitudes(windows: np.ndarray) -> np.ndarray:
    """The typical amplitude of each. Filters leave a flat channel with a ripple, which does not count as moving."""
    with np.errstate(over="ignore", invalid="ignore"):
        spreads = np.nan_to_num(np.std(windows, axis=-1, dtype=np.float64), posinf=0)
    moving = np.ma.masked_where(spreads <= 1e-4 * spreads.max(axis=1, keepdims=True), spreads)
    return np.ma.median(moving, axis=1).filled(0) if len(windows) else np.empty(0)


def probed_amplitude(recording: Recording, probes: int) -> float:
    """The typical amplitude of so many short pieces, spread over the recording."""
    starts = np.unique(np.linspace(0, max(0, recording.samples - _PROBE_SAMPLES), probes).astype(int))
    return typical_amplitude(np.array([recording.read(at, at + _PROBE_SAMPLES) for at in starts.tolist()]))


def is_far(amplitude: float, expected: float = ORDINARY_MICROVOLTS) -> bool:
    return amplitude > 0 and not 1 / _FAR <= amplitude / expected <= _FAR


def likely_cause(amplitude: float, expected: float = ORDINARY_MICROVOLTS) -> str:
    """For an amplitude that is far from the expected one."""
    if amplitude > expected:
        if is_far(expected):
            return "The model was trained on values that were not microvolts, and needs the same."
        if amplitude / expected > 10**4.5:
            return "The values look like microvolts that were read as volts. If so, give --unit uV."
        return "If microvolts were read as millivolts, give --unit uV; if millivolts as volts, --unit mV."
    unit, word = ("V", "volts") if amplitude / expected < 10**-4.5 else ("mV", "millivolts")
    return f"The values look like {word}. If they are, give --unit {unit}."


def in_unit(recording: Recording, unit: str | None) -> Recording:
    """With its values taken to be in `unit`. A unit that the file states holds, unless no EEG could be so."""
    if unit is None:
        return recording
    microvolts = microvolts_in(unit) or 1.0
    factor = microvolts / (recording.stated_microvolts or 1.0)
    if recording.stated_microvolts:
        amplitude = probed_amplitude(recording, 5)
        if factor != 1 and not is_far(amplitude):
            note = f"--unit {unit} was not used where a file states another unit and its values fit that."
            return replace(recording, notes=(*recording.notes, note))
        # MNE takes its arrays for volts, whatever unit the file had that they came from or went to.
        if is_far(amplitude) and is_far(amplitude * factor) and not is_far(amplitude * microvolts / VOLT):
            factor = microvolts / VOLT
    if factor == 1:
        return recording
    return replace(
        recording, fetch=lambda start, stop: np.multiply(recording.fetch(start, stop), factor, dtype=float)
    )
