from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from eegnas import InputError, from_arrays, load_data
from eegnas.data.inspect.summary import inspect_dataset
from eegnas.data.splitting import splits
from tests.data.files import SFREQ, noise, write_classes, write_edf


@pytest.fixture(scope="module")
def any_data():
    return from_arrays(noise(0, 4), list("abab"), sfreq=SFREQ)


@given(
    sizes=st.lists(st.lists(st.integers(1, 30), min_size=4, max_size=12), min_size=2, max_size=4),
    seed=st.integers(0, 1000),
)
def test_splits_keep_groups_whole_and_every_class_on_both_sides(any_data, sizes, seed):
    flat = [size for of_class in sizes for size in of_class]
    y, groups = np.repeat(range(len(sizes)), list(map(sum, sizes))), np.repeat(range(len(flat)), flat)
    data = replace(
        any_data, y=y, groups=groups, onsets=np.full(len(y), np.nan), classes=tuple("abcd"[: len(sizes)])
    )
    rest, test = splits.hold_out(data, seed=seed)
    if (most := splits.most_folds(data, rest)) > 1:
        folds = splits.folds(data, rest, min(most, 5), seed=seed)
        assert sorted(np.concatenate([held_out for _, held_out in folds])) == rest.tolist()
    else:
        folds = []
    assert sorted([*rest, *test]) == list(range(len(y)))
    for one, other in [(rest, test), *folds]:
        assert not set(groups[one]) & set(groups[other])
        assert set(y[one]) == set(y[other]) == set(y)


def test_leaving_subjects_out_holds_out_each_once():
    data = load_data("demo")
    folds = splits.folds(data, np.arange(len(data.y)), "subjects", seed=0)
    assert sorted(name for _, rows in folds for name in set(data.subjects[rows])) == sorted(
        set(data.subjects)
    )


def test_a_class_with_one_group_is_named():
    data = from_arrays(noise(0, 6), list("aaaabb"), groups=[1, 2, 3, 4, 5, 5], sfreq=SFREQ)
    with pytest.raises(InputError, match=r'class "b".*too few groups'):
        splits.hold_out(data, seed=0)


def brain_like(seed, seconds=20):
    return lfilter([1], [1, -0.95], noise(seed, 1, seconds, 128)[0])


def test_copies_and_shifted_noisy_twins_share_a_group():
    x = np.array([brain_like(seed) for seed in range(8)])
    x[1], x[5] = x[0], 0.5 * np.roll(x[4], 37) + 0.3 * x[5]
    data = from_arrays(x, list("aaaabbbb"), sfreq=128)
    assert data.groups.tolist() == [0, 0, 1, 2, 3, 3, 4, 5]
    assert inspect_dataset(data).duplicates == 1


@pytest.mark.parametrize("seconds", [1, 2, 20])
def test_hum_and_a_shared_rhythm_join_no_strangers(seconds):
    time = np.arange(seconds * 128) / 128
    shared = 2000 * np.sin(2 * np.pi * 50 * time) + 500 * np.sin(2 * np.pi * 10 * time)
    x = [brain_like(seed, seconds) + shared for seed in range(100)]
    assert from_arrays(x, [0, 1] * 50, sfreq=128).shared_signal.twins == 0


def test_one_recording_is_split_by_time_with_gaps(tmp_path):
    write_edf(tmp_path / "night.edf", noise(0, 1, 1200))
    rows = [f"night.edf,{'ab'[n % 2]},p1,{20 * n},{20 * n + 20}" for n in range(60)]
    (tmp_path / "m.csv").write_text("\n".join(["path,label,subject,start,end", *rows]))
    data = load_data(tmp_path / "m.csv", window=2)
    onsets = np.array([float(source.split()[-2]) for source in data.sources])
    rest, test = splits.hold_out(data, seed=0)
    assert np.abs(onsets[rest][:, None] - onsets[test]).min() >= 2 + 6
    assert any("a score holds for that" in warning for warning in data.warnings)


def test_shortcuts_follow_the_labels_that_are_scored():
    data = load_data("demo")
    binary = replace(data, y=data.y // 2, classes=("other", "seizure"))
    assert [inspect_dataset(dataset).shortcuts[0].chance for dataset in (data, binary)] == [1 / 3, 1 / 2]


def test_grouping_by_subject_needs_subjects(tmp_path):
    write_classes(tmp_path)
    with pytest.raises(InputError, match="--group-by subject needs"):
        load_data(tmp_path, sfreq=SFREQ, group_by="subject")


def test_filters_and_the_reference_remove_what_they_name():
    time = np.arange(4 * 256) / 256

    def wave(hz):
        return 100 * np.sin(2 * np.pi * hz * time + 1)

    x = np.array([[size * wave(10) + wave(50) + wave(90) + 4000 + wave(7), wave(7)] for size in (1, 2)])
    options = {"channels": "C3,Cz", "reference": "Cz", "notch": 50, "bandpass": "1-70"}
    data = from_arrays(x, [0, 1], sfreq=256, **options)
    np.testing.assert_allclose(data.x[0, 0, 256:-256], wave(10)[256:-256], atol=3)
    assert (data.preparation.notch, data.preparation.bandpass) == (50, (1, 70))
