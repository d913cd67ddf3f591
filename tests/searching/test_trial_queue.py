"""Which trial goes next, on a simulated clock: few places, and refits."""

from types import SimpleNamespace

import pytest

from eegnas.models.pooling import POOLINGS
from eegnas.searching.budget.pace import Pace
from eegnas.searching.ensembles import ensemble_candidates
from eegnas.searching.propose import proposer
from eegnas.searching.stacking import Stacker
from tests.searching.simulation import SPACE, Simulation, is_baseline, skill

FEW_PLACES = SPACE.replace("cohort: 4", "cohort: 4, tolerance: 0.5, above_chance: 0, promote: 0.25")
MIXED = """
choices: {family: [solved, trained], width: [2, 4, 8, 16], high: {min: 5, max: 40}}
layers:
  - choose: $family
    cases:
      solved: [waveform: {high: $high}, ridge]
      trained: [conv: {filters: $width, kernel: 9}, global_pool]
stages: [{epochs: 3, folds: 3}, {epochs: 12, folds: 5}]
search: {start_with: [first, small], gate: {kind: none}}
architectures:
  first: {choices: {family: solved, high: 10}}
  small: {choices: {family: trained}}
"""


def promoted(simulation):
    return [trial for trial in simulation.log.trials if len(trial.stages) > 1]


def test_only_a_share_goes_on_and_the_best_is_among_them():
    done = Simulation(FEW_PLACES).run(trials=24)
    assert len(promoted(done)) == 6
    assert {trial.state for trial in done.log.trials} == {"complete", "pruned"}
    assert max(done.log.trials, key=lambda trial: trial.stages[0].validation.metric.value) in promoted(done)
    reasons = [trial.reason for trial in done.log.trials if trial.state == "pruned"]
    assert all("not among the most promising 25 %" in reason for reason in reasons)


def test_where_the_time_trains_fewer_every_trial_is_still_judged():
    alike = FEW_PLACES.replace("[2, 4, 8, 16, 32, 64]", "[16]").replace("[3, 5, 9, 17, 33]", "[8, 9]")
    alike = alike.replace("promote: 0.25", "promote: 1").replace("epochs: 12", "epochs: 120")
    done = Simulation(alike).run(trials=24, seconds=0.6 * Simulation(alike).run(trials=24).now)
    assert [bool(trial.stages) for trial in done.log.trials] == [True] * 24
    assert {trial.state for trial in done.log.trials} == {"complete", "pruned"}
    assert 0 < len(promoted(done)) < 16
    assert any("the time went to more promising" in (trial.reason or "") for trial in done.log.trials)


def test_with_a_time_alone_some_of_it_is_kept_for_the_survivors():
    done = Simulation(FEW_PLACES).run(seconds=150)
    assert 0.1 < len(promoted(done)) / len(done.log.trials) < 0.3
    assert 0.8 * 150 < done.now < 150
    assert skill(done.front[0].built) > 0.85


def test_a_stop_prunes_none_for_want_of_a_place_and_has_a_complete_model():
    simulation = Simulation(FEW_PLACES, stop_at=0.5 * Simulation(FEW_PLACES).run(trials=24).now)
    stopped = simulation.run(trials=24)
    assert {trial.state for trial in stopped.log.trials} == {"complete", "waiting"}
    simulation.stop_at = float("inf")
    assert len(promoted(simulation.run(trials=24))) == 6


def test_a_proposal_is_drawn_while_the_workers_are_busy_and_is_no_trial_until_one_takes_it(monkeypatch):
    simulation, drawn_at, rank = Simulation(stop_at=30), [], proposer.rank

    def timed_rank(*arguments):
        drawn_at.append(simulation.now)
        return rank(*arguments)

    monkeypatch.setattr(proposer, "rank", timed_rank)
    done = simulation.run(trials=500)
    begun = {job.model.key: time for time, job in reversed(done.jobs)}
    times = [begun[trial.built.key] for trial in done.log.trials]
    assert sum(drawn < began for drawn, began in zip(drawn_at, times, strict=False)) > len(times) / 2


def test_the_first_starting_pipeline_goes_before_the_baseline():
    done = Simulation(MIXED, workers=1, skill=lambda _: 0.9).run(trials=2)
    assert [is_baseline(job) for _, job in done.jobs[:2]] == [False, True]


STARTING_PIPELINES = [f"p{high}" for high in range(5, 40)]
A_NETWORK_LAST = MIXED.replace("[first, small]", str([*STARTING_PIPELINES, "small"])) + "".join(
    f"  {name}: {{choices: {{family: solved, high: {name[1:]}}}}}\n" for name in STARTING_PIPELINES
)


def test_pipelines_that_would_fill_the_time_leave_room_for_a_network():
    simulation = Simulation(A_NETWORK_LAST, workers=1, skill=lambda _: 0.9, pipeline_seconds=0.5)
    done = simulation.run(seconds=60)
    assert len(done.log.trials) < len(STARTING_PIPELINES)
    assert {trial.state for trial in done.log.trials if trial.built.networks} == {"complete"}


def test_pipelines_fill_the_cores_while_networks_fill_the_gpus():
    done = Simulation(MIXED, workers=6, on_gpus=2, skill=lambda _: 0.9).run(trials=30)
    assert max(map(sum, done.busy)) == 2
    assert [2, 6] in [[sum(running), len(running)] for running in done.busy]
    assert {trial.state for trial in done.log.trials} <= {"complete", "pruned"}
    assert len(done.log.trials) == 30


def test_networks_alone_wait_for_a_gpu_and_all_get_their_turn():
    done = Simulation(workers=6, on_gpus=2).run(trials=10)
    assert max(map(sum, done.busy)) == 2
    assert sorted(done.log.told) == list(range(10))
    assert all(trial.final.refitted for trial in done.front)


PIPELINES = """
choices: {high: {min: 5, max: 40}}
layers: [waveform: {high: $high}, ridge]
stages: [{epochs: 1, folds: 5}]
search: {gate: {kind: none}, sampler: random}
"""


def by_band(architecture):
    return 0.7 + architecture.features.high * 7 % 29 / 100


def test_a_pipeline_that_is_beaten_is_not_refitted():
    done = Simulation(PIPELINES, workers=1, skill=by_band).run(trials=20)
    assert all(trial.status == "refitted" for trial in done.front)
    assert sum(trial.status == "refitted" for trial in done.log.trials) <= 10
    assert all(len(job.folds) == 6 for _, job in done.jobs)


def test_a_pipeline_that_an_ensemble_may_take_is_refitted():
    done = Simulation(PIPELINES.replace("search: {", "search: {ensembles: true, "), skill=by_band).run(
        trials=20
    )
    found = {
        t.number: done.log.folder.trial(t.number)["validation"]["probabilities"] for t in done.log.trials
    }
    candidates = ensemble_candidates(
        Stacker(POOLINGS["classes"], found, done.data.y[:500], 50), done.log.trials
    )
    assert len(candidates) > len(done.front)
    assert {done.log.trials[number].status for number in candidates} == {"refitted"}
    assert any(trial.status == "validated" for trial in done.log.trials)


def test_a_family_that_has_not_run_is_expected_to_keep_the_pace_of_the_others():
    pace, (spectral, joined) = Pace(), (SimpleNamespace(family=name) for name in ("spectral", "joined"))
    for _ in range(20):
        pace.note(spectral, seconds=5, units=10)
    assert pace.of(joined) == pytest.approx(0.5, abs=0.03)
    for _ in range(2):
        pace.note(joined, seconds=20, units=10)
    assert (pace.of(spectral), pace.of(joined)) == (0.5, 2)
