"""How far to move a model, and whether to align people, learnt from people who were held out.

The strengths are learnt once, with a quick model. A search's trials score as well with those as with their own.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from eegnas.calibrating.alignment import aligned, typical_covariance
from eegnas.calibrating.correction import losses
from eegnas.calibrating.graphs import OpenGraph
from eegnas.calibrating.person import at_most, calibrate_on, outputs_after
from eegnas.data.dataset import Dataset
from eegnas.data.splitting import splits
from eegnas.data.splitting.amount import Amount
from eegnas.data.splitting.first_examples import Parts, each_person, first_and_later, people_of, scored_folds
from eegnas.data.splitting.splits import TrainAndHeldOut
from eegnas.data.target import TargetKind
from eegnas.errors import InputError
from eegnas.models.fitted import Fold
from eegnas.models.kind import Training
from eegnas.models.pipeline import PipelineKind
from eegnas.runtime.calibration import CalibrationMethod, Strengths, UsualLabels
from eegnas.space.architecture import Pipeline
from eegnas.space.architecture.pipeline import baseline_pipeline
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.solved_heads import Ridge
from eegnas.space.solved_layers import EvokedCovariance, WhitenedSpectrum

_USUAL_AMOUNT = 5
"""A search without --calibrate learns the strengths for so many examples of each class."""
_GRIDS: dict[TargetKind, tuple[tuple[float, ...], ...]] = {
    "classes": ((1, 0.7, 0.4, 0.15), (0.01, 0.1, 0.3, 1), (0.03, 0.1, 0.3, 1)),
    "number": ((1,), (0.01, 0.1, 1, 10), (0.03, 0.3, 1, 3, 10)),
}
"""The values of trust, offset and features. Larger ones can suit the quick model, and harm some people in others."""
_CAUTIOUS, _UNMOVED = Strengths(), Strengths(offset=0, features=0)
_STARTS = (0, 0.25, 0.5)
"""A person is calibrated from each of these places in their signal, since a few examples can be lucky."""
_MOST_PEOPLE, _MOST_FOLDS, _MOST_TRAINING, _MOST_FIRST, _MOST_LATER = 15, 5, 2000, 64, 128
_FEWEST_PEOPLE = 2
_INNER_FOLDS, _LONGEST_EVOKED_S = 3, 2
_BUDGET_MS = 1000
"""For running the best model after a search."""


def default_method(dataset: Dataset, rows: np.ndarray, amount: Amount | None = None) -> CalibrationMethod:
    """With the cautious strengths, and for a number the usual labels of these rows."""
    y, (_, person) = dataset.y[rows], np.unique(people_of(dataset)[rows], return_inverse=True)
    within = np.var(y - (np.bincount(person, y) / np.bincount(person))[person])
    if not dataset.number or within <= 1e-9 * y.var():
        return CalibrationMethod(amount=amount)
    usual = UsualLabels(mean=y.mean(), within=within, between=y.var() - within)
    return CalibrationMethod(amount=amount, usual_labels=usual)


def learn_method(
    dataset: Dataset, folds: Sequence[TrainAndHeldOut], amount: Amount, seed: int
) -> CalibrationMethod:
    """Before a search, from quick models that are trained on these folds."""
    folds, method = folds[:_MOST_FOLDS], default_method(dataset, np.union1d(*folds[0]), amount)
    rehearsals = [_rehearsals(dataset, rows, amount, -(-_MOST_PEOPLE // len(folds))) for _, rows in folds]
    training = [
        Fold(at_most(dataset, rows, _MOST_TRAINING), rows[:0], seed, ship=True, quick=True)
        for rows, _ in folds
    ]

    def tried(model: Pipeline, seen: Dataset, method: CalibrationMethod) -> np.ndarray:
        fits = PipelineKind(model).fit(Training(seen, training))
        return np.vstack(
            [
                _losses(fitted.onnx, dataset, parts, method)
                for fitted, parts in zip(fits, rehearsals, strict=True)
            ]
        )

    if sum(map(len, rehearsals)) < _FEWEST_PEOPLE:
        return method
    models = list(_quick_models(Problem.of(dataset)))
    tables = [tried(model, dataset, method) for model in models]
    best = int(np.argmin([table.mean(axis=0).min() for table in tables]))
    table = tables[best]
    if len(dataset.preparation.channels) > 1:
        typical = typical_covariance(dataset, np.union1d(*folds[0]))
        rows = np.unique(np.concatenate([fold.train for fold in training]))
        aligning = method.model_copy(update={"covariance": typical})
        if_aligned = tried(models[best], aligned(dataset, typical, rows), aligning)
        if _clearly_best(np.column_stack([one[:, _clearly_best(one)] for one in (table, if_aligned)])):
            method, table = aligning, if_aligned
    return _with_strengths(method, dataset, table, [person for fold in rehearsals for person in fold])


def learn_within(dataset: Dataset, train: np.ndarray, amount: Amount, seed: int) -> CalibrationMethod:
    """For one fold of a cross-validation, from its training people alone. Too few give the cautious default."""
    try:
        inner = splits.folds(dataset, train, min(_INNER_FOLDS, splits.most_folds(dataset, train)), seed=seed)
        inner = scored_folds(dataset, inner, amount)
    except InputError:
        return default_method(dataset, train, amount)
    return learn_method(dataset, inner, amount, seed)


def learn_strengths(
    graph: bytes, dataset: Dataset, rows: np.ndarray, latency_ms: float, method: CalibrationMethod
) -> CalibrationMethod:
    """After a search without --calibrate, from a model and some people whom it has not seen: fewer if it is slow."""
    most = int(
        np.clip(_BUDGET_MS / (latency_ms * len(_STARTS) * _MOST_LATER), _FEWEST_PEOPLE, _MOST_PEOPLE // 3)
    )
    people = _rehearsals(dataset, rows, _USUAL_AMOUNT, most)
    if len(people) < _FEWEST_PEOPLE:
        return method
    return _with_strengths(method, dataset, _losses(graph, dataset, people, method), people)


def _candidates(dataset: Dataset) -> list[Strengths]:
    grid = product(*_GRIDS[dataset.target.kind])
    return [_CAUTIOUS, *(Strengths(trust=t, offset=o, features=f) for t, o, f in grid), _UNMOVED]


def _rehearsals(dataset: Dataset, rows: np.ndarray, amount: Amount, most: int) -> list[list[Parts]]:
    """For each of some people: examples to calibrate on, and a sample of the later ones, from each start."""
    people = []
    for person in each_person(dataset, rows):
        starts = [round(share * len(person)) for share in _STARTS]
        if amount == "recording":
            names = dataset.recordings[person]
            starts = sorted({int(np.argmax(names == names[start])) for start in starts})
        tried = [first_and_later(dataset, person[start:], amount) for start in starts if start < len(person)]
        if usable := [parts for parts in tried if len(parts.later)]:
            people.append([Parts(first, at_most(dataset, later, _MOST_LATER)) for first, later in usable])
        if len(people) == most:
            break
    return people


def _losses(
    graph: bytes, dataset: Dataset, people: list[list[Parts]], method: CalibrationMethod
) -> np.ndarray:
    """(rehearsals, candidates), with each correction applied in full.

    Where `personal_share` had spared them the worst rehearsals, a few people would choose far too large strengths.
    """
    method = method.model_copy(update={"usual_labels": None})
    opened, candidates, table = OpenGraph(graph), _candidates(dataset), []
    for first, later in (parts for person in people for parts in person):
        calibration = calibrate_on(
            opened, dataset, first, method, candidates, max(_MOST_FIRST, 3 * len(dataset.classes))
        )
        (outputs,) = outputs_after(opened, dataset, later, [calibration])
        table.append(losses(dataset.target, dataset.y[later], outputs))
    return np.reshape(table, (-1, len(candidates)))


def _clearly_best(table: np.ndarray) -> int:
    """The column with the lowest losses, where each must make up for the standard error of its lead over the first."""
    lead = table[:, :1] - table
    return int(np.argmax(lead.mean(axis=0) - lead.std(axis=0, ddof=1) / np.sqrt(len(lead))))


def _with_strengths(
    method: CalibrationMethod, dataset: Dataset, table: np.ndarray, people: list[list[Parts]]
) -> CalibrationMethod:
    """The last candidate moves nothing, and only measures the gain. If it were chosen, no example could help."""
    best, means = _clearly_best(table[:, :-1]), table.mean(axis=0)
    given = [len(parts.first) for person in people for parts in person]
    found = {
        "strengths": _candidates(dataset)[best],
        "people": len(people),
        "examples": int(np.median(given or [0])),
    }
    if method.amount and dataset.number and means[best]:
        found["widening"] = max(1.0, float(means[-1] / means[best]))
    return method.model_copy(update=found)


def _quick_models(problem: Problem) -> Iterator[Pipeline]:
    """Ridges on a spectrum, and on what suits a flicker or a response where those are possible."""
    spectra = baseline_pipeline(problem).model_copy(update={"head": Ridge()})
    yield spectra
    is_response = problem.samples <= _LONGEST_EVOKED_S * problem.sfreq
    features = EvokedCovariance() if is_response else WhitenedSpectrum(window=problem.samples, components=8)
    with suppress(Impossible):
        other = Pipeline(problem=problem, features=features, head=Ridge())
        other.layer_summaries()
        yield other
