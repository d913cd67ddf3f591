"""A short, seeded part of `benchmarks/fuzz.py`, and the inputs that its long runs found."""

import random

import pytest

from benchmarks.fuzz import TARGETS, attempt, damage


@pytest.mark.parametrize("target", TARGETS)
def test_damaged_input_raises_nothing_but_a_clear_error(tmp_path, target):
    rng, (name, make_seeds, read) = random.Random(0), TARGETS[target]
    for seed in (seeds := make_seeds()):
        (tmp_path / name).write_bytes(seed)
        read(tmp_path / name)
    for _ in range(300):
        attempt(target, damage(rng.choice(seeds), rng), tmp_path)
