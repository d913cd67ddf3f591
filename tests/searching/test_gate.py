from types import SimpleNamespace

import numpy as np
import pytest

from eegnas.metrics.metric import DEFAULT_METRIC
from eegnas.searching.gate.rules import Rivals, StageScore, benchmark_objection, lost_race, pareto_objection
from eegnas.space.schema import Gate
from eegnas.study.objectives import fastest_of, front_of, hardly_faster, merit, told_values
from eegnas.study.records import Evidence


def entry(number, score, latency, error=0.0, folds=1, rng=None):
    """With `error` as the standard error of its score, over 20 groups."""
    groups = np.zeros(20) if rng is None else rng.normal(0, error * 20**0.5, 20)
    left_out = score + (groups.sum() - groups) / 19
    evidence = Evidence(score=score + groups.mean(), without_each=left_out.tolist())
    return StageScore(number, evidence.score, [latency], [evidence] * folds)


def objection(trial, rivals, count=2):
    return pareto_objection(Gate(), trial, Rivals(rivals, count), DEFAULT_METRIC, 1 / 3)


@pytest.mark.parametrize(
    ("score", "latency", "reason"),
    [
        (0.94, 2.0, None),
        (0.90, 2.0, "trial 0 scored 95.0 %"),
        (0.90, 0.95, "trial 0 scored 95.0 %"),
        (0.85, 0.5, None),
        (0.60, 0.05, None),
        (0.40, 0.05, "not clearly above chance"),
    ],
)
def test_the_pareto_gate_keeps_what_is_near_the_front_of_its_stage(score, latency, reason):
    found = objection(entry(2, score, latency), [entry(0, 0.95, 1.0), entry(1, 0.80, 0.1)])
    assert reason in found if reason else found is None


@pytest.mark.parametrize(("lead", "least", "most"), [(0.02, 0, 0.1), (-0.1, 0.9, 1)])
def test_among_50_noisy_rivals_a_better_trial_is_kept_and_a_far_worse_one_pruned(lead, least, most):
    rng, pruned = np.random.default_rng(0), []
    for _ in range(300):
        luckiest = max((entry(n, 0.8, 1, 0.02, rng=rng) for n in range(50)), key=lambda rival: rival.score)
        pruned.append(objection(entry(50, 0.8 + lead, 1, 0.02, rng=rng), [luckiest], count=51) is not None)
    assert least <= np.mean(pruned) < most + 1e-9


def test_what_is_hard_for_both_trials_adds_nothing_to_the_error():
    def hard_subjects(number, score, seed):
        return entry(number, score, 1, 0.1, rng=np.random.default_rng(seed))

    assert objection(hard_subjects(1, 0.75, seed=3), [hard_subjects(0, 0.8, seed=3)])


def test_the_benchmark_gate_looks_at_the_benchmark_alone():
    benchmark = SimpleNamespace(name="abiyev", validation=SimpleNamespace(metric=SimpleNamespace(score=0.85)))
    assert benchmark_objection(entry(2, 0.85, 9.0), benchmark, DEFAULT_METRIC) is None
    assert "85.0 % of abiyev" in benchmark_objection(entry(2, 0.84, 0.01), benchmark, DEFAULT_METRIC)


def test_one_fold_never_ends_a_race():
    rivals = Rivals([entry(0, 0.9, 1.0, folds=3)], 8)
    assert lost_race(Gate(), entry(1, 0.5, 2.0), rivals, DEFAULT_METRIC) is None
    assert "first 2 folds" in lost_race(Gate(), entry(1, 0.5, 2.0, folds=2), rivals, DEFAULT_METRIC)


def test_log_loss_breaks_ties_and_nothing_else():
    def of(score, loss):
        return merit(
            SimpleNamespace(metric=SimpleNamespace(value=score, score=score), log_loss=loss, loss=loss)
        )

    assert of(0.9, 0.1) > of(0.9, 15) > of(0.8999, 0)


@pytest.mark.parametrize(
    ("scores", "latencies", "kept"),
    [((0.9, 0.8), (1, 0.95), [0]), ((0.8, 0.9), (0.95, 1), [1]), ((0.9, 0.8), (1, 0.85), [0, 1])],
)
def test_timing_noise_puts_no_worse_model_on_the_front(scores, latencies, kept):
    front, built = [], SimpleNamespace(params=1, macs=1, window_s=1)
    for number, (score, latency) in enumerate(zip(scores, latencies, strict=True)):
        result = SimpleNamespace(
            validation=SimpleNamespace(metric=SimpleNamespace(value=score, score=score), log_loss=0, loss=0)
        )
        trial = SimpleNamespace(
            number=number,
            state="complete",
            built=built,
            result=result,
            search_latency_ms=latency,
            search_device=None,
        )
        trial.values = told_values(trial, front, ("balanced_accuracy", "latency"))
        front = front_of([*front, trial])
    assert [trial.number for trial in front] == kept


def test_the_fastest_is_the_best_of_those_that_timing_cannot_tell_apart():
    front = [SimpleNamespace(slowness=ms, device=None) for ms in (2, 1.05, 1)]
    assert fastest_of(front) is front[1]


def test_a_trial_that_quiet_timing_shows_to_be_no_faster_leaves_the_front():
    front = [
        SimpleNamespace(number=n, values=values) for n, values in enumerate([[0.9, 3], [0.8, 2], [0.7, 1]])
    ]
    objectives = "balanced_accuracy", "latency"
    assert hardly_faster(front, {0: 3, 1: 2.9, 2: 1}, objectives) == [(front[1], 3)]
    assert hardly_faster(front, {0: 3, 1: 2, 2: 1}, objectives) == []
