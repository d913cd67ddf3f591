"""Opens a study for a search: a new one, or a stored one if nothing that matters has changed."""

from datetime import UTC, datetime

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.inspect.report_samples import class_samples
from eegnas.data.inspect.summary import Inspection
from eegnas.data.splitting.splits import describe_split
from eegnas.runtime.overlap import sketch
from eegnas.searching.budget.economy import economise
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.budget.training_time import Pace
from eegnas.searching.driver.plan_text import check_time
from eegnas.searching.driver.request import SearchRequest
from eegnas.searching.driver.timing import crowding, yardstick_ms
from eegnas.searching.propose.samples import possible_samples
from eegnas.space.problem import Problem
from eegnas.space.space import Space
from eegnas.study import machine
from eegnas.study.folder import Folder
from eegnas.study.info import DataInfo, ElectrodeStep, PartSize, SearchRun, Settings, StudyInfo
from eegnas.study.migrations import read_info
from eegnas.study.split import SearchSplit
from eegnas.study.store import Store
from eegnas.study.writer import StudyWriter

_KEPT_EXAMPLES, _KEPT_BYTES = 128, 20_000_000
_CUT = (
    "The study keeps the split that it stored, which cuts through groups as they are found now. Its scores may "
    "be inflated. Start a new study for a figure to quote."
)


def open_study(
    store: Store, name: str, request: SearchRequest, seen: Inspection, electrodes: list[ElectrodeStep]
) -> tuple[StudyWriter, Budget]:
    """A stored study keeps its split. A new one gets a split that its time allows."""
    dataset, settings, folder = request.dataset, request.settings, store.folder(name)
    samples, pace = possible_samples(request.space, Problem.of(dataset)), Pace(crowding())
    stored = store.infos().get(name)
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
        if settings.split == "grouped" and split.cuts(dataset.groups) and _CUT not in info.data.warnings:
            info.data.warnings = (_CUT, *info.data.warnings)
            info.inspection["warnings"].insert(0, _CUT)
    else:
        check_time(budget)
        budget, economies = economise(budget, dataset.y, settings.seed)
        info = _describe(name, request.space, dataset, settings, budget.split, seen)
        info.economies, info.electrodes = economies, electrodes
        _keep_samples(folder, dataset, budget.split, settings.seed)
    info.runs.append(SearchRun(started=datetime.now(UTC), hardware=machine.hardware()))
    return StudyWriter(store, info), budget


def _keep_samples(folder: Folder, dataset: Dataset, split: SearchSplit, seed: int) -> None:
    """What lets the study be reported and exported without its data."""
    count = max(8, min(_KEPT_EXAMPLES, _KEPT_BYTES // dataset.x[0].nbytes))
    kept = np.sort(np.random.default_rng(seed).permutation(split.folds[0][0])[:count])
    folder.write_arrays("split", **split.to_arrays())
    folder.write_arrays("examples", x=dataset.x[kept])
    folder.write_arrays("portrait", **class_samples(dataset, split.rest)._asdict())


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
        split=describe_split(dataset, settings.split),
        parts={
            "train": part(split.folds[0][0]),
            "validation": part(split.validation()),
            "test": part(split.test),
        },
        inspection=seen.model_dump(mode="json"),
        trained_on=sketch(dataset.x, split.shipped),
        versions=machine.versions(),
        hardware=machine.hardware(),
        yardstick_ms=yardstick_ms(),
    )
