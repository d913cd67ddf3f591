"""A short, seeded part of `benchmarks/fuzz.py`, and the inputs that its long runs found."""

import random

import numpy as np
import pytest

from benchmarks.fuzz import TARGETS, attempt, damage
from eegnas import InputError
from tests.data.files import open_recording


@pytest.mark.parametrize("target", TARGETS)
def test_damaged_input_raises_nothing_but_a_clear_error(tmp_path, target):
    rng, (name, make_seeds, read) = random.Random(0), TARGETS[target]
    for seed in (seeds := make_seeds()):
        (tmp_path / name).write_bytes(seed)
        read(tmp_path / name)
    for _ in range(300):
        attempt(target, damage(rng.choice(seeds), rng), tmp_path)


def test_infinite_values_in_a_log_without_names_are_left_to_the_check_for_missing_values(tmp_path):
    rows = [f"{n % 9},{n * 7 % 13},{'inf' if n == 5 else n * 5 % 11},{1.7e9 + n / 256}" for n in range(40)]
    attempt("text", "\n".join(rows).encode(), tmp_path)
    assert np.isinf(open_recording(tmp_path / "input.csv").read()).sum() == 1


def test_a_word_in_a_line_of_very_many_numbers_is_named(tmp_path):
    (tmp_path / "x.csv").write_text("1.5," * 50_000 + "oops,2.5")
    with pytest.raises(InputError, match='"oops" is not a number'):
        open_recording(tmp_path / "x.csv")


def test_one_endless_line_is_refused_and_the_others_are_not_padded_to_it(tmp_path):
    (tmp_path / "x.csv").write_text("1.5,2.5,3.5\n" * 50 + "1.5," * 5000 + "2.5\n")
    with pytest.raises(InputError, match="line 51 has 5001 values"):
        open_recording(tmp_path / "x.csv")
