"""An exported model scored on labelled data from elsewhere."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eegnas.data.build.assemble import with_positive
from eegnas.data.dataset import Dataset
from eegnas.data.load import load_like
from eegnas.data.positive_class import find_class
from eegnas.data.runs import with_context
from eegnas.data.signal.amplitude import typical_amplitude
from eegnas.data.signal.channels import listing
from eegnas.data.signal.preparation import Preparation
from eegnas.errors import InputError, suggest
from eegnas.evaluation.results import Evaluation
from eegnas.metrics.held_out import score_held_out
from eegnas.metrics.metric import DEFAULT_METRIC, METRICS, Metric
from eegnas.metrics.scores import score_subjects
from eegnas.runtime.events.results import event_results, track_of
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.mismatches import other_reference, wrong_scale
from eegnas.runtime.overlap import find_overlap
from eegnas.runtime.runners import Runner, time_runners
from eegnas.study.info import DataInfo
from eegnas.units import parse_seconds

_AGAINST_THE_REST = ("no seizure", "seizure")


def score_model(
    runner: Runner, name: str, data: Any, class_map: str | Mapping[str, str] | None, **options: Any
) -> tuple[Evaluation, Dataset]:
    """The scores, and the data under the classes that were scored. Nothing is fitted or chosen on it."""
    metadata = runner.metadata
    dataset, pooling = data_for_model(metadata, data, class_map, **options)
    probabilities, rows = runner.run(dataset.x), np.arange(len(dataset.y))
    if len(bad := np.flatnonzero(~np.isfinite(probabilities).all(axis=1))):
        raise InputError(
            f"{name} gives no probabilities for {dataset.sources[bad[0]]}, whose values are too large. "
            "Check that they are microvolts, or remove the file."
        )
    probabilities = with_context(dataset, rows, probabilities) @ pooling
    track = track_of(dataset, rows, probabilities, metadata.window_s)
    evaluation = Evaluation(
        name=name,
        data=DataInfo.of(dataset),
        split=f"every example, without training; intervals count groups by {dataset.grouped_by}",
        scores=score_held_out(dataset, rows, probabilities, _metric(metadata)),
        rows=rows,
        y=dataset.y,
        probabilities=probabilities,
        params=metadata.params,
        latency_ms=float(np.median(time_runners([runner], 0.2)[0])),
        per_subject=score_subjects(dataset, rows, probabilities),
        events=event_results([(track, metadata.detector)]) if track and metadata.detector else None,
    )
    return evaluation, dataset


def data_for_model(
    metadata: Metadata, data: Any, class_map: str | Mapping[str, str] | None, **options: Any
) -> tuple[Dataset, np.ndarray]:
    """The data as the model takes it, and the matrix that takes the model's probabilities to the data's classes."""
    pairs = _parse_map(class_map, metadata.classes)
    like = _preparation(metadata, options.pop("window", None))
    if options.get("events") is not None and options.get("tmin") is None and options.get("tmax") is None:
        options |= dict(zip(("tmin", "tmax"), metadata.epoch, strict=True))
    positive = options.pop("positive", None)
    found = _check_prepared(data, like) if isinstance(data, Dataset) else load_like(data, like, **options)
    if positive is not None:
        if not find_class(str(positive), metadata.classes):
            found = with_positive(found, str(positive))
            positive = {theirs.lower(): ours for theirs, ours in pairs.items()}.get(str(positive).lower())
        metadata = metadata.model_copy(
            update={"positive": find_class(str(positive), metadata.classes) or metadata.positive}
        )
    dataset, pooling = _align(found, metadata, pairs)
    return replace(dataset, warnings=(*_warnings(dataset, metadata), *dataset.warnings)), pooling


def _metric(metadata: Metadata) -> Metric:
    """The one that the model was chosen by."""
    names = [scores["metric"]["name"] for scores in metadata.scores.values() if "metric" in scores]
    return METRICS[names[0]] if names else DEFAULT_METRIC


def _check_prepared(dataset: Dataset, wanted: Preparation) -> Dataset:
    """A data set has been cut and filtered already, so that must have been done as for the model."""
    ours, theirs = (own.model_dump(exclude={"recording_samples"}) for own in (wanted, dataset.preparation))
    if differences := [
        f"{key} is {theirs[key]}, not {ours[key]}" for key in ours if ours[key] != theirs[key]
    ]:
        raise InputError(
            f"{dataset.name} was not prepared as the model's data was: {'; '.join(differences)}. "
            "Give its path, or load it with the model's options."
        )
    return dataset


def _preparation(metadata: Metadata, window: str | None) -> Preparation:
    """A model that reads only the start of an example can be tested on shorter ones than it was made from."""
    own = metadata.preparation
    if window is None:
        return own
    samples = round(parse_seconds(window, "--window") * own.sfreq)
    if not 0.99 * metadata.needed_samples <= samples <= 1.01 * own.samples:
        lengths = dict.fromkeys(f"{n / own.sfreq:.4g}" for n in (metadata.needed_samples, own.samples))
        raise InputError(
            f"--window is {window}, but the model takes examples of {' to '.join(lengths)} s. "
            "Give such a length, or leave it out."
        )
    return own.model_copy(update={"samples": min(max(samples, metadata.needed_samples), own.samples)})


def _parse_map(text: str | Mapping[str, str] | None, classes: Sequence[str]) -> dict[str, str]:
    if isinstance(text, Mapping):
        return {str(theirs): _class(str(ours), classes, "model") for theirs, ours in text.items()}
    pairs = {}
    for part in filter(str.strip, (text or "").split(",")):
        theirs, equals, ours = map(str.strip, part.partition("="))
        if not (theirs and equals and ours) or theirs in pairs:
            raise InputError(
                f'--map is "{text}". Pair each class of the data once with one of the model, like A=B,C=D.'
            )
        pairs[theirs] = _class(ours, classes, "model")
    return pairs


def _class(name: str, classes: Sequence[str], owner: str) -> str:
    if (found := find_class(name, classes)) is None:
        raise InputError(f'--map names "{name}", which is no class of the {owner}. {suggest(name, classes)}')
    return found


def _align(dataset: Dataset, metadata: Metadata, pairs: dict[str, str]) -> tuple[Dataset, np.ndarray]:
    """The data relabelled, and the matrix that takes the model's probabilities to the same classes."""
    own = metadata.classes
    pairs = {_class(theirs, dataset.classes, "data"): ours for theirs, ours in pairs.items()}
    names = [pairs.get(name) or find_class(name, own) for name in dataset.classes]
    if all(names):
        y = np.array([own.index(name) for name in names])[dataset.y]
        same = dict(zip(dataset.classes, names, strict=True)).get(dataset.positive or "") == metadata.positive
        spans = dataset.positive_spans if same else None
        return replace(dataset, y=y, classes=own, positive=metadata.positive, positive_spans=spans), np.eye(
            len(own)
        )
    unknown = [theirs for theirs, ours in zip(dataset.classes, names, strict=True) if ours is None]
    mismatch = f"{dataset.name} has classes that the model lacks: {listing(unknown)}."
    way_out = f"pair each with one of {listing(own)}, like --map {unknown[0]}={own[0]}"
    if pairs or not (dataset.positive and metadata.positive):
        raise InputError(f"{mismatch} To score them, {way_out}.")
    notice = (
        f'{mismatch} So only seizures are told from the rest: the data\'s "{dataset.positive}" against the '
        f'model\'s "{metadata.positive}", at a probability of 0.5. To score every class, {way_out}.'
    )
    binary = replace(
        dataset,
        y=(dataset.y == dataset.classes.index(dataset.positive)).astype(np.int64),
        classes=_AGAINST_THE_REST,
        positive=_AGAINST_THE_REST[1],
        warnings=(notice, *dataset.warnings),
    )
    return binary, np.eye(2)[[int(name == metadata.positive) for name in own]]


