from types import SimpleNamespace

import numpy as np
import pytest

from eegnas.errors import InputError
from eegnas.searching.propose.growth import gained_from_training
from eegnas.space.space import stored_space
from eegnas.study.records import Evidence
from tests.searching.simulation import Simulation

SPACE = """
choices:
  width: [2, 4, 8, 16]
  steps: [50, 100, 200, 400]
  kernel: {min: 3, max: 60}
  scale: [zscore, root]
input: {scale: $scale}
layers: [conv: {filters: $width, kernel: $kernel}, global_pool]
recipe: {epoch_steps: $steps}
stages: [{epochs: 1, folds: 3}, {epochs: 12, folds: 5, fresh: true}]
search: {gate: {cohort: 2}, ensembles: true, resize: [steps, width], start_with: [first, second]}
architectures:
  first: {choices: {kernel: 9}}
  second: {choices: {kernel: 33}}
"""


def with_training(architecture):
    return 0.7 + 0.05 * np.log2(architecture.recipe.epoch_steps / 50)


def grown(simulation):
    return [trial for trial in simulation.log.trials if trial.proposed_by == "growth"]


def sizes(trials, kernel):
    return [
        (t.parameters["steps"], t.parameters["width"]) for t in trials if t.parameters["kernel"] == kernel
    ]


@pytest.fixture(scope="module")
def done():
    return Simulation(SPACE, workers=1, skill=with_training).run(trials=40)


def test_a_member_grows_a_step_at_a_time(done):
    lines = [sizes(grown(done), kernel) for kernel in (9, 33)]
    assert [(100, 4), (200, 8)] in [line[:2] for line in lines]


@pytest.mark.parametrize(("last", "grows"), [([0.72, 0.73, 0.5], True), ([0.75, 0.705, 0.9], False)])
def test_only_a_network_that_gained_on_the_same_folds_is_worth_growing(last, grows):
    stages = [SimpleNamespace(evidence=[Evidence(score=s) for s in pooled]) for pooled in ([0.7, 0.7], last)]
    assert gained_from_training(SimpleNamespace(stages=stages)) == grows


def test_draws_keep_their_share_of_the_time(done):
    def seconds(trials):
        return sum(stage.seconds for trial in trials for stage in trial.stages)

    last = grown(done)[-1].number
    drawn = [trial for trial in done.log.trials[:last] if trial.proposed_by == "sampler"]
    assert 0 < seconds(grown(done)[:-1]) <= 2 * seconds(drawn)


def test_under_a_limit_on_size_a_member_is_only_trained_for_longer():
    space = SPACE.replace("cohort: 2", "kind: none")
    done = Simulation(space, workers=1, skill=with_training, options={"max_params": 30}).run(trials=4)
    assert sizes(grown(done), 9)[0] == (100, 2)
    assert all(trial.built.params <= 30 for trial in done.log.trials)


def test_a_starting_point_over_a_limit_shrinks_where_that_helps_and_leaves_room_for_an_ensemble():
    space = SPACE.replace("{kernel: 9}", "{kernel: 9, width: 16, steps: 200}")
    (first,) = Simulation(space, options={"max_params": 60}).run(trials=1).log.trials
    assert (first.proposed_by, sizes([first], 9)) == ("start", [(200, 2)])


def test_a_starting_point_whose_graph_is_over_a_limit_is_tried_again_smaller():
    space = SPACE.replace("{kernel: 9}", "{kernel: 9, width: 16}")
    trials = Simulation(space, workers=1, options={"max_latency": 0.025}).run(trials=3).log.trials
    assert [(trial.parameters["width"], trial.cause) for trial in trials] == [
        (16, "limit"),
        (8, "limit"),
        (4, None),
    ]


def test_a_member_that_is_not_on_the_front_is_refitted_too(done):
    members = done.planner._candidates.members()
    assert any(trial not in done.front for trial in members)
    assert {trial.status for trial in members} == {"refitted"}


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("resize: [steps,", "resize: [step,", 'Did you mean "steps"'),
        ("resize: [steps,", "resize: [scale,", "a list of numbers"),
        ("resize: [steps,", "resize: [kernel,", "a list of numbers"),
    ],
)
def test_what_cannot_be_resized_is_refused(right, wrong, message):
    with pytest.raises(InputError, match=message):
        stored_space("wrong", SPACE.replace(right, wrong))
