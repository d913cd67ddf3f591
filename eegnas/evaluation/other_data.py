"""An exported model scored on labelled data from elsewhere."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.runs import with_context
from eegnas.errors import InputError
from eegnas.evaluation.calibration_examples import calibrated_the_model, calibration_warning
from eegnas.evaluation.class_pairing import pair_targets, parse_map
from eegnas.evaluation.model_data import load_for_model
from eegnas.evaluation.results import Evaluation
from eegnas.metrics.held_out import score_held_out
from eegnas.metrics.metric import Metric, default_metric
from eegnas.metrics.scores import score_subjects
from eegnas.runtime.contract.stated import require_classes
from eegnas.runtime.events.results import event_results, track_of
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.overlap import find_overlap
from eegnas.runtime.runners import Runner, time_runners
from eegnas.study.info import DataInfo
from eegnas.units import counted, listing


class OtherData(NamedTuple):
    dataset: Dataset
    """As the model takes it, under the classes that are scored."""
    pooling: np.ndarray
    """Takes the model's outputs to the data's labels."""
    rows: np.ndarray
    """Those to score."""
    held_out: bool
    """False if every recording trained or chose the model."""
    options: dict[str, Any]
    """Those that it was read with, as they were given."""


def score_model(runner: Runner, name: str, data: OtherData) -> Evaluation:
    """Nothing is fitted or chosen on the data."""
    metadata = runner.metadata
    dataset, pooling, rows, held_out = data.dataset, data.pooling, data.rows, data.held_out
    probabilities = np.concatenate([runner.run(dataset.x[row : row + 1]) for row in rows])
    if len(bad := rows[~np.isfinite(probabilities).all(axis=1)]):
        raise InputError(
            f"{name} gives no answer for {dataset.sources[bad[0]]}, whose values are too large. "
            "Check that they are microvolts, or remove the file."
        )
    probabilities = with_context(dataset, rows, probabilities) @ pooling
    track = track_of(dataset, rows, probabilities, metadata.window_s)
    which = "every example" if len(rows) == len(dataset.y) else "the examples that are new to it"
    which = f"{which}, without training" if held_out else "recordings that trained or chose the model"
    return Evaluation(
        name=name,
        data=DataInfo.of(dataset),
        split=f"{which}; intervals count groups by {dataset.grouped_by}",
        held_out=held_out,
        scores=score_held_out(dataset, rows, probabilities, _metric(metadata), margins=metadata.margins),
        rows=rows,
        y=dataset.y[rows],
        probabilities=probabilities,
        params=metadata.params,
        latency_ms=float(np.median(time_runners([runner], 0.2)[0])),
        per_subject=score_subjects(dataset, rows, probabilities),
        events=event_results([(track, metadata.detector)]) if track and metadata.detector else None,
        margins=metadata.margins,
        options=data.options,
    )


def data_for_model(
    runner: Runner, data: Any, class_map: str | Mapping[str, str] | None, **options: Any
) -> OtherData:
    metadata = runner.metadata
    positive = options.pop("positive", None)
    if class_map or positive is not None:
        require_classes(metadata, "--map" if class_map else "--positive", "Leave it out.")
    pairs = parse_map(class_map, metadata.classes)
    found = load_for_model(runner, data, **options)
    dataset, pooling = pair_targets(found, metadata, pairs, None if positive is None else str(positive))
    named = data if isinstance(data, str | Path) else None
    given = {"data": named, "map": class_map, "positive": positive, **options}
    trained = _trained_the_model(dataset, metadata)
    trained = trained | calibrated_the_model(dataset, metadata)
    rows = np.flatnonzero(~trained | trained.all())
    warnings = (*_warnings(dataset, metadata, trained, rows), *dataset.warnings)
    given = {name: value for name, value in given.items() if value is not None and value is not False}
    return OtherData(replace(dataset, warnings=warnings), pooling, rows, not trained.all(), given)


def _trained_the_model(dataset: Dataset, metadata: Metadata) -> np.ndarray:
    """A mask of the examples whose recording, subject or group has one that the model knows."""
    trained = find_overlap(metadata.trained_on, dataset.x)
    for kin in (dataset.recordings, dataset.subjects, dataset.groups):
        if kin is not None:
            trained = np.isin(kin, kin[trained])
    return trained


def _metric(metadata: Metadata) -> Metric:
    """The one that the model was chosen by."""
    names = [scores["metric"]["name"] for scores in metadata.scores.values() if "metric" in scores]
    return default_metric(metadata.target, names[0] if names else None)


def _warnings(dataset: Dataset, metadata: Metadata, trained: np.ndarray, rows: np.ndarray) -> Iterator[str]:
    if warning := calibration_warning(dataset, metadata, trained):
        yield warning
    elif trained.all():
        test = metadata.scores.get("nested") or metadata.scores.get("test")
        metric = default_metric(metadata.target)
        held_out = (
            f" Its search's held-out {metric.label} is {metric.show(test[metric.name])}." if test else ""
        )
        yield (
            "This data overlaps what the model was trained or chosen on, in every recording or person. So the score "
            f"shows whether the model is given its signal as in training, and not how it does on new signal.{held_out}"
        )
    elif trained.any():
        names = list(dict.fromkeys(dataset.recordings[trained].tolist()))
        yield (
            f"This data overlaps what the model was trained or chosen on, so only {len(rows):,} of its "
            f"{len(trained):,} examples were used. Left out {counted(len(names), 'recording')}: {listing(names, 4)}."
        )
    elif dataset.name == metadata.data and not metadata.trained_on:
        yield f"This data may overlap what the model was trained on, which was also named {dataset.name}."
    elif dataset.preparation.samples != metadata.preparation.samples:
        yield "Examples of another length cannot be checked for overlap with the model's training data."
    if absent := [name for label, name in enumerate(dataset.classes) if label not in dataset.y[rows]]:
        yield f"The data has no example of {listing(absent)}, so the averages cover the other classes only."
    if metadata.simulated and not dataset.simulated:
        yield "The model was trained on simulated data."
