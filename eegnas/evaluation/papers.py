"""A paper's experiments, run under its own split and with groups kept whole."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

from eegnas.data.dataset import Dataset
from eegnas.data.load import load_data
from eegnas.data.options import KEEP_HUM
from eegnas.data.splitting.splits import Split
from eegnas.errors import InputError, suggest
from eegnas.evaluation.cross_validation import Experiment, run_experiments
from eegnas.evaluation.results import Comparison, Reproduction
from eegnas.progress import watching
from eegnas.space.problem import Problem
from eegnas.space.published import Paper, PaperRow, PaperTable, load_paper
from eegnas.space.schema import DefaultData
from eegnas.space.space import Space, default_data, load_space
from eegnas.units import counted
from eegnas.workers.placement import Compute

Effort = Literal["quick", "usual", "full"]


@dataclass(frozen=True)
class _Planned:
    comparison: Comparison
    experiments: dict[Split, Experiment]


def reproduce(
    name: str,
    effort: Effort,
    table: str | None,
    data: str | None,
    seed: int,
    compute: Compute,
    db: Path,
    quiet: bool = False,
) -> Reproduction:
    """`data` says where the space's own data is. Finished folds are kept under `db`, for a resume."""
    name = name.lower().removesuffix(".yaml")
    paper, space = load_paper(name), load_space(name)
    its_data = (default_data(space) or {}) | ({"data": data} if data else {})

    @cache
    def read(source: DefaultData | None) -> Dataset:
        # The papers train on the signal as it was published, hum and all.
        return load_data(**{"notch": KEEP_HUM} | (source.load_arguments() if source else its_data))

    planned = [
        _plan(
            paper,
            space,
            chosen,
            row.model_copy(update={"optional": row.optional and not data}),
            effort,
            seed,
            read,
        )
        for chosen in _tables(paper, effort, table)
        for row in chosen.each_row()
    ]
    experiments = [experiment for row in planned for experiment in row.experiments.values()]
    with watching(quiet) as progress:
        progress.say(f"{space.file.citation}: {counted(len(planned), 'row')}.")
        ran = run_experiments(experiments, compute, progress, db / "reproduce" / name)
    results = (replace(evaluation, options={"workers": compute.workers}) for evaluation in ran)
    rows = []
    for row in planned:
        found = {split: next(results) for split in row.experiments}
        rows.append(replace(row.comparison, random=found.get("random"), grouped=found.get("grouped")))
    quick = (
        ["--quick only shows that the experiment runs. Its figures reproduce nothing."]
        if effort == "quick"
        else []
    )
    command = _command(name, effort, table, data, seed)
    return Reproduction(name, space.file.citation, rows, [*quick, *paper.notes], command)


def _command(name: str, effort: Effort, table: str | None, data: str | None, seed: int) -> str:
    words = ["eegnas", "reproduce", name, *([] if effort == "usual" else [f"--{effort}"])]
    for flag, value in (("--table", table), ("--data", data), ("--seed", seed)):
        if value:
            words += [flag, str(value)]
    return shlex.join(words)


def _tables(paper: Paper, effort: Effort, wanted: str | None) -> list[PaperTable]:
    if wanted is not None:
        if wanted not in paper.tables:
            raise InputError(f'--table "{wanted}" is not known. {suggest(wanted, paper.tables)}')
        return [paper.tables[wanted]]
    tables = [table for table in paper.tables.values() if effort == "full" or not table.extra]
    return tables[:1] if effort == "quick" else tables


def _plan(
    paper: Paper,
    space: Space,
    table: PaperTable,
    row: PaperRow,
    effort: Effort,
    seed: int,
    read: Callable[[DefaultData | None], Dataset],
) -> _Planned:
    theirs = paper.schedule.changed(row.paper)
    ours = {"full": theirs, "usual": theirs.changed(row.run), "quick": theirs.changed(paper.quick)}[effort]
    label = row.label or row.architecture
    published = None if row.published is None else round(row.published / 100, 6)
    comparison = Comparison(table.title, label, published, "not run", None, None, row.note, row.length)
    try:
        dataset = read(row.data)
    except InputError as error:
        if not row.optional:
            raise
        return _Planned(replace(comparison, note=f"Not reproduced: {error}"), {})
    model = row.model(space, Problem.of(dataset))
    trained = model.has_epochs
    if dataset.fixed_test is not None and ours.folds == 1:
        pairs = list(zip(ours.parts(trained)[:1], theirs.parts(trained), strict=False))
    else:
        pairs = list(zip(ours.parts(trained), theirs.parts(trained), strict=True))
    schedule = ", ".join(a for a, _ in pairs if a != "once")
    if differences := [b for a, b in pairs if a != b]:
        schedule += f" (paper: {', '.join(differences)})"
    if dataset.simulated and "simulated" not in label:
        label += " (simulated)"
    splits: tuple[Split, ...] = ("random", "grouped") if row.grouped else ("random",)
    return _Planned(
        replace(comparison, label=label, schedule=schedule),
        {split: Experiment(label, model, dataset, split=split, seed=seed, **dict(ours)) for split in splits},
    )
