"""XDF: the signal at a marker is the one that was recorded at that moment, whatever the clocks do."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.fuzz import damage
from eegnas import InputError, load_data
from eegnas.data.readers import open_signals
from tests.data.files import noise
from tests.data.formats.xdf_files import stream, xdf_bytes

SFREQ = 100
X = noise(0, 2, 60, SFREQ).astype(np.float32)
TIMES = 5000 + np.arange(X.shape[1]) / SFREQ


def amplifier(x=X, stamps=TIMES, name="Amp", labels=("C3", "C4"), unit="microvolts", sfreq=SFREQ, **more):
    return stream(name, "EEG", x.T, stamps, sfreq, [(label, unit, "EEG") for label in labels], **more)


def opened(folder, *streams):
    (folder / "a.xdf").write_bytes(xdf_bytes(*streams))
    return open_signals(folder / "a.xdf", "a.xdf")


def events_of(signals):
    return [[(round(event.onset, 3), event.type) for event in found.events] for found in signals.events(None)]


@given(
    seed=st.integers(0, 99),
    fast=st.floats(0.997, 1.003),
    offset=st.floats(-4000, 4000),
    packet=st.sampled_from([1, 1, 4, 16]),
    dropout=st.sampled_from([0, 4, 30, 80, 500]),
)
def test_each_marker_lies_on_its_sample(tmp_path_factory, seed, fast, offset, packet, dropout):
    rng = np.random.default_rng(seed)
    true_times = 5000 + np.arange(X.shape[1]) / (SFREQ * fast)
    # A packet's samples are stamped together, when it arrives.
    late = np.repeat(rng.uniform(-0.02, 0.02, len(true_times)), packet)[: len(true_times)] * (packet > 1)
    first = rng.integers(1000, 4000)
    lost = dropout if packet == 1 or dropout > 20 else 0
    kept = np.r_[:first, first + lost : len(true_times)]
    cued = np.sort(rng.choice(len(kept), 12, replace=False))
    signals = opened(
        tmp_path_factory.mktemp("xdf"),
        stream("Cues", "Markers", ["left", "right"] * 6, true_times[kept][cued], offset=offset, drift=1e-5),
        amplifier(X[:, kept], (true_times + late)[kept], offset=-77),
    )
    recording = signals.pick()
    assert recording.sfreq == SFREQ
    assert [gap.sample for gap in recording.gaps] == [first] * (lost > 20)
    np.testing.assert_array_equal(recording.read(), X[:, kept])
    found = [recording.position_of(event.onset) for event in signals.events(None)[0].events]
    np.testing.assert_allclose(found, cued, atol=0.05 if packet == 1 else 1.5)


def test_examples_are_cut_at_markers_and_none_where_signal_was_lost(tmp_path):
    kept = np.r_[:2050, 2600 : X.shape[1]]
    cues = np.array([-3, 5, 10, 20, 23, 30, 40, 70])
    (tmp_path / "sub-01").mkdir()
    markers = stream("Cues", "Markers", ["left", "right"] * 4, 5000 + cues, offset=12)
    opened(tmp_path / "sub-01", amplifier(X[:, kept], TIMES[kept]), markers)
    data = load_data(tmp_path, events="left,right", tmin=0, tmax=1)
    order = np.argsort(data.onsets)
    expected = [X[:, cue * SFREQ : (cue + 1) * SFREQ] for cue in (5, 10, 30, 40)]
    np.testing.assert_array_equal(np.array(data.x)[order], expected)
    assert [data.classes[label] for label in data.y[order]] == ["right", "left", "right", "left"]


@pytest.mark.parametrize(("unit", "per_unit"), [("volts", 1e6), ("mV", 1e3), ("0", 1e6), ("-6", 1), ("", 1)])
def test_units_become_microvolts(tmp_path, unit, per_unit):
    found = opened(tmp_path, amplifier(X / per_unit, unit=unit)).pick().read()
    np.testing.assert_allclose(found, X, rtol=1e-5)


def test_the_eeg_is_found_among_other_streams_and_channels(tmp_path):
    codes = np.zeros(len(TIMES), np.float32)
    codes[300:310] = 7
    channels = [("E1", "V", "eeg"), ("left", "V", "eeg"), ("E3", "V", "EOG"), ("TRIGGER", "V", "stim")]
    signals = opened(
        tmp_path,
        stream("Motion", "Accelerometer", X.T, TIMES, SFREQ),
        stream("Unused", "EEG", X.T[:0], [], SFREQ),
        stream("Keys", "Markers", np.array([4], np.int32), [5002]),
        stream("Line", "Markers", codes, TIMES, SFREQ),
        stream("Amp", "eeg", np.vstack([X / 1e6, X[0], codes]).T, TIMES, SFREQ, channels),
        stream("Task", "Markers", ["début", " ", "end"], [5001, 5002, 5004]),
    )
    assert signals.eeg_names() == ("E1", "left")
    assert "Motion" in "".join(signals.pick().notes)
    assert events_of(signals)[:3] == [[(1, "début"), (4, "end")], [(2, "4")], [(3, "7")]]
    assert (3, "7") in events_of(signals)[3]


def test_a_stated_delay_is_taken_off(tmp_path):
    delay = "<synchronization><offset_mean>0.05</offset_mean></synchronization>"
    markers = stream("Cues", "Markers", ["go"], [5002])
    assert events_of(opened(tmp_path, amplifier(stamps=TIMES + 0.05, desc=delay), markers)) == [[(2, "go")]]


def test_a_restarted_amplifier_is_one_recording_with_a_gap(tmp_path):
    recording = opened(
        tmp_path, amplifier(X[:, 3000:], TIMES[3000:] + 9), amplifier(X[:, :3000], TIMES[:3000])
    ).pick()
    np.testing.assert_array_equal(recording.read(), X)
    assert recording.gaps == ((3000, pytest.approx(9)),)


def test_two_amplifiers_on_one_head_are_joined_in_time(tmp_path):
    second = amplifier(-X[:, 50:], TIMES[50:] + 0.002, name="Back", labels=("O1", "O2"), offset=3)
    recording = opened(tmp_path, amplifier(), second).pick()
    assert recording.channels == ("C3", "C4", "O1", "O2")
    np.testing.assert_array_equal(recording.read(50)[2:], -X[:, 50:])
    assert np.isnan(recording.read(0, 40)[2:]).all()


def test_two_people_in_one_file_must_be_told_apart(tmp_path):
    signals = opened(tmp_path, amplifier(name="Player 1"), amplifier(-X, name="Player 2"))
    with pytest.raises(InputError, match="several streams of EEG.*Player_1, Player_2"):
        signals.pick()
    np.testing.assert_array_equal(signals.pick(["Player_2:C3", "Player_2:C4"]).read(), -X)


def test_a_rate_that_the_stamps_contradict_is_not_believed(tmp_path):
    recording = opened(tmp_path, amplifier(sfreq=125)).pick()
    assert (recording.sfreq, recording.likely_sfreq) == (None, SFREQ)


def test_a_file_without_eeg_or_with_a_broken_clock_is_refused(tmp_path):
    with pytest.raises(InputError, match="no samples in a stream of the type EEG"):
        opened(tmp_path, stream("Cues", "Markers", ["go"], [1]))
    content = amplifier(stamps=np.r_[TIMES[:3000], TIMES[3000:] - 20])
    with pytest.raises(InputError, match="jumps back"):
        events_of(opened(tmp_path, content, stream("Cues", "Markers", ["go"], [5015])))


def test_a_file_that_was_cut_off_is_read_as_far_as_it_is_whole(tmp_path, capfd):
    content = xdf_bytes(amplifier())
    (tmp_path / "a.xdf").write_bytes(content[: len(content) // 2])
    recording = open_signals(tmp_path / "a.xdf", "a.xdf").pick()
    np.testing.assert_array_equal(recording.read(), X[:, : recording.samples])
    assert (recording.samples > 2800, "truncated" in recording.warnings[0], capfd.readouterr().err) == (
        True,
        True,
        "",
    )


def test_damaged_files_raise_nothing_but_a_clear_error(tmp_path):
    seed = xdf_bytes(amplifier(X[:, :70], TIMES[:70]), stream("Cues", "Markers", ["go"], [5000.2]))
    rng, refused = random.Random(0), 0
    for _ in range(200):
        (tmp_path / "a.xdf").write_bytes(damage(seed, rng))
        try:
            signals = open_signals(tmp_path / "a.xdf", "a.xdf")
            signals.events(SFREQ)
            signals.pick().read()
        except InputError:
            refused += 1
    assert 0 < refused < 200
