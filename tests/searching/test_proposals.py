import random
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.gate.rules import StageScore, gap
from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.latencies import Latencies
from eegnas.searching.propose.draws import at_random, near
from eegnas.searching.propose.samples import possible_samples
from eegnas.space.architecture import Problem
from eegnas.space.choices import Choice
from eegnas.space.schema import Gate, Stage
from eegnas.space.space import load_space
from eegnas.study.records import Trial

COMPACT = load_space("compact")
BONN = Problem(channels=1, samples=4097, sfreq=173.61, classes=3)
CHOICES = {
    "word": Choice(options=("a", "b", None)),
    "only": Choice(options=(3,)),
    "count": Choice(min=1, max=5),
    "stepped": Choice(min=10, max=100, step=5),
    "share": Choice(min=0.0, max=0.5),
    "rate": Choice(min=1e-4, max=0.1, log=True),
    "width": Choice(min=2, max=200, log=True),
}


@given(seed=st.integers(0, 10_000))
def test_a_neighbour_changes_at_most_three_choices_and_stays_in_the_space(seed):
    rng, parent, child = random.Random(seed), {}, {}
    for make in (lambda: at_random(rng, parent), lambda: near(parent, rng, child)):
        draw = make()
        assert all(choice.allows(draw(name, name, 0, choice)) for name, choice in CHOICES.items())
    assert sum(parent[name] != child[name] for name in CHOICES) <= 3


@pytest.mark.parametrize(
    ("channels", "seconds", "sfreq"),
    [(1, 23.6, 173.61), (1, 1, 100), (14, 4, 128), (64, 0.8, 500), (2, 30, 100)],
)
def test_compact_has_starting_points_for_data_of_any_shape(channels, seconds, sfreq):
    problem = Problem(channels=channels, samples=int(seconds * sfreq), sfreq=sfreq, classes=4)
    starts = [
        COMPACT.named(name, problem)
        for name in COMPACT.file.search.start_with
        if name != "evoked" or seconds <= 2
    ]
    assert sum(start.params <= COMPACT.file.search.max_params for start in starts) >= 3


def writer(trials=(), limit=None):
    stages, objectives = (Stage(epochs=1), Stage(epochs=2)), ("balanced_accuracy", "latency")
    settings = SimpleNamespace(stages=stages, objectives=objectives, gate=Gate(), max_latency_ms=limit)
    return SimpleNamespace(trials=list(trials), info=SimpleNamespace(settings=settings, yardstick_ms=1))


def timed(latency):
    samples = possible_samples(COMPACT, BONN)
    return [Trial(number=i, architecture=a, search_latency_ms=latency(a)) for i, a in enumerate(samples)]


def test_latency_is_estimated_for_the_first_stage_only_and_only_if_measurements_agree():
    *known, new = timed(lambda a: 0.02 + 1e-7 * a.macs)
    truth, new.search_latency_ms = new.search_latency_ms, None
    assert Latencies(writer(known[:5])).needs_measuring(new)
    assert Latencies(writer(timed(lambda a: 10 ** (a.params % 3)))).needs_measuring(new)
    assert not Latencies(writer(known)).needs_measuring(new)
    assert (new.search_latency_ms, new.latency_estimated) == (pytest.approx(truth), True)
    assert Latencies(writer(known, limit=1.2 * truth)).needs_measuring(new)
    new.stages = [None]
    assert Latencies(writer(known)).needs_measuring(new)


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0.01, 1)), min_size=1, max_size=20))
def test_a_stages_front_judges_as_its_whole_field_would(points):
    architecture, trials = COMPACT.named("spectrum", BONN), []
    for number, (score, latency) in enumerate(points):
        trials.append(Trial(number=number, architecture=architecture, search_latency_ms=latency))
        trials[-1].stages = [
            SimpleNamespace(validation=SimpleNamespace(balanced_accuracy=score, log_loss=0), folds=[score])
        ]
    fronts = StageFronts(writer(trials), folds=1)
    field = [
        StageScore(number, score, score, [latency], []) for number, (score, latency) in enumerate(points)
    ]
    assert [fronts.rank(trial)[0] for trial in trials] == [gap(entry, field) for entry in field]


def test_on_large_data_the_quick_networks_may_take_more_than_their_share():
    samples, split = (
        possible_samples(COMPACT, BONN),
        SimpleNamespace(folds=[(range(99), [])] * 5, rest=range(99)),
    )
    budget = Budget(None, 300, 0, COMPACT.file.stages, split, 1e-6, samples)
    assert 0 < sum(not budget.too_slow(architecture) for architecture in samples) < len(samples) / 2
