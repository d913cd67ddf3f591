"""Numbers as targets: the default search, nested in five folds of a minute, beside its peers on the same folds.

FLAML needs the `peers` extra. `$EEGNAS_TASKS` keeps it to some of the tasks.
"""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.targets.runs import OUTER_FOLDS, Runs
from benchmarks.targets.standard_pipelines import our_features
from eegnas.data.dataset import Dataset
from eegnas.data.load import load_data
from eegnas.data.runs import with_context
from eegnas.metrics.held_out import score_held_out
from eegnas.study.stored_study import read_study

_SECONDS = 60
_TASKS = {
    "bis": ("anaesthesia", "--label bis --window 30s"),
    "mmse": ("dementia", "--label mmse --window 5s"),
    "bis-context": ("anaesthesia", "--label bis --window 30s --context 2"),
    "age": ("dementia", "--label age --window 5s"),
}
"""The search for `bis` advises the context. Age cannot be predicted, and is there to see that said."""


def _flaml(data: Dataset, train: np.ndarray, test: np.ndarray) -> list[float]:
    """For the search's time and cores. Its features are fitted on the training rows, and cost it no time."""
    from flaml import AutoML

    x, automl = (
        our_features(data, train),
        AutoML(verbose=0, seed=0, n_jobs=2, time_budget=_SECONDS, metric="mae"),
    )
    automl.fit(
        x[train], data.y[train], task="regression", eval_method="cv", split_type="group", n_splits=4,
        groups=data.groups[train],
    )  # fmt: skip
    return np.asarray(automl.predict(x[test]), float).tolist()


def _flamls_scores(runs: Runs, name: str) -> dict[str, Any]:
    """On the data and the outer folds that the searches stored."""
    studies = [read_study(f"{name}.fold{k + 1}", runs.db(name)) for k in range(OUTER_FOLDS)]
    data, values, tested = load_data(**studies[0].info.data.load_arguments or {}), [], []
    for k, rows in enumerate((study.split_rows() for study in studies), 1):
        found = runs.kept(f"{name}-flaml-{k}", partial(_flaml, data, rows["rest"], rows["test"]))
        values.append(with_context(data, rows["test"], np.array(found)[:, None]))
        tested.append(rows["test"])
    return score_held_out(data, np.concatenate(tested), np.concatenate(values)).full_summary()


def _headline(scores: dict[str, Any]) -> dict[str, Any]:
    return scores["person_level"] or scores


def numbers(runs: Runs) -> Iterator[str]:
    yield "| | guessing | spectra with trees | FLAML | eegnas | R² | coverage of the 90 % intervals | said |"
    for task in os.environ.get("EEGNAS_TASKS", "").replace(",", " ").split() or _TASKS:
        (folder, options), name = _TASKS[task], f"number-{task}"
        manifest = Path(os.environ["EEGNAS_DATA"], folder, "manifest.csv")
        pooled = runs.nested(name, "--data", manifest, "--regress", *options.split(), time=f"{_SECONDS}s")
        peer = _flamls_scores(runs, name)
        ours, trees, peer = map(_headline, (pooled, pooled["baseline"], peer))
        low, high = ours["interval"]
        weak = any("is weak" in warning for warning in pooled["warnings"])
        yield (
            f"| {task}, per {'person' if ours['people'] else 'window'} | {ours['guessing_mae']:.2f} | "
            f"{trees['mae']:.2f} | {peer['mae']:.2f} | {ours['mae']:.2f} [{low:.2f}, {high:.2f}] | "
            f"{ours['r2']:.2f} | {100 * ours['coverage']:.1f} % | {'weak' if weak else ''} |"
        )
