"""The policy, on a simulated clock and simulated workers."""

from copy import deepcopy
from dataclasses import replace
from math import inf

import pytest

from eegnas.searching.driver.plan_text import expected_seconds
from eegnas.searching.propose import proposer
from eegnas.searching.propose.samples import coming_architectures
from eegnas.space.architecture.plans import describe_plans
from eegnas.study.objectives import costs
from tests.searching.simulation import SPACE, Simulation, is_baseline, skill


def stage_jobs(simulation, epochs):
    return [(time, job) for time, job in simulation.jobs if job.epochs == epochs and len(job.folds) > 1]


def test_every_trial_ends_once_and_the_front_is_refitted():
    done = Simulation().run(trials=12)
    assert sorted(done.log.told) == list(range(12))
    assert {trial.state for trial in done.log.trials} == {"complete", "pruned"}
    assert all(trial.status == "refitted" for trial in done.front)
    assert done.log.info.baseline.validation.examples == 500


def test_no_trial_goes_on_or_loses_a_race_before_the_cohort_is_in():
    done = Simulation(workers=1).run(trials=12)
    assert stage_jobs(done, 12)[0][0] > stage_jobs(done, 3)[3][0]
    assert [len(trial.stages[0].folds) for trial in done.log.trials[:4]] == [3] * 4
    assert min(len(stage.folds) for trial in done.log.trials for stage in trial.stages) > 1


@pytest.mark.parametrize(("workers", "slowness"), [(1, 1), (1, 3), (4, 4)])
def test_a_search_uses_its_time_and_keeps_to_it(workers, slowness):
    done = Simulation(workers=workers, slowness=slowness).run(seconds=200)
    assert 0.8 * 200 < done.now < 1.1 * 200
    assert done.front[0].state == "complete"


@pytest.mark.parametrize("slowness", [8, 50, 1000])
def test_where_nothing_can_finish_a_partly_trained_model_is_kept(slowness):
    done = Simulation(workers=1, slowness=slowness).run(seconds=60)
    (best,) = done.front
    assert (best.state, best.status) == ("waiting", "partial")
    assert done.log.folder[best.number]["model.onnx"]
    assert 0.8 * 60 < done.now <= 60


def test_a_trial_cut_off_by_the_deadline_finishes_after_a_resume():
    simulation = Simulation(workers=1, slowness=8).run(seconds=60)
    (cut_off,) = simulation.front
    assert simulation.run(trials=len(simulation.log.trials)).front[0].state == "complete"
    assert cut_off.state in ("complete", "pruned")
    assert cut_off.status != "partial"


def test_the_time_announced_for_a_resume_counts_the_trials_that_wait():
    simulation = Simulation(SPACE.replace("cohort: 4", "kind: none"), workers=1, stop_at=200).run(trials=500)
    earlier = deepcopy(simulation.log.trials)
    assert sum(trial.state == "waiting" and bool(trial.stages) for trial in earlier) >= 2
    simulation.stop_at = inf
    simulation.run(trials=len(earlier))
    start_alone = expected_seconds(
        simulation.budget, simulation.budget.samples, simulation.log.trials, workers=1, gated=False
    )
    announced = (
        expected_seconds(simulation.budget, simulation.budget.samples, earlier, workers=1, gated=False)
        - start_alone
    )
    assert 0.5 < announced / simulation.now < 2


def test_after_a_stop_only_refits_begin():
    done = Simulation(stop_at=60).run(trials=500)
    late = [job for time, job in done.jobs if time >= 60]
    assert late
    assert all(len(job.folds[0].held_out) == 0 for job in late)
    assert done.front[0].final.refitted
    assert done.now < 90
    assert not any(trial.cause == "error" for trial in done.log.trials)


def test_refused_draws_do_not_use_up_the_trials():
    done = Simulation(options={"max_params": 60}).run(trials=8)
    assert [bool(trial.stages) and trial.built.params <= 60 for trial in done.log.trials] == [True] * 8
    assert done.log.info.runs[-1].refused["limit"] > 0


def test_a_fresh_stage_begins_from_nothing_on_more_folds():
    done = Simulation().run(trials=4)
    assert all(fold.start is None for _, job in done.jobs for fold in job.folds)
    assert [len(stage.folds) for stage in done.front[0].stages] == [3, 5]


def test_a_solved_model_runs_every_fold_and_its_refit_as_one_job():
    space = "layers: [waveform, ridge]\nstages: [{epochs: 3, folds: 3}, {epochs: 12, folds: 5}]"
    done = Simulation(space, skill=lambda _: 0.9).run(trials=1)
    assert [len(job.folds) for _, job in done.jobs if not is_baseline(job)] == [6]
    assert (done.front[0].final.refitted, done.front[0].validation.examples) == (True, 500)


def test_a_small_space_is_used_up_without_repeats():
    space = "choices: {width: [2, 4, 8]}\nlayers: [conv: {filters: $width, kernel: 9}, global_pool]"
    done = Simulation(space).run(trials=10)
    assert sorted(trial.parameters["width"] for trial in done.log.trials) == [2, 4, 8]
    assert done.planner.used_up_the_space


