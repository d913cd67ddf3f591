"""Between the two passes: choose the notch, from a sample of the signal and no labels."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from eegnas.data.build.plan import Plan
from eegnas.data.options import KEEP_HUM
from eegnas.data.signal.filtering.hum import WINDOW_SECONDS, find_mains
from eegnas.data.signal.preparation import as_notch, in_hertz
from eegnas.errors import InputError

_WINDOWS = 400
_WINDOWS_OF_ONE = 32


def with_notch(plan: Plan) -> Plan:
    """The plan, with a notch wherever the signal has hum, unless the user or a model has settled that."""
    survey, preparation = plan.survey, plan.preparation
    if survey.like:
        return plan
    found = find_mains(_sample(plan), preparation.sfreq)
    if found and survey.options.notch is None:
        survey.notes.append(f"Removed mains hum at {in_hertz(found)}. --notch {KEEP_HUM} keeps it.")
        return replace(plan, preparation=preparation.model_copy(update={"notch": as_notch(found)}))
    if kept := [hz for hz in found if hz not in preparation.mains]:
        survey.warnings.append(
            f"Mains hum at {in_hertz(kept)} was kept, as asked. A model may tell the classes by it, "
            "and then fail in another room."
        )
    return plan


def _sample(plan: Plan) -> Iterator[np.ndarray]:
    """Some windows of each recording, or of a few hundred of them."""
    random = np.random.default_rng(0)
    length = min(plan.preparation.samples, round(WINDOW_SECONDS * plan.preparation.sfreq))
    chosen = np.sort(random.permutation(plan.survey.usable)[:_WINDOWS]).tolist()
    count = min(_WINDOWS_OF_ONE, -(-_WINDOWS // len(chosen)))
    for index in chosen:
        # By the place in the recording, so that the labels have no say.
        stretches = sorted({(piece.start, piece.stop) for piece in plan.pieces[index]})
        starts = [start for low, high in stretches for start in range(low, high - length + 1, length)]
        with suppress(InputError):  # The second pass reports a file that cannot be read.
            recording = plan.recording(index)
            yield np.array(
                [recording.read(start, start + length) for start in random.permutation(starts)[:count]]
            )
