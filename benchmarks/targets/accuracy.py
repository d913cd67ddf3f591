"""The accuracy of what a search finds on Bonn and UCI, on the random folds that papers report."""

from collections.abc import Iterator
from typing import Any

from benchmarks.targets.runs import SEED, Runs, result_line
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.runtime.latency import median_ms
from eegnas.space.architecture import Network
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy

_PAPER_FOLDS = {"split": "random", "folds": 10, "repeats": 3, "seed": 200}
_PAPER_FLAGS = [word for key, value in _PAPER_FOLDS.items() for word in (f"--{key}", value)]
_MOST_PARAMS, _TIMES_FASTER = 4000, 10


def three_class_search(runs: Runs) -> StoredStudy:
    return runs.search("three", "--data", "bonn:B-D-E", "--time", "5m", "--seed", SEED)


def small_model(runs: Runs) -> tuple[Trial, float, Any]:
    """The front's best on validation within the target's size and speed, its speed-up, and its new scores."""
    study = three_class_search(runs)
    ratios = runs.kept(f"{study.name}-speed", lambda: speed_ups(study, "kurdthongmee"))
    small = [pair for pair in zip(study.front, ratios, strict=True) if pair[0].built.params <= _MOST_PARAMS]
    trial, ratio = next((pair for pair in small if pair[1] >= _TIMES_FASTER), small[-1])
    return trial, ratio, runs.evaluate(f"{study.name}-again", study, trial.number, _PAPER_FLAGS)


def best_model(runs: Runs) -> Any:
    study = three_class_search(runs)
    return runs.evaluate(f"{study.name}-best-again", study, study.front[0].number, _PAPER_FLAGS)


def speed_ups(study: StoredStudy, paper: str) -> list[float]:
    """How many times as fast as the paper's main network each model of the front is."""
    from eegnas.models.network.keras_model import KerasNetwork

    problem: Problem = study.front[0].built.problem
    network = load_space(paper).named("paper", problem)
    assert isinstance(network, Network)
    graphs = [build_onnx(network, KerasNetwork(network).get_weights()), *map(study.graph, study.front)]
    theirs, *ours = median_ms(graphs, 0.5)
    return [theirs / latency for latency in ours]


def three_classes(runs: Runs) -> Iterator[str]:
    trial, ratio, again = small_model(runs)
    yield _search_line(three_class_search(runs))
    yield f"  trial {trial.number}, {ratio:.1f} times the winner's speed, on random folds: {_score(again)}"
    yield f"  the best, on random folds: {_score(best_model(runs))}"


def random_folds(runs: Runs) -> Iterator[str]:
    """Nested, on the folds that papers use: twins, and on UCI the rows of one recording, fall on both sides."""
    for name, data in (("bonn5", "bonn:A-B-C-D-E"), ("uci", "uci")):
        pooled = runs.nested(f"random-{name}", "--data", data, "--split", "random")
        yield result_line(name, pooled)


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
        text += f", repeats {', '.join(f'{100 * sum(folds) / len(folds):.2f}' for folds in repeats)}"
    return text + (
        f", {found['params']:,} parameters, {found['latency_ms']:.3g} ms" if found.get("params") else ""
    )
