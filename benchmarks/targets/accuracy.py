"""The accuracy of what a default search finds, on each real data set."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.targets.runs import SEEDS, Runs
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.runtime.latency import median_ms
from eegnas.space.architecture import Architecture
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy

PAPER_FOLDS = {"split": "random", "folds": 10, "repeats": 3, "seed": 200}
_PAPER_FLAGS = [word for key, value in PAPER_FOLDS.items() for word in (f"--{key}", value)]
_MOST_PARAMS, _TIMES_FASTER = 4000, 10


def three_class_search(runs: Runs) -> StoredStudy:
    return runs.search("three", "--data", "bonn:B-D-E", "--time", "5m", "--seed", SEEDS[0])


def small_model(runs: Runs) -> tuple[Trial, float, Any]:
    """The front's best on validation within the target's size and speed, its speed-up, and its new scores."""
    study = three_class_search(runs)
    ratios = runs.kept(f"{study.name}-speed", lambda: _against_the_winner(study))
    small = [pair for pair in zip(study.front, ratios, strict=True) if pair[0].built.params <= _MOST_PARAMS]
    trial, ratio = next((pair for pair in small if pair[1] >= _TIMES_FASTER), small[-1])
    return trial, ratio, runs.evaluate(f"{study.name}-again", study, trial.number, _PAPER_FLAGS)


def best_model(runs: Runs) -> Any:
    study = three_class_search(runs)
    return runs.evaluate(f"{study.name}-best-again", study, study.front[0].number, _PAPER_FLAGS)


def _against_the_winner(study: StoredStudy) -> list[float]:
    from eegnas.models.network.keras_model import Network

    problem: Problem = study.front[0].built.problem
    winner = load_space("kurdthongmee").named("winner", problem)
    assert isinstance(winner, Architecture)
    graphs = [build_onnx(winner, Network(winner).get_weights()), *map(study.graph, study.front)]
    theirs, *ours = median_ms(graphs, 0.5)
    return [theirs / own for own in ours]


def three_classes(runs: Runs) -> Iterator[str]:
    trial, ratio, again = small_model(runs)
    yield _search_line(three_class_search(runs))
    yield f"  trial {trial.number}, {ratio:.1f} times the winner's speed, on random folds: {_score(again)}"
    yield f"  the best, on random folds: {_score(best_model(runs))}"


def five_classes(runs: Runs) -> Iterator[str]:
    yield from _search_and_evaluate(
        runs, "five", "15m", ["--data", "bonn:A-B-C-D-E"], ["random", "grouped"], 10
    )


def uci(runs: Runs) -> Iterator[str]:
    yield from _search_and_evaluate(runs, "uci", "15m", ["--data", "uci"], ["random", "grouped"], 5)


def random_splits(runs: Runs) -> Iterator[str]:
    """A default search chooses for new groups. These choose as the papers do, for their kind of folds."""
    for name, data, time, folds in (("uci", "uci", "3m", 5), ("five", "bonn:A-B-C-D-E", "4m", 10)):
        yield from _search_and_evaluate(
            runs, f"{name}-leaky", time, ["--data", data], ["random"], folds, "random"
        )


def guinea_bissau(runs: Runs) -> Iterator[str]:
    manifest = Path(os.environ["EEGNAS_DATA"], "guinea_bissau", "manifest.csv")
    data = ["--data", manifest, "--sfreq", 128, "--window", "4s"]
    yield from _search_and_evaluate(runs, "guinea-bissau", "10m", data, ["grouped"], 10)


def _search_and_evaluate(
    runs: Runs,
    name: str,
    time: str,
    data: list[Any],
    splits: list[str],
    folds: int,
    chosen_on: str = "grouped",
) -> Iterator[str]:
    study = runs.search(name, *data, "--time", time, "--split", chosen_on, "--seed", SEEDS[0])
    yield _search_line(study)
    for split in splits:
        flags = [*data, "--split", split, "--folds", folds, "--seed", PAPER_FOLDS["seed"]]
        ours = runs.evaluate(f"{name}-{split}", study, study.front[0].number, flags)
        trees = runs.kept(
            f"{name.removesuffix('-leaky')}-{split}-baseline",
            lambda own=flags: runs.eegnas("evaluate", "baseline", *own),
        )
        yield f"  {folds} {split} folds: {_score(ours)}; baseline {_score(trees)}"


def _search_line(study: StoredStudy) -> str:
    best, run, baseline = study.front[0], study.info.runs[-1], study.info.baseline
    return (
        f"{study.name}: {run.seconds:.0f} s, {len(study.trials)} trials, {study.counts['complete']} in full, "
        f"{len(study.front)} on the front; {run.step_seconds / run.worker_seconds:.0%} of the workers' time in "
        f"training steps, {run.job_seconds / run.worker_seconds:.0%} in folds\n"
        f"  best: validation {best.validation}, test {best.final.test} on {best.final.test.groups} groups, "
        f"{best.built.params:,} parameters, {best.latency_ms:.3g} ms; baseline {baseline.validation}, {baseline.test}"
    )


def _score(found: Any) -> str:
    low, high = found["interval"]
    text = f"{100 * found['balanced_accuracy']:.2f} % [{100 * low:.1f}, {100 * high:.1f}]"
    if len(repeats := found.get("fold_accuracies", [])) > 1:
        text += f", repeats {', '.join(f'{100 * sum(own) / len(own):.2f}' for own in repeats)}"
    return text + (
        f", {found['params']:,} parameters, {found['latency_ms']:.3g} ms" if found.get("params") else ""
    )
