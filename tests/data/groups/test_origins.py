"""Each example knows where it came from, and epochs of one person are split in blocks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas import from_arrays, load_data
from eegnas.data.seizures import is_seizure
from eegnas.data.splitting import splits
from eegnas.data.splitting.blocks import contiguous_blocks


def epochs(count, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (count, 1, 64))


def write_manifest(folder, rows):
    for name in {row.split(",")[0] for row in rows}:
        np.save(folder / name, np.random.default_rng(list(name.encode())).normal(0, 20, 64 * 1000))
    (folder / "manifest.csv").write_text("\n".join(["path,label,subject,session,start,end", *rows]))
    return folder / "manifest.csv"


def test_windows_know_their_recording_subject_session_and_onset(tmp_path):
    rows = ["a.npy,rest,p1,day1,10,18", "b.npy,task,p2,day2,100,104"]
    for _ in ("read", "from the cache"):
        data = load_data(write_manifest(tmp_path, rows), sfreq=64, window=4)
        assert list(zip(data.recordings, data.subjects, data.sessions, data.onsets, strict=True)) == [
            ("a.npy", "p1", "day1", 10),
            ("a.npy", "p1", "day1", 14),
            ("b.npy", "p2", "day2", 100),
        ]


@pytest.mark.parametrize("label", ["seizure", "ictal", "sz_foc"])
def test_blocks_of_time_never_cut_a_seizure_whatever_its_name(tmp_path, label):
    rows = ["a.npy,calm,p,s,0,300", f"a.npy,{label},p,s,300,600", "a.npy,calm,p,s,600,1000"]
    data = load_data(write_manifest(tmp_path, rows), sfreq=64, window=4, group_by="time")
    assert data.positive == label
    assert len(set(data.groups[data.y == data.classes.index(label)])) == 1


def test_words_that_only_contain_a_seizures_name_are_none():
    assert not any(map(is_seizure, ["interictal", "seizure-free", "non-seizure", "size"]))


@given(runs=st.lists(st.integers(1, 40), min_size=6, max_size=60))
def test_a_run_of_one_label_stays_whole(runs):
    y, run = np.repeat(np.arange(len(runs)) % 2, runs), np.repeat(np.arange(len(runs)), runs)
    groups, runs_cut = contiguous_blocks(y, np.zeros(len(y)), np.arange(len(y)), y)
    assert not runs_cut
    assert all(len(set(groups[run == number])) == 1 for number in range(len(runs)))
    assert (np.diff(groups) >= 0).all()
    assert min(len(set(groups[y == label])) for label in (0, 1)) >= 3


def test_epochs_sorted_by_class_are_cut_into_blocks_with_a_warning():
    data = from_arrays(epochs(200), ["a"] * 100 + ["b"] * 100, sfreq=64)
    assert np.bincount(data.groups).tolist() == [10] * 20
    assert "fewer than three runs" in " ".join(data.warnings)


def test_blocks_follow_the_onsets_and_no_split_shares_a_moment():
    onsets = np.random.default_rng(0).permutation(200) * 0.25
    data = from_arrays(epochs(200), np.random.default_rng(1).integers(2, size=200), sfreq=64, onsets=onsets)
    assert np.count_nonzero(np.diff(data.groups[np.argsort(onsets)])) == data.groups.max() < 25
    for train, held_out in [splits.hold_out(data, seed=0), *splits.folds(data, np.arange(200), 5, seed=0)]:
        assert np.abs(onsets[train, None] - onsets[held_out]).min() == 1
        assert len(train) > 100


def test_named_recordings_are_the_groups():
    data = from_arrays(epochs(12), list("ab") * 6, sfreq=64, recordings=np.arange(12) // 4)
    assert (data.groups.tolist(), data.grouped_by) == ([0] * 4 + [1] * 4 + [2] * 4, "recording")


def test_mne_epochs_of_one_person_are_split_in_blocks_at_their_true_times():
    import mne

    raw = mne.io.RawArray(
        1e-6 * epochs(100).reshape(1, -1), mne.create_info(["Cz"], 64, "eeg"), verbose=False
    )
    events = np.column_stack([64 * np.arange(1, 91), np.zeros(90, int), np.arange(90) // 10 % 2 + 1])
    data = load_data(mne.Epochs(raw, events, tmin=0, tmax=63 / 64, baseline=None, verbose=False))
    assert data.onsets.tolist() == list(range(1, 91))
    assert np.bincount(data.groups).tolist() == [10] * 9
