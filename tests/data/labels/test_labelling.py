"""Which labels a data set gets, and `--classes`. All signal is simulated."""

import numpy as np
import pytest

from eegnas import InputError, from_arrays, load_data
from eegnas.data.cues import find_cues
from eegnas.data.readers import open_signals
from eegnas.data.signal.rates import with_rate
from eegnas.errors import NeedsOption
from tests.data.files import SFREQ, noise, write_classes, write_edf, write_text


def write_bids(folder, rows):
    (folder / "dataset_description.json").write_text("{}")
    (folder / "participants.tsv").write_text("participant_id\tgroup\nsub-0\tcontrol\nsub-1\tpatient\n")
    for seed in range(2):
        path = write_edf(folder / f"sub-{seed}" / "eeg" / f"sub-{seed}_task-x_eeg.edf", noise(seed, 2, 16))
        table = "".join(f"{onset}\t{duration}\t{name}\n" for onset, duration, name in rows)
        path.with_name(f"sub-{seed}_task-x_events.tsv").write_text(f"onset\tduration\ttrial_type\n{table}")


@pytest.mark.parametrize("duration", [0, 1 / SFREQ, 0.1])
def test_markers_of_next_to_no_length_leave_the_participants_groups_as_the_classes(tmp_path, duration):
    write_bids(tmp_path, [(1, duration, "S1"), (5, duration, "S2")])
    assert load_data(tmp_path).classes == ("control", "patient")


@pytest.mark.parametrize("events", [None, "all"])
def test_a_name_that_ends_like_a_marker_is_a_class_if_nothing_pairs_with_it(tmp_path, events):
    names = ["failed_stop", "go", "light off", "trial_start"]
    write_bids(tmp_path, [(1 + 2 * place, 1, name) for place, name in enumerate(names)])
    assert load_data(tmp_path, events=events).classes == tuple(names)


def test_a_table_of_stages_has_the_epoch_that_its_stages_fit(tmp_path):
    for seed, wake in enumerate(("Wake", "WAKE")):
        write_edf(tmp_path / f"m{seed}.edf", noise(seed, 1, 40))
        (tmp_path / f"m{seed}_hypnogram.csv").write_text(
            f"onset,duration,stage\n0,12,{wake}\n12,20,NREM\n32,8,REM\n"
        )
    data = load_data(tmp_path, pattern="{subject}.edf")
    assert (data.preparation.samples, np.bincount(data.y).tolist()) == (4 * SFREQ, [10, 4, 6])


def test_classes_keeps_renames_and_merges_folders_without_opening_the_others(tmp_path):
    for seed, label in enumerate("ABCD"):
        write_edf(tmp_path / label / "x.edf", noise(seed))
    (tmp_path / "D" / "x.edf").write_text("damaged")
    data = load_data(tmp_path, classes="a=ill,B=ill,C")
    assert [data.classes[label] for label in data.y] == ["ill", "ill", "C"]
    with pytest.raises(InputError, match='no class "E". Its classes are A, B, C, D'):
        load_data(tmp_path, classes="A,E")


def test_classes_applies_to_events_seizures_and_arrays(tmp_path):
    write_bids(tmp_path, [(1, 1, "a"), (3, 1, "b"), (5, 1, "c")])
    assert load_data(tmp_path, classes="a=x,c=y").onsets.tolist() == [1, 5] * 2
    write_bids(tmp_path, [(4, 8, "sz")])
    assert load_data(tmp_path, classes="seizure=fit,background=calm").classes == ("calm", "fit")
    x = np.array([noise(seed) for seed in range(6)])
    np.testing.assert_array_equal(
        from_arrays(x, list("abc") * 2, sfreq=SFREQ, classes="a,c").x, x[[0, 2, 3, 5]]
    )


def test_volts_are_refused_until_the_unit_is_said(tmp_path):
    for seed, label in enumerate("ab"):
        (tmp_path / label).mkdir()
        np.save(tmp_path / label / "x.npy", noise(seed) * 1e-6)
    with pytest.raises(InputError, match="--unit V"):
        load_data(tmp_path, sfreq=SFREQ)
    assert 30 < load_data(tmp_path, sfreq=SFREQ, unit="V").x.std() < 50
    assert load_data(tmp_path, sfreq=SFREQ, unit="uV").x.std() < 1e-3


def test_one_file_in_another_unit_is_refused(tmp_path):
    write_classes(tmp_path)
    np.save(tmp_path / "calm" / "odd.npy", noise(50) * 1e3)
    with pytest.raises(InputError, match=r"calm/odd\.npy: far too large"):
        load_data(tmp_path, sfreq=SFREQ)


def test_a_given_rate_that_the_time_stamps_contradict_is_refused(tmp_path):
    for seed, label in enumerate("ab"):
        (tmp_path / label).mkdir()
        rows = (
            f"{1.7e9 + n // 12 * 12 / 256:.3f},{value}" for n, value in enumerate(noise(seed, 1, 8, 256)[0])
        )
        (tmp_path / label / "x.csv").write_text("\n".join(["timestamps,TP9", *rows]))
    with pytest.raises(InputError, match="time stamps say about 256 Hz. Give --sfreq 256"):
        load_data(tmp_path, sfreq=128)


def test_markers_in_a_file_without_a_rate_keep_their_place_at_another_rate(tmp_path):
    codes = np.zeros(8 * SFREQ)
    codes[[2 * SFREQ, 5 * SFREQ]] = 1, 2
    write_text(tmp_path / "x.csv", np.vstack([noise(0), codes]), header=["C3", "Marker"])
    signals = open_signals(tmp_path / "x.csv", "x.csv")
    recording = with_rate(signals.pick(), SFREQ).resampled(32)
    assert find_cues(signals, recording, None, 0, 32).starts.tolist() == [64, 160]


@pytest.mark.parametrize("skip_bad", [False, True])
def test_recordings_of_many_lengths_need_a_window_and_are_not_skipped(tmp_path, skip_bad):
    for number, seconds in enumerate([8, 8, 9, 10, 11, 12]):
        write_edf(tmp_path / "ab"[number % 2] / f"{number}.edf", noise(number, 1, seconds))
    with pytest.raises(NeedsOption, match="last from 8 to 12 s") as refusal:
        load_data(tmp_path, skip_bad=skip_bad)
    assert refusal.value.ways_out == ("--window 4s",)


@pytest.mark.parametrize(
    ("layout", "is_said"),
    [("{label}/p{number}.edf", True), ("{label}/p{seed}.edf", False), ("p{number}/{label}/x.edf", False)],
)
def test_a_note_says_when_one_name_in_two_class_folders_became_one_person(tmp_path, layout, is_said):
    for seed in range(8):
        write_edf(
            tmp_path / layout.format(label=("ill", "well")[seed % 2], number=seed // 2, seed=seed),
            noise(seed),
        )
    assert any("is taken as one person" in note for note in load_data(tmp_path).notes) == is_said
