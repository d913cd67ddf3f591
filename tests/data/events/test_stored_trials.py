"""Stored trials keep their own time axes. All signal is simulated."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import eegnas
from eegnas import InputError, load_data
from eegnas.data.build.assemble import build
from eegnas.data.layouts.mne_objects import catalog_of_epochs
from eegnas.data.options import DataOptions
from eegnas.data.readers import open_signals
from eegnas.data.splitting import splits
from tests.data.files import SFREQ, noise
from tests.data.formats.test_other_formats import cells

pytestmark = pytest.mark.filterwarnings("ignore")
NAMES = ["C3", "C4"]


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


def trials(count=12, seconds=2, seed=0):
    return np.array([noise([seed, number], 2, seconds) for number in range(count)])


def epochs_of(x, tmin=-0.5, names=("left", "right"), step=5, sfreq=SFREQ, **options):
    places = np.arange(len(x))
    events = np.c_[round(step * sfreq) * (places + 1), 0 * places, places % len(names) + 1]
    codes = {name: code for code, name in enumerate(names, 1)}
    return mne.EpochsArray(x * 1e-6, mne.create_info(NAMES, sfreq, "eeg"), events, tmin, codes, **options)


def labels_of(data):
    return [data.classes[label] for label in data.y]


@pytest.mark.parametrize("span", [{"tmin": 0, "tmax": 1}, {"tmin": 3, "tmax": 5}, {"tmin": 9}, {"tmax": 1}])
def test_seconds_that_trials_lack_are_refused_with_those_that_they_hold(span):
    with pytest.raises(InputError, match="hold 2 to 4 s around their event"):
        load_data(epochs_of(trials(), tmin=2), **span)


@pytest.mark.parametrize(
    ("options", "low", "high"),
    [({"tmin": 0}, 32, 128), ({"tmax": 1}, 32, 96), ({"tmin": -0.25, "window": 1}, 16, 80)],
)
def test_what_is_left_open_comes_from_the_trials(options, low, high):
    np.testing.assert_allclose(
        load_data(epochs_of(trials()), **options).x, trials()[:, :, low:high], atol=1e-3
    )


def test_a_window_tiles_each_trial_and_one_that_is_too_long_is_refused():
    data = load_data(epochs_of(trials()), window=1)
    np.testing.assert_allclose(data.x[1::2], trials()[:, :, 64:], atol=1e-3)
    assert labels_of(data) == ["left", "left", "right", "right"] * 6
    with pytest.raises(InputError, match="less than one window"):
        load_data(epochs_of(trials()), window=3)


def test_files_with_other_time_axes_are_aligned_on_the_event(tmp_path):
    for seed, tmin in enumerate((-0.5, -1)):
        epochs_of(trials(seed=seed), tmin).save(tmp_path / f"s{seed}-epo.fif")
    data = load_data(tmp_path, pattern="{subject}-epo.fif")
    np.testing.assert_allclose(data.x, [*trials()[:, :, :96], *trials(seed=1)[:, :, 32:]], atol=1e-3)


@pytest.mark.parametrize("rate", [50, 100, 125])
def test_resampling_moves_no_later_trial(rate):
    x = trials(60, 129 / SFREQ) / 100
    x[:, :, 60:69] += 100 * np.hanning(9)
    data = load_data(epochs_of(x), resample=rate)
    assert len(data.y) == 60
    assert np.abs(data.x[:, 0].argmax(axis=1) / rate - 1).max() <= 1 / rate


def test_saved_epochs_that_overlap_in_time_never_lie_on_both_sides(tmp_path):
    epochs_of(trials(120), step=0.5).save(tmp_path / "x-epo.fif")
    data = load_data(tmp_path / "x-epo.fif")
    np.testing.assert_allclose(data.onsets, np.arange(120) / 2)
    for train, held_out in splits.folds(data, np.arange(120), 5, seed=0):
        assert np.abs(data.onsets[train, None] - data.onsets[held_out]).min() >= 2


@pytest.mark.parametrize("saved", [False, True])
def test_the_metadata_names_subjects_and_may_hold_the_label(tmp_path, saved):
    table = pd.DataFrame({"Subject": [1.0, 2.0, 3.0] * 4, "answer": ["yes"] * 6 + ["no"] * 5 + [None]})
    source = epochs_of(trials(), metadata=table)
    if saved:
        source.save(source := tmp_path / "all-epo.fif")
    data = load_data(source)
    assert (data.subjects.tolist(), data.groups.tolist()) == (["1", "2", "3"] * 4, [0, 1, 2] * 4)
    assert labels_of(load_data(source, label="answer")) == ["yes"] * 6 + ["no"] * 5


def test_folders_label_whole_files_of_trials(tmp_path):
    for seed, name in enumerate(("control/a", "control/b", "patient/c", "patient/d")):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        epochs_of(trials(seed=seed)).save(tmp_path / f"{name}-epo.fif")
    data = load_data(tmp_path, pattern="{label}/{subject}-epo.fif")
    np.testing.assert_allclose(data.x[-12:], trials(seed=3), atol=1e-3)
    assert labels_of(data) == ["control"] * 24 + ["patient"] * 24


def test_names_are_matched_by_their_tags_as_in_mne_and_bad_may_be_a_class():
    epochs = epochs_of(trials(), names=("audio/left", "audio/right", "left/visual", "bad"))
    assert labels_of(load_data(epochs, events="audio,visual")) == ["audio", "audio", "visual"] * 3
    assert len(load_data(epochs, events="left=a,right/audio=b").y) == len(epochs[["left", "right/audio"]])
    assert "bad" in load_data(epochs).classes
    with pytest.raises(InputError, match='"audio/left" is both audio and left'):
        load_data(epochs, events="audio,left")


def test_single_epochs_in_a_list_are_one_recording_with_channels_by_name():
    epochs = epochs_of(trials(40))
    pieces = [epochs[k].reorder_channels(NAMES[:: (-1) ** k]) for k in range(40)]
    data = build(catalog_of_epochs(pieces, labels=list("aabb") * 10), DataOptions())
    np.testing.assert_allclose(data.x, trials(40), atol=1e-3)
    assert (labels_of(data), data.grouped_by) == (list("aabb") * 10, "blocks of neighbouring epochs")


def test_epochs_tell_their_baseline_and_reference(tmp_path):
    epochs = epochs_of(trials(), baseline=(None, 0)).set_eeg_reference()
    epochs.save(tmp_path / "x-epo.fif")
    processing = open_signals(tmp_path / "x-epo.fif", "x").pick().processing
    assert (processing.baseline, processing.average_of) == ((-0.5, 0), ("C3", "C4"))
    found = eegnas.inspect(tmp_path / "x-epo.fif")
    assert (found["trials"], found["gaps"]) == ({"count": 12, "tmin": -0.5, "tmax": 1.5}, [])


def write_eeglab(path, x, events):
    """`events` are each one's trial, seconds from that trial's zero, and name."""
    length = x.shape[2]
    table = [
        (name, trial * length + (seconds + 0.5) * SFREQ + 1, trial + 1) for trial, seconds, name in events
    ]
    in_trials = [cells(*(name for trial, _, name in events if trial == number)) for number in range(len(x))]
    fields = {
        "data": np.moveaxis(x, 0, 2),
        "srate": float(SFREQ),
        "xmin": -0.5,
        "xmax": (length - 1) / SFREQ - 0.5,
        "nbchan": 2,
        "pnts": length,
        "trials": len(x),
        "chanlocs": np.rec.fromarrays([NAMES], names=["labels"]),
        "event": np.rec.fromrecords(table, names=["type", "latency", "epoch"]),
        "epoch": np.rec.fromarrays([cells(*in_trials)], names=["eventtype"]),
    }
    savemat(path, {"EEG": fields}, appendmat=False)


@pytest.mark.parametrize("name", ["x.set", "x.mat"])
def test_an_eeglab_trial_has_the_label_of_its_event_at_zero(tmp_path, name):
    around = ((-0.25, "ba"), (0, "ab"), (0.5, "ba"))
    write_eeglab(
        tmp_path / name, trials(), [(k, at, kinds[k % 2]) for k in range(12) for at, kinds in around]
    )
    data = load_data(tmp_path / name, events="a,b", tmin=0, tmax=1)
    np.testing.assert_allclose(data.x, trials()[:, :, 32:96], atol=1e-3)
    assert labels_of(data) == ["a", "b"] * 6


def test_two_classes_at_one_zero_are_refused_until_one_is_chosen(tmp_path):
    write_eeglab(
        tmp_path / "x.set", trials(), [(k, 0, name) for k in range(12) for name in ("ab"[k % 2], "cue")]
    )
    with pytest.raises(InputError, match="several classes at their time zero"):
        load_data(tmp_path / "x.set", events="all")
    assert labels_of(load_data(tmp_path / "x.set", events="a,b")) == ["a", "b"] * 6


@pytest.mark.parametrize(
    "onsets",
    [np.arange(12) * 2 + 0.5, np.arange(12) * 5 + 5.0, np.arange(12) * 2.0, np.arange(12) * 2 + 2.5],
    ids=["stored zero", "original", "stored start", "regular, and one trial late"],
)
@pytest.mark.parametrize("name", ["x-epo.fif", "x.set"])
def test_a_table_beside_trials_labels_each_its_own(tmp_path, name, onsets):
    epochs = epochs_of(trials(), names=("cue",))
    epochs.save(tmp_path / name) if "fif" in name else epochs.export(tmp_path / name)
    rows = "".join(f"{onset}\t0\t{label}\n" for onset, label in zip(onsets, "abb" * 4, strict=True))
    (tmp_path / f"{name[:-4]}_events.tsv").write_text(f"onset\tduration\ttrial_type\n{rows}")
    assert labels_of(load_data(tmp_path, events="a,b")) == list("abb" * 4)


def test_fieldtrip_trials_of_several_lengths_give_the_seconds_that_they_share(tmp_path):
    starts, x = [-32, -64, -32, -48], [noise(seed, 2, seconds) for seed, seconds in enumerate((2, 3, 1.5, 2))]
    fields = {
        "trial": cells(*x),
        "time": cells(
            *((start + np.arange(trial.shape[1])) / SFREQ for start, trial in zip(starts, x, strict=True))
        ),
        "label": cells(*NAMES),
        "trialinfo": np.array([[1.0], [2], [1], [2]]),
        "sampleinfo": np.array([[640 * k + 1, 640 * k + trial.shape[1]] for k, trial in enumerate(x)]),
    }
    savemat(tmp_path / "x.mat", {"data": fields})
    data = load_data(tmp_path / "x.mat", events="all")
    np.testing.assert_array_equal(
        data.x, [trial[:, -start - 32 :][:, :96] for start, trial in zip(starts, x, strict=True)]
    )
    assert data.onsets.tolist() == [0, 10.5, 20, 30.25]
    longer = load_data(tmp_path / "x.mat", events="all", tmin=0, tmax=1.25)
    assert (labels_of(longer), "Left out 1 stored trial" in " ".join(longer.notes)) == (["1", "2", "2"], True)


@pytest.mark.parametrize(
    ("names", "duration", "classes"),
    [("sz bckg", 2, ("bckg", "sz")), ("a b", 1, ("a", "b")), ("a b", 0, ("control", "patient"))],
)
def test_an_epoched_bids_set_is_labelled_as_a_continuous_one_and_keeps_whole_trials(
    tmp_path, names, duration, classes
):
    (tmp_path / "participants.tsv").write_text("participant_id\tgroup\nsub-0\tcontrol\nsub-1\tpatient\n")
    rows = "".join(f"{2 * k + 0.5}\t{duration}\t{names.split()[k % 2]}\n" for k in range(12))
    for seed in range(2):
        epochs_of(trials(seed=seed)).export(tmp_path / f"sub-{seed}_eeg.set")
        (tmp_path / f"sub-{seed}_events.tsv").write_text(f"onset\tduration\ttrial_type\n{rows}")
    data = load_data(tmp_path)
    assert data.classes == classes
    np.testing.assert_allclose(data.x, [*trials(), *trials(seed=1)], atol=1e-3)
