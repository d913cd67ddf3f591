"""Other ways to choose among the trials of the suite's searches, replayed on their stored models."""

from collections.abc import Iterator
from statistics import fmean

import numpy as np

from benchmarks.targets.runs import Runs
from benchmarks.targets.suite import nested_search, table_header, table_row
from benchmarks.targets.suite_tasks import SuiteTask, new_tasks, one_thread, suite_tasks
from eegnas.data.dataset import Dataset
from eegnas.metrics.metric import balanced_accuracy
from eegnas.models.pooling import POOLINGS
from eegnas.runtime.session import open_session, run_rows
from eegnas.searching.ensembles import SMALL_PARAMS, ensemble_candidates
from eegnas.searching.stacking import Stacker
from eegnas.study.records import drawn
from eegnas.study.stored_study import StoredStudy

_FAMILIES = ("spectral", "covariance", "waveform", "kernels", "joined", "network")
_POOLING = POOLINGS["classes"]


def _ways(study: StoredStudy, data: Dataset) -> dict[str, np.ndarray]:
    """Each way's logits for the test part."""
    trials = {trial.number: trial for trial in drawn(study.trials) if trial.state == "complete"}
    seen = {number: study.predictions(trial, "validation") for number, trial in trials.items()}
    rows, y, _ = next(iter(seen.values()))
    stacker = Stacker(
        _POOLING, {n: found.probabilities for n, found in seen.items()}, y, len(np.unique(data.groups[rows]))
    )
    test, tested = study.predictions(study.front[0], "test"), {}

    def on_test(weights: dict[int, float]) -> np.ndarray:
        for n in weights.keys() - tested.keys():
            tested[n] = _POOLING.votes(run_rows(open_session(study.graph(trials[n])), data.x, test.rows))
        return sum(weight * tested[n] for n, weight in weights.items())

    def score(weights: dict[int, float]) -> float:
        return balanced_accuracy(
            y, sum(w * _POOLING.votes(seen[n].probabilities) for n, w in weights.items())
        )

    def single(numbers: list[int]) -> dict[int, float]:
        return max(({n: 1.0} for n in sorted(numbers, key=stacker.loss)), key=score)

    def stacked(numbers: list[int]) -> dict[int, float]:
        return next(stacker.ensembles(numbers), None) or single(numbers)

    def is_small(weights: dict[int, float]) -> bool:
        return sum(trials[n].built.params for n in weights) <= SMALL_PARAMS

    def best_small() -> dict[int, float]:
        """Whether or not a larger and faster model keeps it off the front."""
        least = min(trials, key=lambda n: trials[n].built.params)
        small = [n for n in trials if is_small({n: 1})] or [least]
        ensembles = stacker.ensembles(ensemble_candidates(stacker, [trials[n] for n in small]), is_small)
        return next(ensembles, None) or single(small)

    every, starts = list(trials), [n for n, trial in trials.items() if trial.proposed_by == "start"]
    candidates = ensemble_candidates(stacker, list(trials.values()))
    ways = {
        "The best single model": single(every),
        "The best starting point": single(starts),
        "The broad ensemble, always": stacked(candidates),
        "That or a single model, whichever leads": max(stacked(candidates), single(every), key=score),
        "The ensemble of the 40 best trials": stacked(every),
        "The ensemble of the starting points": stacked(starts),
        "The best within 10,000 parameters": best_small(),
        **{
            f"The broad ensemble without `{family}`": stacked(
                [n for n in candidates if trials[n].built.family != family] or candidates
            )
            for family in _FAMILIES
        },
    }
    return {
        "As the search chose": test.probabilities,
        **{name: on_test(weights) for name, weights in ways.items()},
    }


def ensembling(runs: Runs) -> Iterator[str]:
    return _table(runs, suite_tasks())


def ensembling_new(runs: Runs) -> Iterator[str]:
    return _table(runs, new_tasks())


def _table(runs: Runs, tasks: list[SuiteTask]) -> Iterator[str]:
    one_thread()
    yield table_header(tasks)
    table: dict[str, list[float]] = {}
    for task in tasks:
        pooled, studies = nested_search(runs, task)
        ways = [_ways(study, task.load()) for study in studies]
        y = np.concatenate([study.predictions(study.front[0], "test").y for study in studies])
        scores = {
            name: balanced_accuracy(y, np.concatenate([fold[name] for fold in ways])) for name in ways[0]
        }
        scores["The winners' validation score"] = fmean(study.front[0].score for study in studies)
        scores["The same, corrected"] = fmean(fold["corrected_validation"] for fold in pooled["folds"])
        for name, score in scores.items():
            table.setdefault(name, []).append(score)
    yield from (table_row(name, row) for name, row in table.items())
