"""A catalog becomes a data set: planned, cut, grouped and cached."""

import re
import uuid
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eegnas.data.build import cache
from eegnas.data.build.cut import WrittenExamples, write_examples
from eegnas.data.build.plan import Plan, make_plan
from eegnas.data.dataset import Dataset, SharedSignal
from eegnas.data.digests import digest
from eegnas.data.layouts.catalog import Catalog
from eegnas.data.options import DataOptions
from eegnas.data.signal.channels import listing
from eegnas.data.signal.preparation import Preparation
from eegnas.data.splitting.groups import join
from eegnas.data.splitting.twins import find_twins
from eegnas.errors import InputError
from eegnas.files import replacing

MAX_CLASSES = 1000
# One each for testing, validation and training.
_GROUPS_NEEDED = 3


def build(catalog: Catalog, options: DataOptions, like: Preparation | None = None) -> Dataset:
    """With `like`, the examples are prepared as that says, and a single class is allowed."""
    key = cache.key_for(catalog, options, like)
    if (dataset := cache.load(key, catalog.name)) is None:
        dataset = _build(catalog, options, like)
        cache.save(key, dataset)
    return dataset


def _build(catalog: Catalog, options: DataOptions, like: Preparation | None) -> Dataset:
    labels = {span.label for entry in catalog.entries for span in entry.spans}
    if len(labels) > MAX_CLASSES:
        raise InputError(
            f"{catalog.name} has {len(labels):,} classes; the limit is {MAX_CLASSES}. Check the labels."
        )
    group_by = _choose_grouping(catalog, options.group_by)
    plan = make_plan(catalog, options, like)
    preparation = plan.preparation
    unnamed = cache.examples_file(f".{uuid.uuid4().hex}")
    with replacing(unnamed) as scratch, scratch.open("wb") as file:
        writer = cache.ExampleWriter(file, len(preparation.channels), preparation.samples)
        written = write_examples(plan, writer, by_time=group_by == "time")
        classes = _classes(plan, written, least=1 if like else 2)
        writer.finish()
    examples = written.examples
    content = digest(b"".join(example.digest for example in examples), writer.channels, writer.samples)
    # Named by content, so the same examples reached by another path take no more room.
    path = unnamed.replace(cache.examples_file(content))

    number = {label: index for index, label in enumerate(classes)}
    y = np.array([number[example.span.label] for example in examples], np.int64)
    named = all(example.span.subject for example in examples)
    subjects = np.array([example.span.subject for example in examples]) if named else None
    test = np.array([example.span.test for example in examples])
    groups, grouped_by, shared_signal, cautions = _group(written, y, subjects, group_by, preparation.sfreq)
    dataset = Dataset(
        name=catalog.name,
        x=np.load(path, mmap_mode="r"),
        y=y,
        classes=classes,
        groups=groups,
        preparation=preparation,
        fingerprint=digest(content, y, classes, groups, test, preparation.model_dump_json()),
        sources=np.array([example.source for example in examples]),
        subjects=subjects,
        fixed_test=test if test.any() else None,
        grouped_by=grouped_by,
        simulated=catalog.simulated,
        positive=catalog.positive if catalog.positive in classes else _seizure_class(classes),
        citation=catalog.citation,
        notes=(*catalog.notes, *plan.survey.notes, *written.notes(plan)),
        shared_signal=shared_signal,
        skipped=tuple(plan.survey.skipped),
    )
    warnings = [*catalog.warnings, *written.warnings(), *cautions]
    warnings += [f"Left out: {problem}" for problem in dataset.skipped]
    if lost := [label for label in sorted(labels - set(classes)) if dataset.skipped or catalog.from_events]:
        warnings.append(f"No example is left of {listing(lost)}.")
    if like is None:
        warnings += _split_warnings(dataset, group_by, said_of_subjects=bool(catalog.citation))
    return replace(dataset, warnings=tuple(warnings))


def _choose_grouping(catalog: Catalog, asked: str | None) -> str:
    subjects = {span.subject for entry in catalog.entries for span in entry.spans}
    if asked == "subject" and None in subjects:
        raise InputError(
            f"--group-by subject needs the subject of each recording, and {catalog.name} does not give them. "
            "Use a manifest with a subject column, or --group-by recording."
        )
    if asked:
        return asked
    if None not in subjects and len(subjects) > 1:
        return "subject"
    return "recording" if len({entry.recording or entry.name for entry in catalog.entries}) > 1 else "time"


