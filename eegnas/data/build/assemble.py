"""A catalog becomes a data set: planned, cut, grouped and cached."""

import re
import uuid
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegnas.data.build import cache
from eegnas.data.build.course import adapt_warnings, check_adapt, with_course
from eegnas.data.build.cut import WrittenExamples, write_examples
from eegnas.data.build.fingerprints import fingerprint, format_1_fingerprint
from eegnas.data.build.groups.grouping import choose_grouping, group_examples
from eegnas.data.build.groups.split_warnings import split_warnings
from eegnas.data.build.groups.subjects import settle_strays
from eegnas.data.build.mains import with_notch
from eegnas.data.build.plan import Plan, make_plan
from eegnas.data.cache_limit import hold, tidy
from eegnas.data.dataset import Dataset
from eegnas.data.digests import digest
from eegnas.data.layouts.catalog import Catalog
from eegnas.data.options import DataOptions
from eegnas.data.positive_class import find_class
from eegnas.data.seizures import seizure_class
from eegnas.data.signal.channels import listing
from eegnas.data.signal.preparation import Preparation, describe_context
from eegnas.data.signal.provenance import provenance_of
from eegnas.errors import InputError, suggest
from eegnas.files import replacing

MAX_CLASSES = 1000


def build(catalog: Catalog, options: DataOptions, like: Preparation | None = None) -> Dataset:
    """With `like`, the examples are prepared as that says, and a single class is allowed."""
    files = cache.files_of(catalog)
    key = cache.key_for(catalog, files, options, like)
    if (dataset := cache.load(key, catalog.name)) is None:
        dataset = _build(catalog, options, like)
        cache.save(key, dataset)
    hold(Path(getattr(dataset.x, "filename")), dataset.x)  # noqa: B009
    tidy()
    dataset = replace(dataset, files=files)
    return dataset if options.positive is None else with_positive(dataset, options.positive)


def with_positive(dataset: Dataset, name: str) -> Dataset:
    if (found := find_class(name, dataset.classes)) is None:
        raise InputError(
            f'--positive is "{name}", which is no class of {dataset.name}. {suggest(name, dataset.classes)}'
        )
    return dataset if found == dataset.positive else replace(dataset, positive=found, positive_spans=None)


def _build(catalog: Catalog, options: DataOptions, like: Preparation | None) -> Dataset:
    catalog = replace(catalog, positive=options.positive or catalog.positive)
    plan = make_plan(catalog, options, like)
    settle_strays(plan.survey)
    plan, group_by = with_notch(plan), choose_grouping(plan.survey)
    check_adapt(plan)
    catalog, preparation = plan.survey.catalog, plan.preparation
    labels = {span.label for entry in catalog.entries for span in entry.spans} - {""}
    if len(labels) > MAX_CLASSES:
        raise InputError(
            f"{catalog.name} has {len(labels):,} classes; the limit is {MAX_CLASSES}. Check the labels."
        )
    unnamed = cache.examples_file(f".{uuid.uuid4().hex}")
    with replacing(unnamed) as scratch, scratch.open("wb") as file:
        writer = cache.ExampleWriter(file, len(preparation.channels), preparation.samples)
        hold(scratch, writer)
        written = write_examples(
            plan, writer, by_time=group_by == "time" and not (catalog.epoched or catalog.cued)
        )
        classes = _classes(plan, written, least=1 if like else 2)
        writer.finish()
    examples = written.examples
    content = digest(b"".join(example.digest for example in examples), writer.channels, writer.samples)
    # Named by content, so the same examples reached by another path take no more room.
    path = unnamed.replace(cache.examples_file(content))

    positive = (catalog.positive and find_class(catalog.positive, classes)) or seizure_class(classes)
    if preparation.context and not (like or positive):
        preparation = preparation.model_copy(update={"looks_ahead": True})
    number = {label: index for index, label in enumerate(classes)}
    y = np.array([number[example.span.label] for example in examples], np.int64)
    test = np.array([example.span.test for example in examples])
    x = np.load(path, mmap_mode="r")
    grouping = group_examples(plan, written, x, y, group_by)
    dataset = Dataset(
        name=catalog.name,
        x=x,
        y=y,
        classes=classes,
        groups=grouping.groups,
        preparation=preparation,
        fingerprint=fingerprint(content, y, classes, test, preparation),
        format_1_fingerprint=format_1_fingerprint(
            content, y, classes, grouping.without_blocks, test, preparation
        ),
        sources=np.array([example.source for example in examples]),
        recordings=np.array([example.stream for example in examples]),
        onsets=np.array([example.onset for example in examples]),
        subjects=grouping.subjects,
        sessions=_if_all_named([example.span.session for example in examples]),
        fixed_test=test if test.any() else None,
        grouped_by=grouping.grouped_by,
        blocks_of_neighbours=grouping.blocks_of_neighbours,
        simulated=catalog.simulated,
        positive=positive,
        citation=catalog.citation,
        notes=(
            *catalog.notes,
            *plan.survey.notes,
            *written.notes(plan),
            *grouping.notes,
            *([describe_context(preparation)] if preparation.context else []),
        ),
        shared_signal=grouping.shared_signal,
        skipped=tuple(plan.survey.skipped),
        references=plan.references,
    )
    provenance = provenance_of(plan.sources, plan.epoch, dataset.recordings, dataset.onsets, y)
    dataset = replace(dataset, provenance=provenance)
    dataset = with_course(dataset, plan, examples)
    warnings = [*catalog.warnings, *plan.survey.warnings, *written.warnings(plan), *grouping.cautions]
    warnings += adapt_warnings(plan, positive)
    warnings += [f"Left out: {problem}" for problem in dataset.skipped]
    if lost := [label for label in sorted(labels - set(classes)) if dataset.skipped or catalog.from_events]:
        warnings.append(f"No example is left of {listing(lost)}.")
    if like is None:
        warnings += split_warnings(
            dataset, group_by, said_of_subjects=bool(catalog.citation or grouping.notes)
        )
    return replace(dataset, warnings=tuple(warnings))


def _if_all_named(names: list[str | None]) -> np.ndarray | None:
    return np.array(names) if all(names) else None


def _classes(plan: Plan, written: WrittenExamples, least: int) -> tuple[str, ...]:
    catalog = plan.survey.catalog
    found = {example.span.label for example in written.examples}
    if len(found) < least:
        have = f'only the class "{min(found)}"' if found else "no examples"
        cause = f" Files were left out; the first: {plan.survey.skipped[0]}" if plan.survey.skipped else ""
        if written.reference_windows:
            cause += f" --adapt took {written.reference_windows:,} windows as the reference: shorten it."
        refusal = (
            f"{catalog.name} gives {have}, and a classifier needs two classes. "
            f"Check the labels, and that --window is no longer than the labelled stretches.{cause}"
        )
        raise InputError("\n".join([refusal, *catalog.passed_over]))
    return tuple(label for label in catalog.classes or sorted(found, key=natural_order) if label in found)


def natural_order(text: str) -> list[tuple[int, str]]:
    """Sorts 2 before 10."""
    return [(int(digits or -1), rest) for digits, rest in re.findall(r"([0-9]{1,18})|([^0-9]+)", text)]
