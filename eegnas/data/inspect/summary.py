"""What was read, and what about it could mislead."""

from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel

from eegnas.data.dataset import Dataset
from eegnas.data.inspect.shortcuts import AnyShortcut, find_shortcuts
from eegnas.data.splitting.groups import is_one_for_each
from eegnas.text import wrapped
from eegnas.units import counted, listing

_IMBALANCED = 3.0
_FEW_GROUPS = 10
_HEAD_WIDTH = 12


class NumberSummary(BaseModel):
    """Over the people where each has one value, and else over the examples."""

    name: str
    per_person: bool
    values: int
    """How many different values there are."""
    lowest: float
    quartiles: tuple[float, float, float]
    highest: float
    mean: float
    sd: float
    guessing_mae: float
    """The error of always answering the median."""


class Inspection(BaseModel):
    name: str
    simulated: bool
    examples: int
    classes: dict[str, int]
    """Empty for a number."""
    number: NumberSummary | None = None
    channels: list[str]
    sfreq: float
    samples: int
    groups: int
    grouped_by: str
    groups_per_class: dict[str, int]
    largest_group: int
    recordings: int
    subjects: int | None
    sessions: int | None = None
    test_examples: int | None
    """The size of the test part, if the data itself names one."""
    duplicates: int
    twins: int
    twin_threshold: float | None
    imbalance: float
    """The largest class over the smallest."""
    shortcuts: list[AnyShortcut]
    positive: str | None
    citation: str | None
    skipped: list[str]
    notes: list[str]
    warnings: list[str]


def _summarise_number(dataset: Dataset) -> NumberSummary | None:
    if dataset.number is None:
        return None
    y, subjects = dataset.y, dataset.subjects
    per_person = subjects is not None and is_one_for_each(y, subjects)
    if subjects is not None and per_person:
        y = y[np.unique(subjects, return_index=True)[1]]
    return NumberSummary(
        name=dataset.number.name,
        per_person=per_person,
        values=len(np.unique(y)),
        lowest=y.min(),
        quartiles=np.quantile(y, [0.25, 0.5, 0.75]).tolist(),
        highest=y.max(),
        mean=y.mean(),
        sd=y.std(),
        guessing_mae=np.abs(y - np.median(y)).mean(),
    )


def inspect_dataset(dataset: Dataset) -> Inspection:
    counts = [int(np.sum(dataset.y == label)) for label in range(len(dataset.classes))]
    sizes = np.unique(dataset.groups, return_counts=True)[1]
    people = np.zeros(len(dataset.y)) if dataset.subjects is None else dataset.subjects
    found = Inspection(
        name=dataset.name,
        simulated=dataset.simulated,
        examples=len(dataset.y),
        classes=dict(zip(dataset.classes, counts, strict=True)),
        number=_summarise_number(dataset),
        channels=list(dataset.preparation.channels),
        sfreq=dataset.preparation.sfreq,
        samples=dataset.preparation.samples,
        groups=len(sizes),
        grouped_by=dataset.grouped_by,
        groups_per_class={
            name: len(np.unique(dataset.groups[dataset.y == label]))
            for label, name in enumerate(dataset.classes)
        },
        largest_group=int(sizes.max()),
        recordings=dataset.shared_signal.recordings,
        subjects=None if dataset.subjects is None else len(np.unique(dataset.subjects)),
        sessions=None if dataset.sessions is None else len(set(zip(people, dataset.sessions, strict=True))),
        test_examples=None if dataset.fixed_test is None else int(dataset.fixed_test.sum()),
        duplicates=dataset.shared_signal.duplicates,
        twins=dataset.shared_signal.twins,
        twin_threshold=dataset.shared_signal.threshold,
        imbalance=max(counts, default=1) / max(min(counts, default=1), 1),
        shortcuts=find_shortcuts(dataset),
        positive=dataset.positive,
        citation=dataset.citation,
        skipped=list(dataset.skipped),
        notes=list(dataset.notes),
        warnings=list(dataset.warnings),
    )
    found.warnings += _cautions(found, dataset)
    return found


