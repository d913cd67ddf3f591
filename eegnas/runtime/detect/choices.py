"""What a detector goes by: the user's options, and the model's own settings for the rest."""

import re
from typing import NamedTuple

from eegnas.data.positive_class import find_class
from eegnas.data.seizures import is_seizure
from eegnas.errors import InputError, suggest
from eegnas.runtime.contract.stated import refuse_tiling, require_classes
from eegnas.runtime.detect.merging import DetectorSettings, usual_step
from eegnas.runtime.detect.options import DetectorOptions
from eegnas.runtime.detect.threshold import UNTUNED
from eegnas.runtime.metadata import Metadata

SEIZURE_TYPE = "sz"
_NAMED_SEIZURE_DATA = re.compile(r"(bonn|uci)(:.*)?")
"""Their seizures are the classes "E" and "1"."""


class DetectorChoices(NamedTuple):
    positive: str
    event_type: str
    """What its events are called in files."""
    step: int
    """In samples at the model's rate."""
    settings: DetectorSettings


def settle(metadata: Metadata, options: DetectorOptions) -> DetectorChoices:
    """What the model stores was chosen for its own positive class, and serves no other."""
    require_classes(metadata, "a detector", "`eegnas predict --step 1s` follows its value along a signal.")
    wanted, new_name = options.positive, None
    if wanted and "=" in wanted and not find_class(wanted, metadata.classes):
        wanted, new_name = (part.strip() for part in wanted.rsplit("=", 1))
    positive, stored = _positive(metadata, wanted), DetectorSettings(threshold=UNTUNED)
    if positive == metadata.positive:
        stored = metadata.detector or DetectorSettings(threshold=metadata.threshold or UNTUNED)
    if options.step is None:
        refuse_tiling(metadata, "a whole recording")
    given = {
        name: value for name in DetectorSettings.model_fields if (value := getattr(options, name)) is not None
    }
    return DetectorChoices(
        positive,
        _event_type(metadata, new_name or positive),
        step_samples(metadata, options.step),
        stored.model_copy(update=given),
    )


def _event_type(metadata: Metadata, name: str) -> str:
    """SzCORE's word for a seizure. Anything else keeps its name, so that no tool counts it as one."""
    is_named_data = name == metadata.positive and _NAMED_SEIZURE_DATA.fullmatch(metadata.data)
    return SEIZURE_TYPE if is_seizure(name) or is_named_data else " ".join(name.split())


def _positive(metadata: Metadata, wanted: str | None) -> str:
    classes = metadata.classes
    if wanted is None:
        if metadata.positive is None:
            raise InputError(
                f"The model has no class that is marked as the one to find. Give --positive, one of "
                f"{', '.join(classes)}."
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
