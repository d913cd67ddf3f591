"""Whether the recordings of a data set are all in microvolts, judged by their typical amplitudes."""

import numpy as np

from eegnas.data.signal.amplitude import ORDINARY_MICROVOLTS, is_far, likely_cause
from eegnas.errors import InputError
from eegnas.units import listing

_ANOTHER_UNIT = 300
"""The nearest wrong unit is 1,000 times off, and no two recordings of EEG differ by a third of that."""


def check_scales(amplitudes: dict[str, float], unit: str | None, are_recordings: bool) -> None:
    """Refuse volts, and recordings in different units: a model would learn the unit.

    Single epochs are judged only together, as one of them may be nearly flat.
    """
    moving = {name: amplitude for name, amplitude in amplitudes.items() if amplitude > 0}
    if not moving:
        return
    ordinary = [amplitude for amplitude in moving.values() if not is_far(amplitude)]
    typical = float(np.percentile(ordinary or list(moving.values()), 50, method="nearest"))
    odd = {
        name: amplitude
        for name, amplitude in moving.items()
        if not 1 / _ANOTHER_UNIT < amplitude / typical < _ANOTHER_UNIT
    }
    if odd and are_recordings:
        raise InputError(
            f"{listing(list(odd), 4)}: {_described(list(odd.values()))} The other recordings have about "
            f"{typical:.2g}. A manifest's column unit gives each file its own, and a file that holds no EEG "
            "must be taken out."
        )
    if unit is None and np.median(list(moving.values())) < ORDINARY_MICROVOLTS / _ANOTHER_UNIT:
        raise InputError(
            f"Every recording is {_described(list(moving.values()))} To take the numbers as they are, give --unit uV."
        )


def scale_warning(amplitudes: dict[str, float]) -> str | None:
    """For what `check_scales` lets pass, such as an amplifier's counts in every file."""
    if not (odd := {name: amplitude for name, amplitude in amplitudes.items() if is_far(amplitude)}):
        return None
    which = "Every recording is" if len(odd) == len(amplitudes) else f"{listing(list(odd), 4)}:"
    return f"{which} {_described(list(odd.values()))}"


def _described(amplitudes: list[float]) -> str:
    typical = float(np.percentile(amplitudes, 50, method="nearest"))
    return (
        f"far too {'large' if typical > ORDINARY_MICROVOLTS else 'small'} for EEG in microvolts, with a typical "
        f"deviation of {float(f'{typical:.2g}'):,g}. {likely_cause(typical)}"
    )
