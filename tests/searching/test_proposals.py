import random
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import optuna
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas.errors import InputError
from eegnas.searching.budget.economy import economise
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.propose.encoding import Point, ranked
from eegnas.searching.propose.neighbours import NeighbourSampler
from eegnas.searching.propose.samples import possible_samples
from eegnas.space.choices import Choice
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.study.split import SearchSplit

COMPACT = load_space("compact")
NETWORKS = SimpleNamespace(
    draw=lambda draw, problem: COMPACT.draw(
        lambda label, *others: "network" if label == "family" else draw(label, *others), problem
    )
)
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
    def sample(sampler):
        point = Point()
        draw = point.sampled(optuna.create_study(sampler=sampler).ask())
        assert all(choice.allows(draw(name, name, 0, choice)) for name, choice in CHOICES.items())
        return point

    parent = sample(optuna.samplers.RandomSampler(seed))
    child = sample(NeighbourSampler(parent.encoded, random.Random(seed)))
    assert sum(parent.parameters[name] != child.parameters[name] for name in CHOICES) <= 3


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ((32, 8, 16), [8, 16, 32]),
        (("1s", "45ms", "0.5s"), ["45ms", "0.5s", "1s"]),
        (("relu", "elu", "tanh"), None),
        ((8, "1s", "25%"), None),
        ((None, 1, 2), None),
    ],
)
def test_sizes_reach_the_sampler_in_order_and_words_without_one(options, order):
    assert ranked(Choice(options=options)) == order


@pytest.mark.parametrize(
    ("channels", "seconds", "sfreq"),
    [(1, 23.6, 173.61), (1, 1, 100), (14, 4, 128), (64, 0.8, 500), (2, 30, 100)],
)
def test_compact_has_starting_points_for_data_of_any_shape(channels, seconds, sfreq):
    problem = Problem(channels=channels, samples=int(seconds * sfreq), sfreq=sfreq, classes=4)
    families = set()
    for name in COMPACT.file.search.start_with:
        with suppress(InputError):
            if (start := COMPACT.named(name, problem)).params <= COMPACT.file.search.max_params:
                families.add(start.family)
    assert families == {"network", "spectral", "covariance", "waveform", "kernels", "joined"}


def budget_for(examples, seconds, longest=0.2):
    rows = np.arange(examples)
    split = SearchSplit(rows, rows[:10], [(rows[rows % 5 != k], rows[rows % 5 == k]) for k in range(5)])
    samples = possible_samples(NETWORKS, BONN)
    return Budget(None, seconds, 0, COMPACT.file.stages, split, longest, samples, clock=lambda: 0)


def test_on_large_data_the_quick_networks_may_take_more_than_their_share():
    budget = budget_for(100, 300, longest=1e-6)
    allowed = [budget.work_left(architecture) <= budget.longest_allowed() for architecture in budget.samples]
    assert 0 < sum(allowed) < len(allowed) / 2


def test_a_short_time_costs_examples_and_folds_but_no_example_of_a_rare_class():
    y = (np.arange(1_000_000) % 499 == 0).astype(int)
    assert economise(budget_for(300, 3000), y, seed=0)[1] == []
    budget, (words,) = economise(budget_for(len(y), 40), y, seed=0)
    assert "validation examples of each class" in words
    assert f"{len(budget.split.folds)} fold" in words
    held_out = budget.split.folds[0][1]
    assert len(held_out) < len(y[::5]) / 3
    assert y[held_out].sum() == y[::5].sum()
