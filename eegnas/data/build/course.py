"""Which examples follow one another and where the seizures lie, and whether --adapt and --context fit the data."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eegnas.data.build.cut import WrittenExample
from eegnas.data.build.plan import Plan
from eegnas.data.dataset import Dataset
from eegnas.data.runs import in_runs
from eegnas.data.signal.preparation import unlabelled_use
from eegnas.errors import InputError
from eegnas.units import listing

_STRETCHES_OF_AN_ENTRY = 2**24


def _erased_classes(plan: Plan) -> list[str]:
    """The classes that mostly fill whole recordings, if there are two or more: --adapt would make them look alike."""
    alone, all_told = Counter[str](), Counter[str]()
    for pieces in plan.pieces.values():
        single = len({piece.span.label for piece in pieces}) == 1
        for piece in pieces:
            all_told[piece.span.label] += piece.stop - piece.start
            alone[piece.span.label] += single * (piece.stop - piece.start)
    erased = [label for label, samples in all_told.items() if 2 * alone[label] > samples]
    return erased if len(erased) > 1 else []


def check_adapt(plan: Plan) -> None:
    if plan.preparation.adapt and not plan.survey.like and (erased := _erased_classes(plan)):
        raise InputError(
            f"--adapt would erase the class or number. In {plan.survey.catalog.name}, {listing(erased)} each "
            "fill whole recordings, and a recording judged against itself looks like any other. Leave out --adapt."
        )


def with_course(dataset: Dataset, plan: Plan, examples: list[WrittenExample]) -> Dataset:
    catalog = plan.survey.catalog
    if not (catalog.epoched or catalog.cued or np.isnan(dataset.onsets).any()):
        stretches = np.array(
            [example.entry * _STRETCHES_OF_AN_ENTRY + example.stretch for example in examples]
        )
        dataset = replace(dataset, stretches=stretches, positive_spans=_spans(plan, dataset.positive))
    rows = np.arange(len(dataset.y))
    if dataset.preparation.context and not plan.survey.like and in_runs(dataset, rows)[1][-1] == rows[-1]:
        raise InputError(
            f"--context needs windows that follow one another, but the examples of {catalog.name} are separate "
            "trials or whole recordings. Cut long recordings with --window, or leave out --context."
        )
    return dataset


def _spans(plan: Plan, positive: str | None) -> np.ndarray | None:
    spans, sfreq, events = [], plan.preparation.sfreq, False
    for index, pieces in plan.pieces.items():
        sought = [piece for piece in pieces if piece.span.label == positive]
        events |= 0 < len(sought) < len(pieces)
        for piece in sought:
            onset = plan.survey.catalog.entries[index].onset + piece.onset
            end = onset + (piece.stop - piece.start) / sfreq
            spans.append((index * _STRETCHES_OF_AN_ENTRY + piece.stretch, onset, end))
    return np.array(spans) if events else None


def adapt_warnings(plan: Plan, positive: str | None) -> Iterator[str]:
    if not (adapt := plan.preparation.adapt):
        return
    yield unlabelled_use(plan.preparation)
    if erased := _erased_classes(plan):
        yield f"{listing(erased)} each fill whole recordings, so judging a recording against itself erases them."
    early = [
        plan.survey.catalog.entries[index].name
        for index, pieces in plan.pieces.items()
        if not isinstance(adapt, str)
        and any(p.span.label == positive and p.onset < adapt / 2 for p in pieces)
    ]
    if early:
        yield f'"{positive}" lies within the reference of {listing(early, 3)}, and will seem normal there.'