def _cautions(found: Inspection, dataset: Dataset) -> Iterator[str]:
    if found.twins:
        yield (
            f"{found.twins:,} of {found.recordings:,} recordings have a twin that shares their signal. "
            "A grouped split keeps twins together; a random one does not."
        )
    if found.duplicates:
        yield (
            f"{found.duplicates:,} examples are exact duplicates: {dataset.shared_signal.copies}. "
            "A grouped split keeps copies together."
        )
    if found.imbalance >= _IMBALANCED:
        largest = max(found.classes, key=found.classes.__getitem__)
        yield (
            f'The classes are imbalanced: always answering "{largest}" is '
            f"{found.classes[largest] / found.examples:.0%} accurate. Go by balanced accuracy."
        )
    if found.groups < _FEW_GROUPS:
        yield f"With only {found.groups} groups, any score is very uncertain."
    for shortcut in found.shortcuts:
        if shortcut.relation:
            yield (
                f"Confound: {shortcut.relation}. {shortcut.feature} alone scores {shortcut.result}. "
                "A final score comes with a test of whether the model adds anything to it."
            )
        elif shortcut.strong:
            yield f"Shortcut: {shortcut.feature} alone scores {shortcut.result}. {_risk_of(shortcut, dataset)}"


def _risk_of(shortcut: AnyShortcut, dataset: Dataset) -> str:
    if shortcut.feature != "amplitude":
        return "That may be hum, muscle or the recorder; --bandpass 0.5-40 weakens it."
    if dataset.positive_spans is not None:  # The classes share recordings, and so their gain.
        return f'A model may take any large artefact for "{dataset.positive}".'
    return "A model may learn gain or electrode type instead of the EEG."


def _shape(found: Inspection) -> str:
    return f"{found.samples:,} samples ({found.samples / found.sfreq:.3g} s) at {found.sfreq:g} Hz"


def remarks(notes: list[str], warnings: list[str]) -> list[str]:
    return [*(f"Note: {note}" for note in notes), *(f"Warning: {text}" for text in warnings)]


def short_form(inspection: Inspection) -> list[str]:
    labels = listing([f"{name} {count:,}" for name, count in inspection.classes.items()])
    if number := inspection.number:
        labels = f"{number.name} from {number.lowest:g} to {number.highest:g}"
    channels = counted(len(inspection.channels), "channel")
    return [
        f"Data: {inspection.name}, {inspection.examples:,} examples ({labels}) "
        f"in {inspection.groups:,} groups; {channels}, {_shape(inspection)}",
        *remarks(inspection.notes, inspection.warnings),
    ]


def _number_lines(number: NumberSummary) -> list[str]:
    low, median, high = number.quartiles
    return [
        f"{number.name}{', one for each person' if number.per_person else ''}: "
        f"{number.values:,} values from {number.lowest:g} to {number.highest:g}",
        f"median {median:.4g}, the middle half from {low:.4g} to {high:.4g}; "
        f"mean {number.mean:.4g}, SD {number.sd:.3g}",
        f"always answering the median has a mean absolute error of {number.guessing_mae:.3g}",
    ]


def facts(found: Inspection) -> dict[str, list[str]]:
    classes = [
        f"{name}: {counted(n, 'example')} in {counted(found.groups_per_class[name], 'group')}"
        for name, n in found.classes.items()
    ]
    shortcuts = [
        f"{shortcut.feature} alone: {shortcut.result}{' (a confound)' if shortcut.relation else ''}"
        for shortcut in found.shortcuts
    ]
    largest = counted(found.largest_group, "example")
    return {
        "Data": [found.name],
        "Source": [found.citation] if found.citation else [],
        "Examples": [f"{found.examples:,}, each {_shape(found)}"],
        "Channels": [", ".join(found.channels)],
        "Classes": classes,
        "Number": _number_lines(found.number) if found.number else [],
        "Recordings": [f"{found.recordings:,}"],
        "Subjects": ["not named" if found.subjects is None else f"{found.subjects:,}"],
        "Sessions": [f"{found.sessions:,}"] if found.sessions else [],
        "Groups": [f"{found.groups:,}, by {found.grouped_by}; the largest has {largest}"],
        "Test part": [f"{found.test_examples:,} examples, named by the data"] if found.test_examples else [],
        "Duplicates": [counted(found.duplicates, "example")] if found.duplicates else [],
        "Twins": [f"{found.twins:,} recordings, which correlate by over {found.twin_threshold:.2f}"]
        if found.twins
        else [],
        "Shortcuts": shortcuts or ["too few groups to measure"],
    }


def long_form(found: Inspection) -> list[str]:
    return as_lines(facts(found), remarks(found.notes, found.warnings))


def as_lines(rows: dict[str, list[str]], below: list[str]) -> list[str]:
    """A table that fits the terminal. The lines `below` it may hold commands, and so are never broken."""
    lines = [
        wrapped(f"{'' if place else head:<{_HEAD_WIDTH}}{text}", indent=" " * _HEAD_WIDTH)
        for head, texts in rows.items()
        for place, text in enumerate(texts)
    ]
    return [*lines, "", *below] if below else lines
