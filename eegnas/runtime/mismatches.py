"""Signal that is unlike a model's training signal in a way that makes its answers wrong: its unit, or its reference."""

from collections.abc import Sequence

import numpy as np

from eegnas.data.signal.amplitude import ORDINARY_MICROVOLTS, is_far, likely_cause, typical_amplitude
from eegnas.data.signal.channels import EARS, key, listing, short_name
from eegnas.runtime.metadata import Metadata

WARNING = "Warning: "
"""Begins those notes of a result that Python also raises as warnings."""
_ENOUGH_WINDOWS = 8


def wrong_scale(amplitude: float, metadata: Metadata) -> str | None:
    """A model that does not say its scale is taken to have seen ordinary EEG."""
    expected = metadata.amplitude or ORDINARY_MICROVOLTS
    if not is_far(amplitude, expected):
        return None
    ratio = float(f"{max(amplitude / expected, expected / amplitude):.1g}")
    usual = "the model's training signal" if metadata.amplitude else "EEG in microvolts"
    return (
        f"The signal is about {ratio:,.0f} times {'larger' if amplitude > expected else 'smaller'} than {usual}, so "
        f"the result is probably wrong. {likely_cause(amplitude, expected)}"
    )


def other_reference(references: Sequence[str], metadata: Metadata) -> str | None:
    """`references` are those of the channels that the model is given."""
    channels = metadata.preparation.channels
    if metadata.preparation.reference and len(set(references)) == 1 and len(set(metadata.references)) <= 1:
        return None  # The model's own reference takes a common one away.
    changes = [
        f"{short_name(name)}-{given} for {name}{f'-{trained}' if trained else ''}"
        for name, given, trained in zip(
            channels, references, metadata.references or [""] * len(channels), strict=False
        )
        if "-" not in key(name) and given and given != trained and (trained or given in EARS)
    ]
    return (
        f"The model is given another reference than it was trained on: {listing(changes, 4)}."
        if changes
        else None
    )


class ScaleCheck:
    """Judges a stream by its first windows, once."""

    def __init__(self, metadata: Metadata) -> None:
        self._metadata, self._amplitudes = metadata, list[float]()

    @property
    def settled(self) -> bool:
        return len(self._amplitudes) == _ENOUGH_WINDOWS

    @property
    def warning(self) -> str | None:
        return wrong_scale(float(np.median(self._amplitudes)), self._metadata) if self._amplitudes else None

    def see(self, windows: np.ndarray) -> None:
        self._amplitudes += map(typical_amplitude, windows[: _ENOUGH_WINDOWS - len(self._amplitudes)])
