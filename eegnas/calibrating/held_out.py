"""Held-out people, each scored after calibrating on their first examples."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eegnas.calibrating.alignment import aligned
from eegnas.calibrating.graphs import OpenGraph
from eegnas.calibrating.person import OWN_ONLY, Calibration, calibrate_on, outputs_after
from eegnas.data.dataset import Dataset
from eegnas.data.runs import with_context
from eegnas.data.splitting.amount import Amount
from eegnas.data.splitting.first_examples import Parts, each_person, first_and_later
from eegnas.data.splitting.groups import class_of_each
from eegnas.metrics.calibration_curve import CalibrationPoint
from eegnas.metrics.metric import Metric
from eegnas.models.fitted import Fitted
from eegnas.models.kind import Training
from eegnas.runtime.calibration import CalibrationMethod

_CURVE_EXAMPLES, _CURVE_RECORDINGS = (1, 2, 5, 10, 20, 60), (1, 2, 3)
_aligned_once = lru_cache(maxsize=1)(aligned)


class HeldOut(NamedTuple):
    """A model, and rows of people whom it has not seen."""

    graph: bytes
    rows: np.ndarray
    dataset: Dataset
    method: CalibrationMethod


def calibrated_outputs(held_out: HeldOut) -> np.ndarray:
    """The rows must be among `scored_rows`."""
    _, rows, dataset, method = held_out
    graph, outputs = OpenGraph(held_out.graph), np.empty((len(rows), dataset.target.outputs), np.float32)
    assert method.amount
    for person in each_person(dataset, rows):
        parts, theirs = first_and_later(dataset, person, method.amount), np.isin(rows, person)
        assert np.isin(rows[theirs], parts.later).all(), "an example that calibrates must not be scored"
        calibration = calibrate_on(graph, dataset, parts.first, method)
        outputs[theirs] = outputs_after(graph, dataset, rows[theirs], [calibration])[0][0]
    return outputs


def fit_for_calibration(
    fit: Callable[[Training], Iterator[Fitted]], method: CalibrationMethod, training: Training
) -> Iterator[Fitted]:
    """Each fold with its graph. Only the training sees recordings that are aligned by all of their signal."""
    dataset, folds = training.dataset, [replace(fold, ship=True) for fold in training.folds]
    seen = dataset if method.covariance is None else _aligned_once(dataset, method.covariance)
    for fold, fitted in zip(folds, fit(replace(training, dataset=seen, folds=folds)), strict=True):
        outputs = calibrated_outputs(HeldOut(fitted.onnx, fold.held_out, dataset, method))
        yield replace(fitted, probabilities=outputs, dead_probabilities=None)


class _Scored(NamedTuple):
    """One person at one point of the curve."""

    rarest: int
    """How many examples they gave of their rarest class."""
    y: np.ndarray
    outputs: list[np.ndarray]
    """Calibrated, uncalibrated, and from their own examples alone."""


def calibration_curve(models: Sequence[HeldOut], metric: Metric) -> list[CalibrationPoint]:
    """Pooled over the models. It goes as far as most people have examples for."""
    amount = models[0].method.amount
    by_recording, wanted = amount == "recording", amount if isinstance(amount, int) else 1
    sizes = _CURVE_RECORDINGS if by_recording else sorted({*_CURVE_EXAMPLES, wanted})
    people = [scored for model in models for scored in _along_the_curve(model, sizes, by_recording)]
    points = []
    for size in sizes:
        scored = [person[size] for person in people if size in person]
        given = int(np.median([person.rarest for person in scored])) if scored else 0
        if size != wanted and (2 * len(scored) <= len(people) or (given < size and not by_recording)):
            continue
        y = np.concatenate([person.y for person in scored])
        calibrated, uncalibrated, own_only = (
            metric.of(y, np.concatenate(outputs))
            for outputs in zip(*(person.outputs for person in scored), strict=True)
        )
        points.append(
            CalibrationPoint(
                examples=given if by_recording else size,
                calibrated=calibrated,
                uncalibrated=uncalibrated,
                own_only=own_only,
                people=len(scored),
                recordings=size if by_recording else None,
            )
        )
    return points


def _along_the_curve(
    model: HeldOut, sizes: Sequence[int], by_recording: bool
) -> Iterator[dict[int, _Scored]]:
    """For each person, by the size of what they gave."""
    graph, dataset, method = OpenGraph(model.graph), model.dataset, model.method
    for person in each_person(dataset, model.rows):
        every = {size: first_and_later(dataset, person, *_amount(size, by_recording)) for size in sizes}
        splits: dict[int, Parts] = {size: parts for size, parts in every.items() if len(parts.later)}
        calibrations = [
            calibrate_on(graph, dataset, parts.first, method, strengths)
            for parts in splits.values()
            for strengths in ([], [OWN_ONLY])
        ]
        before, *after = outputs_after(graph, dataset, person, [Calibration(), *calibrations])
        found = {}
        for (size, (first, later)), ours, alone in zip(splits.items(), after[::2], after[1::2], strict=True):
            scored = np.isin(person, later)
            found[size] = _Scored(
                np.unique(class_of_each(dataset, first), return_counts=True)[1].min(),
                dataset.y[later],
                [with_context(dataset, later, outputs[0, scored]) for outputs in (ours, before, alone)],
            )
        yield found


def _amount(size: int, by_recording: bool) -> tuple[Amount, int]:
    return ("recording", size) if by_recording else (size, 1)
