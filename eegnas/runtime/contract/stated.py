"""What a model must be given, checked against what a source states: its channels, reference, rate and baseline.

`predict`, `test`, `detect`, `explain` and `SearchClassifier` all check here, and `signal_check.py` checks the samples.
What can be converted exactly is part of the model's preparation. Anything else is refused.
"""

import math
import shlex
from collections.abc import Sequence

from eegnas.data.signal.channels import EARS, key, site
from eegnas.data.signal.processing import Processing
from eegnas.data.signal.provenance import Source
from eegnas.errors import InputError, NeedsOption
from eegnas.runtime.contract.sensitivity import Sensitivity, simulated_examples
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Runner

Names = str | Sequence[str] | None
_AVERAGE, _CUSTOM = "AVG", "custom"
_REFERENCE_WORDS = {
    _AVERAGE: "an average",
    site("A1"): "the left ear",
    site("A2"): "the right ear",
    "LE": "the linked ears",
    _CUSTOM: "a reference that was set in MNE",
}
STARTS_AT_THE_MARKER = (
    "The model was not told where its examples lay around a cue, so each starts at its marker. "
    "Give --tmin to move that."
)
_NEAR_RATE = 0.97
"""Of the model's own, as 250 Hz is of 256 Hz. Any resampling blurs more of the spectrum's top than that."""


def check_source(runner: Runner, source: Source, names_all: bool, states_nothing: bool = False) -> list[str]:
    """Refuse it, or give what a result must be read with.

    A bare array `states_nothing`, so it is taken to be referenced and corrected as the training signal was.
    """
    check_rate(runner, source.sfreq, source.name)
    if states_nothing:
        return []
    _check_baseline(runner.metadata, source)
    return check_reference(runner.metadata, source, names_all)


def check_rate(runner: Runner, sfreq: float, name: str) -> None:
    metadata, preparation = runner.metadata, runner.metadata.preparation
    if sfreq >= (near := _NEAR_RATE * preparation.sfreq):
        return
    lowest = (
        metadata.lowest_sfreq
        or Sensitivity(runner.run, simulated_examples(metadata), preparation).lowest_rate()
    )
    if sfreq >= lowest:
        return
    raise InputError(
        f"{name} is at {sfreq:g} Hz, and so holds nothing above {sfreq / 2:g} Hz, but the model uses higher "
        f"frequencies. It needs a rate of {math.ceil(min(lowest, near))} Hz or more. Give the signal as it "
        f"was recorded, or search again with --resample {sfreq:g}."
    )


def check_reference(metadata: Metadata, source: Source, names_all: bool) -> list[str]:
    """If the user `names_all` the channels, they are taken as they are, with a warning."""
    if (difference := _other_reference(metadata, source)) is None:
        return []
    if names_all:
        return [f"{difference} Its channels were used as they are, since --channels names them."]
    raise InputError(
        f"{difference} Give signal with the reference of training, or search again with --reference average, which "
        "suits any. If the two are in truth the same, say so by naming the channels: "
        f"--channels {shlex.quote(','.join(metadata.preparation.channels))}"
    )


def _other_reference(metadata: Metadata, source: Source) -> str | None:
    channels = metadata.preparation.channels
    if all("-" in key(name) for name in channels):
        return None  # Each is a difference of two electrodes.
    if metadata.preparation.reference and len(set(source.references)) <= 1 >= len(set(metadata.references)):
        return None  # The model's own reference takes a common one away.
    # Earlier formats do not say what MNE had done to their training signal, and format 1 nothing at all.
    given = _stated(channels, source.references, source.processing if metadata.sources else Processing())
    given = given if metadata.references else given & set(map(site, EARS))
    each = [_stated(channels, seen.references, seen.processing) for seen in metadata.sources]
    trained = set().union(*each) if each else _stated(channels, metadata.references, Processing())
    set_anew = each and all(_set_in_mne(seen.processing) for seen in metadata.sources)
    if given - trained or (set_anew and not given):
        states = f"is referenced to {_in_words(given)}" if given else "states no reference"
        had = f"was referenced to {_in_words(trained)}" if trained else "stated no such reference"
        return f"{source.name} {states}, but the model's training signal {had}."
    averaged = set(map(key, source.processing.average_of))
    averages = [set(map(key, seen.processing.average_of)) for seen in metadata.sources]
    # A few bad channels, left out of the one average or the other, change little.
    if averaged and averages and all(seen and len(seen ^ averaged) > len(seen) / 5 for seen in averages):
        return (
            f"{source.name} is referenced to the average of {len(averaged)} channels, but the model's training "
            f"signal to that of {len(averages[0])}, which are not the same."
        )
    return None


