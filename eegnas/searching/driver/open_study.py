"""Opens a study for a search: a new one, or a stored one if nothing that matters has changed."""

import warnings
from datetime import UTC, datetime

import numpy as np
import optuna

from eegnas.data.dataset import Dataset
from eegnas.data.inspect.report_samples import class_samples
from eegnas.data.inspect.summary import Inspection
from eegnas.data.splitting.splits import describe_split
from eegnas.runtime.overlap import sketch
from eegnas.searching.latencies import yardstick_ms
from eegnas.space.space import Space
from eegnas.study import machine
from eegnas.study.migrations import read_info
from eegnas.study.records import DataInfo, PartSize, SearchRun, Settings, StudyInfo
from eegnas.study.split import SearchSplit
from eegnas.study.store import Store
from eegnas.study.writer import StudyWriter

_KEPT_EXAMPLES, _KEPT_BYTES = 128, 20_000_000


def open_study(
    store: Store,
    name: str,
    space: Space,
    dataset: Dataset,
    settings: Settings,
    parts: SearchSplit,
    seen: Inspection,
) -> tuple[StudyWriter, SearchSplit]:
    folder = store.folder(name)
    if stored := store.infos().get(name):
        info = read_info(stored)
        parts = SearchSplit.from_arrays(folder.read_arrays("split"))
    else:
        info = _describe(name, space, dataset, settings, parts, seen)
        count = max(8, min(_KEPT_EXAMPLES, _KEPT_BYTES // dataset.x[0].nbytes))
        kept = np.sort(np.random.default_rng(settings.seed).permutation(parts.folds[0][0])[:count])
        folder.write_arrays("split", **parts.to_arrays())
        folder.write_arrays("examples", x=dataset.x[kept])
        folder.write_arrays("portrait", **class_samples(dataset, parts.rest)._asdict())
    # A resumed sampler gets another seed, or it would propose its first trials again.
    seed = (settings.seed + 7919 * len(info.runs)) % 2**32
    info.runs.append(SearchRun(started=datetime.now(UTC), hardware=machine.hardware()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        # No constant liar: the trials that stay running longest here are the good ones, awaiting their next stage.
        tpe = optuna.samplers.TPESampler(seed=seed, multivariate=True, group=True, constant_liar=False)
        sampler = tpe if settings.sampler == "tpe" else optuna.samplers.RandomSampler(seed)
        return StudyWriter(store, info, sampler), parts


def _describe(
    name: str, space: Space, dataset: Dataset, settings: Settings, parts: SearchSplit, seen: Inspection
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
            "train": part(parts.folds[0][0]),
            "validation": part(parts.validation()),
            "test": part(parts.test),
        },
        inspection=seen.model_dump(mode="json"),
        trained_on=sketch(dataset.x, parts.shipped),
        versions=machine.versions(),
        hardware=machine.hardware(),
        yardstick_ms=yardstick_ms(),
    )
