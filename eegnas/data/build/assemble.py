"""A catalog becomes a data set: planned, cut, grouped and cached."""

import uuid
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from eegnas.data.build import cache
from eegnas.data.build.course import adapt_warnings, check_adapt, with_course
from eegnas.data.build.cut import write_examples
from eegnas.data.build.fingerprints import fingerprint, format_1_fingerprint
from eegnas.data.build.groups.grouping import by_recording, choose_grouping, group_examples
from eegnas.data.build.groups.split_warnings import split_warnings
from eegnas.data.build.groups.subjects import refuse_missing_subjects
from eegnas.data.build.mains import with_notch
from eegnas.data.build.plan import make_plan
from eegnas.data.build.targets import covariate_arrays, read_targets
from eegnas.data.cache_limit import hold, tidy
from eegnas.data.dataset import Dataset
from eegnas.data.digests import digest
from eegnas.data.layouts.catalog import Catalog
from eegnas.data.options import DataOptions
from eegnas.data.positive_class import find_class
from eegnas.data.seizures import seizure_class
from eegnas.data.signal import dsp
from eegnas.data.signal.preparation import Preparation, describe_context
from eegnas.data.signal.provenance import provenance_of
from eegnas.data.splitting.within_people import within_people
from eegnas.data.target import Classes
from eegnas.errors import InputError, suggest
from eegnas.files import replacing
from eegnas.units import listing


def build(
    catalog: Catalog, options: DataOptions, like: Preparation | None = None, grouped: bool = True
) -> Dataset:
    """The data set of a catalog. With `like`, a model's preparation is used, and a single class is allowed.

    Without `grouped`, each recording is a group, and no signals are compared.
    """
    files = cache.files_of(catalog)
    key = cache.key_for(catalog, files, options, like, grouped)
    if (dataset := cache.load(key, catalog.name)) is None:
        with nullcontext() if like else dsp.using_scipy():  # Only a study needs its examples to the last bit.
            dataset = _build(catalog, options, like, grouped)
        cache.save(key, dataset)
    hold(Path(getattr(dataset.x, "filename")), dataset.x)  # noqa: B009
    tidy()
    dataset = replace(dataset, files=files)
    if options.positive is not None:
        dataset = with_positive(dataset, options.positive)
    return within_people(dataset, options.test_sessions, options.skip_bad) if options.per_subject else dataset


def with_positive(dataset: Dataset, name: str) -> Dataset:
    if (found := find_class(name, dataset.classes)) is None:
        raise InputError(
            f'--positive is "{name}", which is no class of {dataset.name}. {suggest(name, dataset.classes)}'
        )
    return dataset if found == dataset.positive else replace(dataset, positive=found, positive_spans=None)


def _build(catalog: Catalog, options: DataOptions, like: Preparation | None, grouped: bool) -> Dataset:
    catalog = replace(catalog, positive=options.positive or catalog.positive)
    plan = make_plan(catalog, options, like)
    refuse_missing_subjects(plan.survey)
    plan, group_by = with_notch(plan), choose_grouping(plan.survey)
    check_adapt(plan)
    catalog, preparation = plan.survey.catalog, plan.preparation
    labels = {span.label for entry in catalog.entries for span in entry.spans} - {""}
    unnamed = cache.examples_file(f".{uuid.uuid4().hex}")
    with replacing(unnamed) as scratch, scratch.open("wb") as file:
        writer = cache.ExampleWriter(file, len(preparation.channels), preparation.samples)
        hold(scratch, writer)
        written = write_examples(
            plan, writer, by_time=group_by == "time" and not (catalog.epoched or catalog.cued)
        )
        target, y = read_targets(plan, written, least=1 if like else 2)
        covariates = covariate_arrays([example.span for example in written.examples], options, catalog.name)
        writer.finish()
    examples = written.examples
    content = digest(b"".join(example.digest for example in examples), writer.channels, writer.samples)
    # Named by content, so the same examples reached by another path take no more room.
    path = unnamed.replace(cache.examples_file(content))

    classes, number = (target.names, None) if isinstance(target, Classes) else ((), target)
    positive = (catalog.positive and find_class(catalog.positive, classes)) or seizure_class(classes)
    if preparation.context and not (like or positive):
        preparation = preparation.model_copy(update={"looks_ahead": True})
    test = np.array([example.span.test for example in examples])
    x = np.load(path, mmap_mode="r")
    grouping = group_examples(plan, written, x, y, target, group_by) if grouped else by_recording(written)
    dataset = Dataset(
        name=catalog.name,
        x=x,
        y=y,
        classes=classes,
        number=number,
        covariates=covariates,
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
    provenance = provenance_of(plan.sources, plan.epoch, dataset.recordings, dataset.onsets, target.strata(y))
    dataset = replace(dataset, provenance=provenance)
    dataset = with_course(dataset, plan, examples)
    warnings = [*catalog.warnings, *plan.survey.warnings, *written.warnings(plan), *grouping.cautions]
    warnings += adapt_warnings(plan, positive)
    warnings += [f"Left out: {problem}" for problem in dataset.skipped]
    if classes and (lost := labels - set(classes)) and (dataset.skipped or catalog.from_events):
        warnings.append(f"No example is left of {listing(sorted(lost))}.")
    if like is None and not options.per_subject:
        warnings += split_warnings(
            dataset, group_by, said_of_subjects=bool(catalog.citation or grouping.notes)
        )
    return replace(dataset, warnings=tuple(warnings))


def _if_all_named(names: list[str | None]) -> np.ndarray | None:
    return np.array(names) if all(names) else None
