"""Fits one architecture to each person's own examples, and joins what comes of it into one result for each fold."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from eegnas.models.bundles import bundle_checkpoints, bundle_graphs, checkpoint_in
from eegnas.models.fitted import Fitted, Fold, OutOfTime
from eegnas.models.kind import Training


def fit_each_person(fit: Callable[[Training], Iterator[Fitted]], training: Training) -> Iterator[Fitted]:
    """`fit` is called once, so that features and compiled steps serve every person and fold."""
    people, subjects = training.dataset.per_subject, training.dataset.subjects
    assert subjects is not None

    def of_person(fold: Fold, place: int) -> Fold:
        return replace(
            fold,
            train=fold.train[subjects[fold.train] == people[place]],
            held_out=fold.held_out[subjects[fold.held_out] == people[place]],
            seed=(fold.seed + place) % 2**31,
            start=fold.start and checkpoint_in(fold.start, place),
            watch=False,
        )

    folds = [of_person(fold, place) for fold in training.folds for place in range(len(people))]
    fits = fit(replace(training, folds=folds))
    for fold in training.folds:
        parts = {}
        for person in people:
            parts[person] = next(fits)
            if parts[person].cut_short:  # The people after this one would have no model at all.
                raise OutOfTime
        yield _joined(parts, subjects[fold.held_out])


def _joined(parts: dict[str, Fitted], whose: np.ndarray) -> Fitted:
    """`whose` has the person of each held-out row."""
    fits = list(parts.values())
    outputs = np.empty((len(whose), fits[0].probabilities.shape[1]), np.float32)
    for person, part in parts.items():
        outputs[whose == person] = part.probabilities
    return Fitted(
        outputs,
        onnx=bundle_graphs({person: part.onnx for person, part in parts.items()}) if fits[0].onnx else b"",
        cautions=tuple(
            f"For {person}: {caution}" for person, part in parts.items() for caution in part.cautions
        )[:3],
        checkpoint=bundle_checkpoints([part.checkpoint for part in fits]) if fits[0].checkpoint else b"",
        step_seconds=sum(part.step_seconds for part in fits),
        restarts=sum(part.restarts for part in fits),
    )