def test_one_graph_has_one_latency_and_is_timed_once():
    done = Simulation().run(trials=16)
    timed = [job.model.graph_key for _, job in done.jobs if job.measure]
    graphs = {trial.built.graph_key for trial in done.log.trials}
    assert len(graphs) < 16
    assert set(timed) == graphs
    assert len(timed) <= len(graphs) + 1  # Two workers may begin the same graph at once.


@pytest.mark.parametrize("metric", ["auroc", "macro_f1", "kappa"])
def test_the_front_is_chosen_by_the_metric_of_the_space(metric):
    space = SPACE.replace("search: {", f"search: {{objectives: [{metric}], ")
    (best,) = Simulation(space).run(trials=3).front
    assert best.validation.metric.name == metric
    accuracy = best.validation.accuracy
    assert best.values == [pytest.approx(2 * accuracy - 1 if metric == "kappa" else accuracy, abs=0.002)]


@pytest.mark.parametrize(
    ("search", "proposer"), [("neighbours: 0", "sampler"), ("neighbours: 1", "neighbour")]
)
def test_each_sampler_beats_random_draws(search, proposer):
    def later_skill(search, seed):
        space = SPACE.replace("neighbours: 0.5", f"{search}, objectives: [balanced_accuracy]")
        space = space.replace("{epochs: 3, folds: 3}, {epochs: 12, folds: 5, fresh: true}", "{epochs: 3}")
        later = Simulation(space, workers=1, options={"seed": seed}).run(trials=30).log.trials[10:]
        assert sum(trial.proposed_by == proposer for trial in later) >= 15 or "random" in search
        return sum(skill(trial.built) for trial in later) / len(later)

    gains = [later_skill(search, seed) - later_skill("sampler: random", seed) for seed in range(3)]
    assert sum(gains) / 3 > 0.02


def test_proposals_see_each_trials_costs_without_working_them_out_every_time(monkeypatch):
    simulation, worked_out, rank = Simulation(), [], proposer.rank

    def checked_rank(scored, *others):
        trials = [trial for trial in simulation.log.trials if trial.stages]
        objectives = simulation.log.info.settings.objectives
        assert [entry.costs for entry in scored] == [costs(trial, objectives) for trial in trials]
        return rank(scored, *others)

    def counted_costs(trial, objectives):
        worked_out.append(trial.number)
        return costs(trial, objectives)

    monkeypatch.setattr(proposer, "rank", checked_rank)
    monkeypatch.setattr(proposer, "costs", counted_costs)
    simulation.run(trials=40)
    assert len(set(worked_out)) == len(worked_out) > 0


MIXED = """
choices: {family: [solved, trained], width: [2, 4, 8], high: [10, 20, 30]}
layers:
  - choose: $family
    cases:
      solved: [waveform: {high: $high}, ridge]
      trained: [conv: {filters: $width, kernel: 9}, global_pool]
stages: [{epochs: 3, folds: 3}, {epochs: 12, folds: 5}]
search: {start_with: [slow, fast, small]}
architectures:
  slow: {choices: {family: solved, high: 10}}
  fast: {choices: {family: solved, high: 30}}
  small: {choices: {family: trained}}
"""


@pytest.mark.parametrize("totals", [[2], [3], [6], [1, 2], [2, 3]])
def test_a_search_announces_epochs_only_if_it_runs_some(totals):
    simulation = Simulation(MIXED, skill=lambda _: 0.9)
    simulation.log.info.space, simulation.log.info.space_text = "mixed", MIXED
    for total in totals:
        earlier = deepcopy(simulation.log.trials)
        simulation.run(trials=total)
        coming = coming_architectures(simulation.log.info, earlier, simulation.budget)
        announced = describe_plans(coming, simulation.log.info.settings.stages, folds=5)
        ran = [job for _, job in simulation.jobs if not is_baseline(job)]
        assert ("epoch" in announced) == any(job.epochs for job in ran)
        assert ("solved" in announced) == any(job.epochs is None for job in ran)


def test_the_cautions_of_the_model_that_ships_reach_its_trial():
    done = Simulation(MIXED, skill=lambda _: 0.9, cautions=lambda fold: (f"{len(fold.train)} rows",)).run(
        trials=3
    )
    assert {(trial.status, *trial.cautions) for trial in done.front} == {("refitted", "500 rows")}
    assert {trial.result.cautions for trial in done.front} == {("400 rows",)}


def test_a_refit_on_a_part_of_the_examples_says_so():
    simulation = Simulation()
    simulation.split = replace(simulation.split, refit=simulation.split.rest[:300])
    (caution,) = simulation.run(trials=2).front[0].cautions
    assert "300 of the 500" in caution


def test_a_slow_baseline_keeps_its_test_score_and_gives_up_folds():
    done = Simulation(workers=1, baseline_seconds=5).run(seconds=100)
    assert done.log.info.baseline.folds == 1
    assert done.log.folder["baseline-test"]["rows"].tolist() == done.split.test.tolist()
