"""Labelled data, prepared for an exported model and held against its contract."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from eegnas.data.dataset import Dataset
from eegnas.data.fewer_channels import with_channels
from eegnas.data.load import load_like
from eegnas.data.signal.electrodes.choice import UNLIKE_TRAINING, ChannelChoice
from eegnas.data.signal.preparation import Preparation, condition
from eegnas.data.signal.processing import Processing
from eegnas.data.signal.provenance import are_tiles
from eegnas.data.splitting.groups import places_of_each
from eegnas.errors import InputError
from eegnas.runtime.contract.signal_check import check_windows
from eegnas.runtime.contract.stated import (
    STARTS_AT_THE_MARKER,
    check_source,
    describe_cue,
    start_in_trials,
)
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Runner
from eegnas.units import parse_seconds

_WINDOWS_OF_A_RECORDING = 32


def load_for_model(runner: Runner, data: Any, **options: Any) -> Dataset:
    """`options` are those for reading data that a model leaves open."""
    metadata = runner.metadata
    choice = ChannelChoice.parse(
        metadata.preparation.channels, options.get("channels"), options.get("missing")
    )
    like, moved = _preparation(metadata, options.pop("window", None)), options.get("tmin") is not None
    options = _as_labelled_for(metadata, options)
    if isinstance(data, Dataset):
        dataset = _as_prepared(data, like, metadata)
    else:
        dataset = load_like(
            data, like, _epoch(metadata.epoch[0] or 0.0, like, metadata) if metadata.cued else None, **options
        )
        # Only now is it known whether the data is stored as trials, which any model must be given rightly.
        if not (metadata.cued or moved) and (start := _other_start(dataset, metadata)) is not None:
            dataset = load_like(data, like, _epoch(start, like, metadata), **options)
    warnings = _check_cue(dataset, metadata, moved)
    for source in dataset.provenance.sources:
        warnings += check_source(runner, source, choice.names_all)
    _check_signal(dataset, metadata)
    warnings += [note for note in dataset.notes if note.endswith(UNLIKE_TRAINING)]  # They limit a score.
    dataset = replace(dataset, notes=tuple(note for note in dataset.notes if note not in warnings))
    named = [Path(data).expanduser()] if isinstance(data, str | Path) else []
    return replace(dataset, warnings=(*warnings, *dataset.warnings), files=(*named, *dataset.files))


def _as_labelled_for(metadata: Metadata, options: dict[str, Any]) -> dict[str, Any]:
    """A model of a number knows the column that it came from."""
    if not metadata.number:
        return options
    column = None if metadata.number.name == "label" else metadata.number.name
    return options | {"regress": True, "label": options.get("label") or column}


def _preparation(metadata: Metadata, window: str | None) -> Preparation:
    """A model that reads only the start of an example can be tested on shorter ones than it was made from."""
    full = metadata.preparation
    if window is None:
        return full
    samples = round(parse_seconds(window, "--window") * full.sfreq)
    if not 0.99 * metadata.needed_samples <= samples <= 1.01 * full.samples:
        lengths = dict.fromkeys(f"{n / full.sfreq:.4g}" for n in (metadata.needed_samples, full.samples))
        raise InputError(
            f"--window is {window}, but the model takes examples of {' to '.join(lengths)} s. "
            "Give such a length, or leave it out."
        )
    return full.model_copy(update={"samples": min(max(samples, metadata.needed_samples), full.samples)})


def _as_prepared(dataset: Dataset, wanted: Preparation, metadata: Metadata) -> Dataset:
    """A data set has been cut and filtered already. What else the model needs is done, where that is exact."""
    done = dataset.preparation
    if wanted.channels != done.channels and set(wanted.channels) <= set(done.channels) and not done.reference:
        dataset = with_channels(dataset, wanted.channels)
    later: dict[str, Any] = {}
    if wanted.reference and not (done.reference or done.adapt):
        later["reference"] = wanted.reference
    if wanted.baseline and not done.filtered:
        later["baseline"] = wanted.baseline
    has = dataset.preparation.model_copy(update=later)
    trained, given = (
        {source.processing.baseline for source in sources}
        for sources in (metadata.sources, dataset.provenance.sources)
    )
    if trained == given:
        has = has.model_copy(update={"baseline": wanted.baseline})
    ours, theirs = (steps.model_dump(exclude={"recording_samples"}) for steps in (wanted, has))
    if differences := [
        f"{key} is {theirs[key]}, not {ours[key]}" for key in ours if ours[key] != theirs[key]
    ]:
        raise InputError(
            f"{dataset.name} was not prepared as the model's data was: {'; '.join(differences)}. "
            "Give its path, or load it with the model's options."
        )
    rest = Preparation(channels=wanted.channels, sfreq=wanted.sfreq, samples=wanted.samples, **later)
    return replace(dataset, x=condition(dataset.x, rest) if later else dataset.x, preparation=has)


def _epoch(start: float, like: Preparation, metadata: Metadata) -> tuple[float, float]:
    windows = metadata.trial_samples // metadata.preparation.samples
    return start, start + windows * like.samples / like.sfreq


def _other_start(dataset: Dataset, metadata: Metadata) -> float | None:
    """Where the examples should start around their cue, if they do not."""
    if (epoch := dataset.provenance.epoch) is None:
        return None
    start = start_in_trials(metadata, dataset.name, epoch)
    return start if abs(start - epoch[0]) >= 1 / dataset.preparation.sfreq else None


def _check_cue(dataset: Dataset, metadata: Metadata, moved: bool) -> list[str]:
    """`moved` says that the user chose where an example starts, as is right if the markers lie elsewhere."""
    epoch, preparation = dataset.provenance.epoch, dataset.preparation
    seconds = preparation.samples / preparation.sfreq
    wanted = f"The model classifies {describe_cue(metadata)}"
    if epoch is None:
        if metadata.cued and are_tiles(seconds, dataset.recordings, dataset.onsets, dataset.y):
            raise InputError(
                f"{wanted}, but the examples of {dataset.name} lie end to end, whatever the cues. "
                "Say with --events which markers those are."
            )
        return []
    if metadata.epoch == (None, None) and (moved or epoch[0] == 0):
        return [STARTS_AT_THE_MARKER] if dataset.provenance.cued and not moved else []
    if _other_start(dataset, metadata) is None:
        return []
    given = f"{dataset.name} was cut from {epoch[0]:g} to {epoch[1]:g} s"
    if moved and abs(epoch[1] - _epoch(epoch[0], preparation, metadata)[1]) < 1.5 / preparation.sfreq:
        return [f"{wanted}, and {given}, as --tmin asks. That is right only if its markers lie elsewhere."]
    raise InputError(
        f"{wanted}, but {given}. Leave out --tmin and --tmax, and give the data as it was recorded."
    )


def _check_signal(dataset: Dataset, metadata: Metadata) -> None:
    """Each recording is judged alone, since only some may be in another unit."""
    processings = [source.processing for source in dataset.provenance.sources] or [Processing()]
    each_filter = {(stated.highpass, stated.lowpass): stated for stated in processings}.values()
    recordings = places_of_each(dataset.recordings)
    for name, rows in recordings.items():
        windows = dataset.x[rows[:: -(-len(rows) // _WINDOWS_OF_A_RECORDING)]]
        for stated in each_filter:
            check_windows(metadata, windows, name if len(recordings) > 1 else dataset.name, stated)