def _warnings(dataset: Dataset, metadata: Metadata) -> Iterator[str]:
    yield from _wrong_scales(dataset, metadata)
    if changed := other_reference(dataset.references, metadata):
        yield changed
    overlap = find_overlap(metadata.trained_on, dataset.x)
    if overlap.seen.any():
        yield (
            f"This data overlaps what the model was trained on: {'' if overlap.complete else 'at least '}"
            f"{overlap.seen.sum():,} of its {len(dataset.y):,} examples, such as "
            f"{dataset.sources[overlap.seen][0]}. The score flatters the model."
        )
    elif dataset.name == metadata.data:
        yield f"This data may overlap what the model was trained on, which was also named {dataset.name}."
    elif dataset.preparation.samples != metadata.preparation.samples:
        yield "Examples of another length cannot be checked for overlap with the model's training data."
    if absent := [name for label, name in enumerate(dataset.classes) if label not in dataset.y]:
        yield f"The data has no example of {listing(absent)}, so the averages cover the other classes only."
    if metadata.simulated and not dataset.simulated:
        yield "The model was trained on simulated data."


def _wrong_scales(dataset: Dataset, metadata: Metadata) -> Iterator[str]:
    """Each recording is judged alone, since only some may be in another unit."""
    order = np.argsort(dataset.recordings, kind="stable")
    names, starts = np.unique(dataset.recordings[order], return_index=True)
    amplitudes = [
        typical_amplitude(dataset.x[rows[:: -(-len(rows) // 8)]]) for rows in np.split(order, starts[1:])
    ]
    if odd := {
        name: text
        for name, own in zip(names, amplitudes, strict=True)
        if (text := wrong_scale(own, metadata))
    }:
        which = "" if len(odd) == len(names) else f"In {listing(list(odd), 4)}: "
        yield which + next(iter(odd.values()))