def _classes(plan: Plan, written: WrittenExamples, least: int) -> tuple[str, ...]:
    catalog = plan.survey.catalog
    found = {example.span.label for example in written.examples}
    if len(found) < least:
        have = f'only the class "{min(found)}"' if found else "no examples"
        cause = f" Files were left out; the first: {plan.survey.skipped[0]}" if plan.survey.skipped else ""
        raise InputError(
            f"{catalog.name} gives {have}, and a classifier needs two classes. "
            f"Check the labels, and that --window is no longer than the labelled stretches.{cause}"
        )
    return tuple(label for label in catalog.classes or sorted(found, key=natural_order) if label in found)


def natural_order(text: str) -> list[tuple[int, str]]:
    """Sorts 2 before 10."""
    return [(int(digits or -1), rest) for digits, rest in re.findall(r"([0-9]{1,18})|([^0-9]+)", text)]


def _seizure_class(classes: tuple[str, ...]) -> str | None:
    return next((label for label in classes if label.lower() in ("seizure", "seizures", "ictal", "sz")), None)


def _group(
    written: WrittenExamples, y: np.ndarray, subjects: np.ndarray | None, group_by: str, sfreq: float
) -> tuple[np.ndarray, str, SharedSignal, list[str]]:
    recordings = np.array([example.recording for example in written.examples])
    if group_by == "time":
        keys = [np.array([f"{example.block} {example.recording}" for example in written.examples])]
    else:
        keys = [recordings, subjects] if group_by == "subject" and subjects is not None else [recordings]
    plain = join(len(y), keys=keys)

    copies = np.unique(np.array([example.digest for example in written.examples]), return_inverse=True)[1]
    twins = find_twins(list(written.probes.values()), sfreq)
    probed = np.array(list(written.probes))
    families = dict(zip(probed.tolist(), join(len(probed), pairs=twins.pairs).tolist(), strict=True))
    related = set(probed[twins.pairs.ravel()].tolist())
    family = np.array([families[name] if name in related else -1 - i for i, name in enumerate(recordings)])
    groups = join(len(y), keys=[plain, copies, family])

    shared_signal = SharedSignal(
        len(np.unique(recordings)), int(len(y) - copies.max() - 1), len(related), twins.threshold
    )
    cautions = [twins.skipped] if twins.skipped else []
    if len(probed) < shared_signal.recordings:
        cautions.append(f"Only the first {len(probed):,} recordings were checked for twins, to bound memory.")
    if clashes := len(np.unique(copies * (y.max() + 1) + y)) - copies.max() - 1:
        cautions.append(f"{clashes:,} examples are exact copies of one with another label.")
    largest = np.bincount(groups).max()
    if largest > max(0.3 * len(y), 2 * np.bincount(plain).max()):
        cautions.append(
            f"Twins and copies join {largest / len(y):.0%} of the examples into one group, too large to "
            "split evenly. These recordings share signal; more independent ones are needed."
        )
    grouped_by = "blocks of time, with gaps" if group_by == "time" else group_by
    if groups.max() < plain.max():
        grouped_by += " and twins" if related else " and copies"
    return groups, grouped_by, shared_signal, cautions


def _split_warnings(dataset: Dataset, group_by: str, said_of_subjects: bool) -> Iterator[str]:
    if dataset.subjects is None:
        if not said_of_subjects:
            yield (
                "No subjects are named. If one person gave several recordings, they can fall on both sides "
                "of a split, and a score says little about new people. A manifest can name subjects."
            )
    elif len(np.unique(dataset.subjects)) == 1:
        yield f"All data is from subject {dataset.subjects[0]}: a score holds for that patient only."
    elif group_by != "subject":
        yield f"Grouped by {group_by}, a subject can be on both sides: a score holds for these people only."
    for label, name in enumerate(dataset.classes):
        if (count := len(np.unique(dataset.groups[dataset.y == label]))) < _GROUPS_NEEDED:
            yield (
                f'Class "{name}" has too few groups: {count}, where testing, validation and training need '
                "one each. Add recordings, or choose smaller groups with --group-by."
            )
    if (test := dataset.fixed_test) is not None:
        if shared := int((np.isin(dataset.groups, dataset.groups[test]) & ~test).sum()):
            yield f"{shared:,} training examples share a group with the test part; grouped splits drop them."
        if absent := [name for label, name in enumerate(dataset.classes) if label not in dataset.y[test]]:
            yield f"The test part holds no example of {listing(absent)}."