def _set_in_mne(processing: Processing) -> set[str]:
    return {_AVERAGE} if processing.average_of else {_CUSTOM} if processing.custom_reference else set()


def _stated(channels: Sequence[str], references: Sequence[str], processing: Processing) -> set[str]:
    pairs = zip(channels, references, strict=False)
    return _set_in_mne(processing) or {
        site(stated) for name, stated in pairs if stated and "-" not in key(name)
    }


def _in_words(references: set[str]) -> str:
    return " or ".join(_REFERENCE_WORDS.get(name, name) for name in sorted(references))


def _check_baseline(metadata: Metadata, source: Source) -> None:
    """A baseline within the example is in the preparation, and replaces any other."""
    trained, given = {seen.processing.baseline for seen in metadata.sources}, source.processing.baseline
    if not (metadata.uses_offsets and trained) or metadata.preparation.baseline:
        return
    if any(_same_baseline(given, seen, source.sfreq) for seen in trained):
        return
    wanted = next(iter(trained))
    has, had = (
        "no baseline correction" if span is None else "a baseline from {:g} to {:g} s".format(*span)
        for span in (given, wanted)
    )
    raise InputError(
        f"{source.name} has {has}, but the model's training signal had {had}, and its answers depend on that. "
        f"Give Epochs that were made with baseline={wanted and '({:g}, {:g})'.format(*wanted)}."
    )


def _same_baseline(one: Sequence[float] | None, other: Sequence[float] | None, sfreq: float) -> bool:
    if one is None or other is None:
        return one is other
    return all(abs(a - b) <= 1 / sfreq for a, b in zip(one, other, strict=True))


def require_classes(metadata: Metadata, what: str, way_out: str) -> None:
    if metadata.number:
        raise InputError(
            f"The model predicts a number, {metadata.number.name}, and {what} needs classes. {way_out}"
        )


def describe_cue(metadata: Metadata) -> str:
    start = metadata.epoch[0] or 0.0
    return f"{start:g} to {start + metadata.trial_samples / metadata.preparation.sfreq:.4g} s around a cue"


def start_in_trials(metadata: Metadata, name: str, held: tuple[float, float]) -> float:
    """Where an example starts, in seconds from the cue, in stored trials that hold these seconds."""
    if metadata.epoch != (None, None):
        return metadata.epoch[0] or 0.0
    samples, sfreq = metadata.preparation.samples, metadata.preparation.sfreq
    # MNE's Epochs include their last moment, and so have one sample more.
    if held[0] >= 0 or round((held[1] - held[0]) * sfreq) <= samples + 1:
        return held[0]
    raise NeedsOption(
        f"The trials of {name} hold {held[0]:g} to {held[1]:g} s around their event. The model takes "
        f"{samples / sfreq:.4g} s, and was not told where those lay. Crop the trials to them, or say with --tmin "
        "where they start.",
        "--tmin 0",
    )


def refuse_tiling(metadata: Metadata, name: str) -> None:
    """Windows laid end to end start at no cue, so a model of cued trials would answer with confident noise."""
    if metadata.cued:
        raise NeedsOption(
            f"The model classifies {describe_cue(metadata)}, and no cue is known in {name}. Give it trials, or "
            "give `eegnas predict` a recording with markers. Or slide it along the signal, with --step 250ms.",
            "--step 250ms",
        )


def describe_input(metadata: Metadata) -> list[str]:
    """What the training signal was, beyond the model's preparation. For its card."""
    lines = []
    if metadata.epoch != (None, None):
        lines.append(f"A trial is {describe_cue(metadata)}.")
    if metadata.amplitude:
        lines.append(f"Its training signal had a typical deviation of {metadata.amplitude:.3g} uV.")
    channels = metadata.preparation.channels
    references = _stated(channels, metadata.references, Processing()).union(
        *(_stated(channels, seen.references, seen.processing) for seen in metadata.sources)
    )
    if references:
        lines.append(f"It was referenced to {_in_words(references)}.")
    if edges := [f"a {side} filter at {hz:g} Hz" for side, hz in metadata.earlier_filters.items()]:
        lines.append(f"It had been through {' and '.join(edges)}, which new signal needs too.")
    if metadata.lowest_sfreq and metadata.lowest_sfreq < metadata.preparation.sfreq:
        lines.append(
            f"Signal that was recorded at {metadata.lowest_sfreq:.4g} Hz or more may be resampled for it."
        )
    return lines
