"""What was read, and what about it could mislead."""

from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel

from eegnas.data.dataset import Dataset
from eegnas.data.inspect.shortcuts import Shortcut, find_shortcuts
from eegnas.data.signal.channels import listing
from eegnas.units import counted

_IMBALANCED = 3.0
_FEW_GROUPS = 10


class Inspection(BaseModel):
    name: str
    simulated: bool
    examples: int
    classes: dict[str, int]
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
    """In the test part that the data itself names."""
    duplicates: int
    twins: int
    twin_threshold: float | None
    imbalance: float
    """The largest class over the smallest."""
    shortcuts: list[Shortcut]
    positive: str | None
    citation: str | None
    skipped: list[str]
    notes: list[str]
    warnings: list[str]


def inspect_dataset(dataset: Dataset) -> Inspection:
    counts = np.bincount(dataset.y, minlength=len(dataset.classes))
    sizes = np.unique(dataset.groups, return_counts=True)[1]
    people = np.zeros(len(dataset.y)) if dataset.subjects is None else dataset.subjects
    found = Inspection(
        name=dataset.name,
        simulated=dataset.simulated,
        examples=len(dataset.y),
        classes=dict(zip(dataset.classes, counts.tolist(), strict=True)),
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
        imbalance=float(counts.max() / max(int(counts.min()), 1)),
        shortcuts=find_shortcuts(dataset),
        positive=dataset.positive,
        citation=dataset.citation,
        skipped=list(dataset.skipped),
        notes=list(dataset.notes),
        warnings=list(dataset.warnings),
    )
    found.warnings += _cautions(found, dataset.shared_signal.copies)
    return found


def _cautions(found: Inspection, copies: str) -> Iterator[str]:
    if found.twins:
        yield (
            f"{found.twins:,} of {found.recordings:,} recordings have a twin that shares their signal. "
            "A grouped split keeps twins together; a random one does not."
        )
    if found.duplicates:
        yield f"{found.duplicates:,} examples are exact duplicates: {copies}. A grouped split keeps copies together."
    if found.imbalance >= _IMBALANCED:
        largest = max(found.classes, key=found.classes.__getitem__)
        yield (
            f'The classes are imbalanced: always answering "{largest}" is '
            f"{found.classes[largest] / found.examples:.0%} accurate. Go by balanced accuracy."
        )
    if found.groups < _FEW_GROUPS:
        yield f"With only {found.groups} groups, any score is very uncertain."
    for shortcut in found.shortcuts:
        if shortcut.strong:
            advice = (
                "A model may learn gain or electrode type instead of the EEG."
                if shortcut.feature == "amplitude"
                else "That may be hum, muscle or the recorder; --bandpass 0.5-40 weakens it."
            )
            yield (
                f"Shortcut: {shortcut.feature} alone scores {shortcut.balanced_accuracy:.0%} "
                f"(chance is {shortcut.chance:.0%}). {advice}"
            )


def _shape(found: Inspection) -> str:
    return f"{found.samples:,} samples ({found.samples / found.sfreq:.3g} s) at {found.sfreq:g} Hz"


def _remarks(found: Inspection) -> list[str]:
    return remarks(found.notes, found.warnings)


def remarks(notes: list[str], warnings: list[str]) -> list[str]:
    return [*(f"Note: {note}" for note in notes), *(f"Warning: {text}" for text in warnings)]


def short_form(inspection: Inspection) -> list[str]:
    classes = listing([f"{name} {count:,}" for name, count in inspection.classes.items()])
    channels = counted(len(inspection.channels), "channel")
    return [
        f"Data: {inspection.name}, {inspection.examples:,} examples ({classes}) "
        f"in {inspection.groups:,} groups; {channels}, {_shape(inspection)}",
        *_remarks(inspection),
    ]


def facts(found: Inspection) -> dict[str, list[str]]:
    classes = [
        f"{name}: {counted(n, 'example')} in {counted(found.groups_per_class[name], 'group')}"
        for name, n in found.classes.items()
    ]
    shortcuts = [
        f"{s.feature} alone: {s.balanced_accuracy:.0%} balanced accuracy, chance {s.chance:.0%}"
        for s in found.shortcuts
    ]
    twins = "not looked for"
    if found.twin_threshold is not None:
        twins = f"{found.twins:,} recordings (correlation over {found.twin_threshold:.2f})"
    return {
        "Data": [found.name],
        "Source": [found.citation] if found.citation else [],
        "Examples": [f"{found.examples:,}, each {_shape(found)}"],
        "Channels": [", ".join(found.channels)],
        "Classes": classes,
        "Imbalance": [f"{found.imbalance:.1f} to 1"],
        "Recordings": [f"{found.recordings:,}"],
        "Subjects": ["not named" if found.subjects is None else f"{found.subjects:,}"],
        "Sessions": [f"{found.sessions:,}"] if found.sessions else [],
        "Groups": [
            f"{found.groups:,}, by {found.grouped_by}; the largest has {found.largest_group:,} examples"
        ],
        "Test part": [f"{found.test_examples:,} examples, named by the data"] if found.test_examples else [],
        "Duplicates": [f"{found.duplicates:,}"],
        "Twins": [twins],
        "Shortcuts": shortcuts or ["too few groups to measure"],
    }


def long_form(found: Inspection) -> list[str]:
    return as_lines(facts(found), _remarks(found))


def as_lines(rows: dict[str, list[str]], below: list[str]) -> list[str]:
    lines = [f"{'' if i else head:<12}{text}" for head, texts in rows.items() for i, text in enumerate(texts)]
    return [*lines, "", *below] if below else lines
