"""What a detector goes by: the user's options, and the model's own settings for the rest."""

from typing import NamedTuple

from eegnas.data.positive_class import find_class
from eegnas.errors import InputError, suggest
from eegnas.runtime.contract.stated import refuse_tiling
from eegnas.runtime.detect.merging import DetectorSettings, usual_step
from eegnas.runtime.detect.options import DetectorOptions
from eegnas.runtime.detect.threshold import UNTUNED
from eegnas.runtime.metadata import Metadata


class DetectorChoices(NamedTuple):
    positive: str
    step: int
    """In samples at the model's rate."""
    settings: DetectorSettings


def settle(metadata: Metadata, options: DetectorOptions) -> DetectorChoices:
    """What the model stores was chosen for its own positive class, and serves no other."""
    positive, stored = _positive(metadata, options.positive), DetectorSettings(threshold=UNTUNED)
    if positive == metadata.positive:
        stored = metadata.detector or DetectorSettings(threshold=metadata.threshold or UNTUNED)
    if options.step is None:
        refuse_tiling(metadata, "a whole recording")
    given = {
        name: value for name in DetectorSettings.model_fields if (value := getattr(options, name)) is not None
    }
    return DetectorChoices(positive, step_samples(metadata, options.step), stored.model_copy(update=given))


def _positive(metadata: Metadata, wanted: str | None) -> str:
    classes = metadata.classes
    if wanted is None:
        if metadata.positive is None:
            raise InputError(
                f"The model has no class marked as seizure. Give --positive, one of {', '.join(classes)}."
            )
        return metadata.positive
    if (found := find_class(wanted, classes)) is None:
        raise InputError(
            f'--positive is "{wanted}", which is not a class of the model. {suggest(wanted, classes)}'
        )
    return found


def step_samples(metadata: Metadata, step: float | None) -> int:
    seconds = usual_step(metadata.window_s) if step is None else step
    samples = max(1, round(seconds * metadata.preparation.sfreq))
    if samples > 1.01 * metadata.input_samples:
        raise InputError(
            f"--step is {seconds:g} s, but the model's window is {metadata.window_s:.3g} s, so signal would "
            "go unseen. Give a step of at most the window."
        )
    return min(samples, metadata.input_samples)
