"""Opens a study for a search: a new one, or a stored one if nothing that matters has changed."""

from datetime import UTC, datetime

import numpy as np

from eegnas.calibrating.learning import default_method, learn_method
from eegnas.data.dataset import Dataset
from eegnas.data.inspect.report_samples import class_samples, label_courses, prediction_details
from eegnas.data.inspect.summary import Inspection
from eegnas.data.splitting.amount import describe_scoring
from eegnas.data.splitting.splits import describe_split
from eegnas.runtime.overlap import first_onsets, sketch
from eegnas.searching.budget.economy import economise
from eegnas.searching.budget.pace import Pace
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.driver.plan_text import check_time
from eegnas.searching.driver.request import SearchRequest
from eegnas.searching.driver.timing import crowding, yardstick_ms
from eegnas.searching.propose.samples import possible_samples
from eegnas.space.problem import Problem
from eegnas.space.space import Space
from eegnas.study import machine
from eegnas.study.info import DataInfo, ElectrodeStep, PartSize, SearchRun, Settings, StudyInfo
from eegnas.study.migrations.of_study import read_info
from eegnas.study.split import SearchSplit
from eegnas.study.storage.editing import create_for_search
from eegnas.study.storage.folder import Folder
from eegnas.study.storage.locks import Claim
from eegnas.study.storage.store import Store
from eegnas.study.storage.writer import StudyWriter
from eegnas.study.stored_study import Predictions

_KEPT_EXAMPLES, _KEPT_BYTES = 128, 20_000_000
_NO_BLOCKS = (
    "The study keeps the split that it stored, which has neighbouring examples on both sides. If those were "
    "recorded one after the other, its scores may be inflated. A new study keeps them together."
)


def open_study(
    store: Store, claim: Claim, request: SearchRequest, seen: Inspection, electrodes: list[ElectrodeStep]
) -> tuple[StudyWriter, Budget]:
    """A stored study keeps its split. A new one gets a split that its time allows."""
    dataset, settings, folder = request.dataset, request.settings, store.folder(claim.identity)
    samples, pace = possible_samples(request.space, Problem.of(dataset)), Pace(crowding())
    stored = store.infos().get(claim.name)
    if stored:
        split = SearchSplit.from_arrays(folder.read_arrays("split"))
    else:
        split = SearchSplit.make(dataset, settings, request.outer)
    longest = request.space.file.search.longest_trial
    budget = Budget(
        request.trials, request.seconds, request.began, settings.stages, split, longest, samples, pace
    )
    if stored:
        info = read_info(stored)
        if settings.split == "grouped" and split.cuts(dataset.groups):
            info.data.warnings = tuple(dict.fromkeys([_NO_BLOCKS, *info.data.warnings]))
    else:
        check_time(budget)
        budget, economies = economise(budget, dataset.target.strata(dataset.y), settings.seed)
        settings = settings.with_spread_of(dataset.y[split.rest])
        info = _describe(claim.name, request.space, dataset, settings, budget.split, seen)
        info.economies, info.electrodes = economies, electrodes
        if settings.calibrate:
            info.calibration = learn_method(dataset, budget.split.folds, settings.calibrate, settings.seed)
        else:
            info.calibration = default_method(dataset, split.rest)
        create_for_search(store, claim, len(settings.objectives))
        _keep_samples(folder, dataset, budget.split, settings.seed)
        if request.pooled:
            info.nested = request.pooled.result
            _keep_pooled(folder, dataset, request.pooled.predictions)
    info.is_outer_fold |= request.outer is not None
    info.runs.append(
        SearchRun(started=datetime.now(UTC), options=request.options, hardware=machine.hardware())
    )
    return StudyWriter(store, info), budget


def _keep_samples(folder: Folder, dataset: Dataset, split: SearchSplit, seed: int) -> None:
    """What lets the study be reported and exported without its data."""
    count = max(8, min(_KEPT_EXAMPLES, _KEPT_BYTES // dataset.x[0].nbytes))
    kept = np.sort(np.random.default_rng(seed).permutation(split.folds[0][0])[:count])
    folder.write_arrays("split", **split.to_arrays())
    folder.write_arrays("examples", x=dataset.x[kept])
    folder.write_arrays("portrait", **class_samples(dataset, split.rest)._asdict())


def _keep_pooled(folder: Folder, dataset: Dataset, pooled: Predictions) -> None:
    rows, _, probabilities = pooled
    folder.write_arrays("nested", **pooled._asdict())
    folder.write_arrays("nested-cases", **prediction_details(dataset, rows, probabilities)._asdict())
    folder.write_arrays("nested-courses", **label_courses(dataset, rows, probabilities)._asdict())


def _describe(
    name: str, space: Space, dataset: Dataset, settings: Settings, split: SearchSplit, seen: Inspection
) -> StudyInfo:
    def part(rows: np.ndarray) -> PartSize:
        return PartSize(examples=len(rows), groups=len(np.unique(dataset.groups[rows])))

    return StudyInfo(
        name=name,
        space=space.name,
        space_text=space.text,
        citation=space.file.citation,
        settings=settings,
        data=DataInfo.of(dataset),
        split=describe_split(dataset, settings.split)
        + describe_scoring(settings.calibrate, bool(dataset.classes)),
        parts={
            "train": part(split.folds[0][0]),
            "validation": part(split.validation()),
            "test": part(split.test),
        },
        inspection=seen.model_dump(mode="json"),
        trained_on=sketch(dataset.x, split.rest, dataset.recordings),
        first_onsets=first_onsets(dataset.onsets, split.rest, dataset.recordings),
        versions=machine.versions(),
        hardware=machine.hardware(),
        yardstick_ms=yardstick_ms(),
    )
