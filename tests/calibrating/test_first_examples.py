"""Which examples calibrate, and which may be scored. All signals are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas import InputError
from eegnas.data.splitting import splits
from eegnas.data.splitting.amount import parse_amount
from eegnas.data.splitting.first_examples import each_person, first_and_later, scored_folds
from tests.calibrating.people import people


@pytest.fixture(scope="module")
def one():
    """Its examples last 3 s."""
    return people([10], each=60)


def with_labels(data, y, step=3.0, recordings=None):
    count = len(y)
    names = np.array(recordings or ["r"] * count)
    return replace(
        data, x=data.x[:count], y=np.array(y), subjects=data.subjects[:count], recordings=names,
        onsets=step * np.arange(count),
    )  # fmt: skip


def parts(data, amount):
    (person,) = each_person(data, np.arange(len(data.y)))
    return [rows.tolist() for rows in first_and_later(data, person, amount)]


@given(
    st.lists(st.integers(0, 2), min_size=2, max_size=60), st.integers(1, 6), st.sampled_from([0.5, 1.5, 3])
)
def test_what_is_scored_starts_after_all_that_calibrates_has_ended(one, y, amount, step):
    first, later = parts(with_labels(one, y, step), amount)
    assert not later or step * min(later) >= step * max(first) + 3
    assert not first or len({y[row] for row in first}) >= 2


def test_each_class_gives_its_first_and_the_run_of_the_last_is_skipped(one):
    data = with_labels(one, [0, 0, 0, 1, 1, 1, 1, 0, 1, 0])
    assert parts(data, 2) == [[0, 1, 3, 4], [7, 8, 9]]


def test_rare_targets_come_with_all_that_lay_between_them(one):
    assert parts(with_labels(one, [0, 0, 0, 1] * 4), 2) == [list(range(8)), list(range(8, 16))]


def test_recordings_follow_their_numbers_and_the_first_must_hold_two_classes(one):
    names = ["run10"] * 2 + ["run2"] * 2 + ["run1"] * 2
    assert parts(with_labels(one, [0, 1] * 3, recordings=names), "recording") == [[4, 5], [2, 3, 0, 1]]
    assert parts(with_labels(one, [0, 1, 0, 1, 0, 0], recordings=names), "recording") == [
        [4, 5, 2, 3],
        [0, 1],
    ]


def test_a_later_copy_of_a_calibrating_example_is_not_scored(one):
    data = with_labels(one, [0, 1] * 4)
    x = np.array(data.x)
    x[6] = x[0]
    assert parts(replace(data, x=x, shared_signal=replace(data.shared_signal, duplicates=1)), 1)[1] == [
        2,
        3,
        4,
        5,
        7,
    ]


def test_data_that_cannot_be_scored_after_a_calibration_is_refused():
    data = people([10] * 4, each=12)
    rows = np.arange(48)
    folds = splits.folds(data, rows, 2, seed=0)
    with pytest.raises(InputError, match="leaves no example to score"):
        scored_folds(data, folds, "recording")
    with pytest.raises(InputError, match="leaves no example to score"):
        scored_folds(replace(data, y=data.groups % 2), folds, 2)
    with pytest.raises(InputError, match="Give --calibrate 3 or less"):
        scored_folds(data, folds, 4)
    with pytest.raises(InputError, match="a person on both sides"):
        scored_folds(data, splits.folds(data, rows, 2, seed=0, split="random"), 2)


@pytest.mark.parametrize("text", ["0", "-1", "2.5", "session", "", "nan", "inf"])
def test_an_amount_is_a_count_or_the_word(text):
    assert [parse_amount(good) for good in (" 5", 5.0, "Recording")] == [5, 5, "recording"]
    with pytest.raises(InputError, match="such as 5"):
        parse_amount(text)
