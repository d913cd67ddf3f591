"""Ways to choose further trials from the pool, after the starting points. All that are chosen may join the ensemble."""

import random
from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.replay.pool import pipelines, starting_points
from benchmarks.replay.selection import Choosing, Rule, Weights, stacked

_TRIALS, _PARENTS = 12, 5
_ANOTHER_FAMILY = 9

Proposal = Callable[[Choosing, list[str], list[str], random.Random], str]
"""From the trials so far, and the untried ones in a random order."""


def _distance(one: str, other: str) -> int:
    """How many choices differ."""
    ours, theirs = pipelines()[one], pipelines()[other]
    differing = sum(ours.get(key) != theirs.get(key) for key in ours.keys() | theirs.keys())
    return differing + _ANOTHER_FAMILY * (ours["family"] != theirs["family"])


def _near(ranked: Sequence[str], untried: list[str], rng: random.Random) -> str:
    parents = [name for name in ranked if name in pipelines()][:_PARENTS]
    if not parents:
        return untried[0]
    (parent,) = rng.choices(parents, [1 / place for place in range(1, len(parents) + 1)])
    return min(untried, key=lambda name: _distance(name, parent))


def at_random(case: Choosing, tried: list[str], untried: list[str], rng: random.Random) -> str:
    return untried[0]


def near_a_leader(case: Choosing, tried: list[str], untried: list[str], rng: random.Random) -> str:
    return _near(sorted(tried, key=lambda name: -case.score({name: 1})), untried, rng)


def near_a_member(case: Choosing, tried: list[str], untried: list[str], rng: random.Random) -> str:
    return _near(case.stacker.members(tried), untried, rng)


def far_from_all(case: Choosing, tried: list[str], untried: list[str], rng: random.Random) -> str:
    solved = [name for name in tried if name in pipelines()]
    return max(untried, key=lambda name: min(_distance(name, other) for other in solved))


PROPOSALS = at_random, near_a_leader, near_a_member, far_from_all


def after(proposal: Proposal) -> Rule:
    def rule(case: Choosing, names: Sequence[str]) -> Weights:
        rng = random.Random(int(np.sum(case.unseen)))
        tried = [name for name in names if name in starting_points()]
        untried = [name for name in names if name not in tried]
        for _ in range(_TRIALS):
            rng.shuffle(untried)
            tried.append(proposal(case, tried, untried, rng))
            untried.remove(tried[-1])
        return stacked(case, tried)

    return rule
