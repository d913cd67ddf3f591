from types import SimpleNamespace

import pytest

from eegnas.searching.gate.rules import StageScore, lost_race, objection
from eegnas.space.schema import Gate
from eegnas.study.objectives import merit
from eegnas.workers.placement import Compute, place


def entry(number, score, latency, folds=()):
    return StageScore(number, score, score, [latency], folds)


FIELD = [entry(0, 0.95, 1.0), entry(1, 0.80, 0.1)]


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
    found = objection(Gate(tolerance=0.02), entry(2, score, latency), FIELD, 3, None)
    assert reason in found if reason else found is None


def test_the_benchmark_gate_looks_at_the_reference_alone():
    gate = Gate(kind="benchmark", reference="abiyev")
    reference = SimpleNamespace(validation=SimpleNamespace(balanced_accuracy=0.85))
    assert objection(gate, entry(2, 0.85, 9.0), FIELD, 3, reference) is None
    assert "85.0 % of abiyev" in objection(gate, entry(2, 0.84, 0.01), FIELD, 3, reference)


def test_only_a_hopeless_first_fold_ends_the_race():
    field = [entry(0, 0.9, 1.0, [0.85, 0.95])]
    assert lost_race(Gate(), entry(1, 0, 2.0, [0.80]), field) is None
    assert "first fold" in lost_race(Gate(), entry(1, 0, 2.0, [0.70]), field)


def test_log_loss_breaks_ties_and_nothing_else():
    def of(accuracy, loss):
        return merit(SimpleNamespace(balanced_accuracy=accuracy, log_loss=loss))

    assert of(0.9, 0.1) > of(0.9, 15) > of(0.8999, 0)


@pytest.mark.parametrize(
    ("asked", "cores", "gpus", "expected"),
    [
        ({}, 8, 0, (8, 1, 0)),
        ({"workers": 2}, 8, 0, (2, 4, 0)),
        ({}, 8, 2, (2, 4, 1)),
        ({"gpus_per_trial": 0.25}, 16, 2, (8, 2, 0.25)),
        ({"workers": 4}, 8, 2, (4, 2, 0.5)),
    ],
)
def test_workers_threads_and_gpus_are_shared_out(asked, cores, gpus, expected):
    found = place(Compute(**asked), cores, gpus, local=True)
    assert (found.workers, found.threads, found.gpus) == expected
