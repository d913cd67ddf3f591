"""Bad signal is left out, and a cut is a gap. All signal is simulated."""

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eegnas
from eegnas import InputError, load_data
from eegnas.data.readers.fif_parts import is_later_part
from eegnas.data.signal.marks.markers import EventList, ListedEvent
from eegnas.data.signal.marks.usable import with_marks
from eegnas.data.signal.signals import array_signals
from tests.data.files import SFREQ, noise, write_edf

pytestmark = pytest.mark.filterwarnings("ignore")


def raw_of(x, marks=()):
    raw = mne.io.RawArray(x * 1e-6, mne.create_info(["C3", "C4"], SFREQ, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True))) if marks else raw


def onsets_beside_a_clean_one(folder, **options):
    write_edf(folder / "b" / "clean.edf", noise(9, 2, 12), ["C3", "C4"])
    data = load_data(folder, pattern="{label}/*", **options)
    return data.onsets[data.y == 0].tolist()


@pytest.mark.parametrize(
    ("name", "mark"),
    [
        ("x.set", (3, 40, "boundary")),
        ("x.set", (3 - 0.5 / SFREQ, 40, "-99")),
        ("x_raw.fif", (3, 0, "EDGE boundary")),
        ("x_raw.fif", (3, 0, "BAD boundary")),
        ("x.edf", (3, 5, "boundary")),
        ("x.vhdr", (3, 0, "EDGE boundary")),
    ],
)
def test_windows_start_again_after_a_cut_whose_duration_is_no_signal(tmp_path, name, mark):
    (tmp_path / "a").mkdir()
    raw, path = raw_of(noise(0, 2, 12), [mark]), tmp_path / "a" / name
    raw.save(path, verbose="error") if "fif" in name else raw.export(path, verbose="error")
    assert onsets_beside_a_clean_one(tmp_path, window=2) == [0, 3, 5, 7, 9]


def test_a_later_segment_of_brainvision_is_a_cut(tmp_path):
    raw_of(noise(0, 2, 12)).export(tmp_path / "x.vhdr", verbose="error")
    with (tmp_path / "x.vmrk").open("a") as markers:
        markers.write("Mk1=New Segment,,1,1,0\nMk2=New Segment,,193,1,0,20200101101500000000\n")
    assert eegnas.inspect(tmp_path / "x.vhdr")["gaps"] == [{"onset": 3, "duration": 0}]


def test_a_biosemi_restart_is_a_cut_in_the_file_and_in_its_raw(tmp_path):
    status = np.full(12 * SFREQ, 2.0**20 + 2**18)
    for second in (0, 3):
        status[second * SFREQ :][:SFREQ] += 2**16
    for second, code in ((0.5, 1), (2.5, 2), (5, 1), (7, 2)):
        status[round(second * SFREQ) :][:4] += code
    whole = {"physical_range": (-(2**23), 2**23 - 1), "digital_range": (-(2**23), 2**23 - 1)}
    rows = zip(["C3", "C4", "Status"], [*noise(0, 2, 12), status], strict=True)
    signals = [
        edfio.BdfSignal(row, SFREQ, label=label, physical_dimension="uV", **whole) for label, row in rows
    ]
    edfio.Bdf(signals).write(tmp_path / "x.bdf")
    for source in (tmp_path / "x.bdf", mne.io.read_raw_bdf(tmp_path / "x.bdf", verbose="error")):
        assert load_data(source, events="1,2", tmin=0, tmax=1).onsets.tolist() == [0.5, 5, 7]


def test_marks_in_a_table_count_without_events_and_move_no_window(tmp_path):
    write_edf(tmp_path / "a" / "x.edf", noise(0, 2, 12), ["C3", "C4"])
    (tmp_path / "a" / "x_events.tsv").write_text("onset\tduration\ttrial_type\n2.5\t2\tBADblink\n")
    assert onsets_beside_a_clean_one(tmp_path, window=2) == [0, 6, 8, 10]
    with pytest.raises(InputError, match="marked as bad.*--window"):
        load_data(tmp_path, pattern="{label}/*")


def test_an_event_that_is_asked_for_is_no_bad_mark():
    raw = raw_of(noise(0, 2, 12), [(1, 1, "badge"), (3, 1, "edge"), (5, 1, "badge"), (5.5, 0.1, "BAD")])
    assert load_data(raw, events="badge,edge", tmin=-0.5, tmax=1).onsets.tolist() == [0.5, 2.5]


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_window_with_a_missing_value_is_left_out_and_a_channel_of_them_is_named(tmp_path, value):
    (tmp_path / "a").mkdir()
    x = noise(0, 2, 12)
    x[1, 300] = value
    raw_of(x).save(tmp_path / "a" / "x_raw.fif", verbose="error")
    assert onsets_beside_a_clean_one(tmp_path, window=2, bandpass="1-20") == [0, 2, 6, 8, 10]
    x[1] = value
    raw_of(x).save(tmp_path / "a" / "x_raw.fif", overwrite=True, verbose="error")
    with pytest.raises(InputError, match='in every example, first in "C4"'):
        load_data(tmp_path, pattern="{label}/*", window=2)


def test_bad_signal_is_no_part_of_the_reference_of_adapt():
    marks = [(0, 6, "BAD"), *((onset, 0, "ab"[onset % 2]) for onset in range(12, 30))]
    loud = noise(0, 2, 32) * np.repeat([50, 1, 1, 1, 1, 1, 1, 1], 4 * SFREQ)
    calm, noisy = (load_data(raw_of(x, marks), tmax=1, adapt=4).x for x in (noise(0, 2, 32), loud))
    np.testing.assert_array_equal(calm, noisy)


marks = st.tuples(st.integers(-20, 520), st.integers(0, 60), st.sampled_from(["BAD", "boundary"]))


@given(st.lists(marks, max_size=6), st.integers(0, 480), st.integers(1, 20))
def test_a_window_is_usable_exactly_if_it_lies_in_a_usable_stretch(drawn, start, samples):
    signals = array_signals(np.zeros((1, 500)), "x", sfreq=SFREQ)
    events = tuple(ListedEvent(at / SFREQ, length / SFREQ, name) for at, length, name in drawn)
    recording = with_marks(signals.pick(), signals, [EventList("", events)])
    stop = start + samples
    touched = any(at < stop and start < at + length * (name == "BAD") for at, length, name in drawn)
    assert any(low <= start and stop <= high for low, high, _ in recording.usable_stretches()) != touched
    is_whole = any(low <= start and stop <= high for low, high, _ in recording.stretches())
    assert (is_whole and recording.is_clear(np.array([start]), samples)[0]) != touched


def test_many_cuts_do_not_move_the_clock_of_a_resampled_recording():
    x = noise(0, 2, 120) / 100
    x[:, 110 * SFREQ - 4 :][:, :9] += 100 * np.hanning(9)
    cuts = [(number * 67 / SFREQ, 0, "boundary") for number in range(1, 100)]
    data = load_data(raw_of(x, [*cuts, (110, 0, "a"), (115, 0, "b")]), tmin=-0.5, tmax=0.5, resample=50)
    assert abs(data.x[0, 0].argmax() - 25) <= 1


@pytest.mark.parametrize(
    ("name", "naming"), [("x_raw.fif", "neuromag"), ("x_eeg.fif", "bids"), ("x-epo.fif", "neuromag")]
)
def test_a_split_fif_is_one_recording(tmp_path, name, naming):
    (tmp_path / "a").mkdir()
    saved = raw_of(noise(0, 2, 480))
    if "epo" in name:
        saved = mne.make_fixed_length_epochs(saved, 2, preload=True, verbose="error")
    saved.save(tmp_path / "a" / name, split_size=2**20 + 2**17, split_naming=naming, verbose="error")
    assert len(list((tmp_path / "a").iterdir())) > 1
    assert onsets_beside_a_clean_one(tmp_path, window=2) == list(range(0, 480, 2))


def test_a_run_that_is_only_named_like_a_part_is_a_recording(tmp_path):
    for seed, name in enumerate(("p1.fif", "p1-1.fif")):
        raw_of(noise(seed, 2)).save(tmp_path / name, verbose="error")
    assert not is_later_part(tmp_path / "p1-1.fif")


def test_an_array_loses_its_examples_with_nan_and_is_refused_if_all_have_one():
    x = np.array([noise(seed, 2, 1) for seed in range(6)])
    x[[0, 5], 1, 3] = np.nan
    np.testing.assert_array_equal(eegnas.from_arrays(x, list("ab") * 3, sfreq=SFREQ).x, x[1:5])
    x[:, 1] = np.nan
    with pytest.raises(InputError, match='NaN.*"ch2"'):
        eegnas.from_arrays(x, list("ab") * 3, sfreq=SFREQ)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_an_unreadable_table_stops_the_reading_only_if_it_marks_bad_signal(tmp_path, encoding):
    for label in "ab":
        write_edf(tmp_path / label / "x.edf", noise(ord(label), 2, 12), ["C3", "C4"])
    table = tmp_path / "a" / "x_events.tsv"
    table.write_text("onset\tduration\ttrial_type\n3000\t1000\tblink\n", encoding)
    data = load_data(tmp_path, pattern="{label}/*.edf", window=2)
    assert len(data.y) == 12
    assert not [warning for warning in data.warnings if "x_events" in warning]
    table.write_text("onset\tduration\ttrial_type\n3000\t1000\tblink\n5000\t1000\tBAD_move\n", encoding)
    with pytest.raises(InputError, match=r"Times must be seconds.*may mark bad signal"):
        load_data(tmp_path, pattern="{label}/*.edf", window=2)


@pytest.mark.parametrize("name", ["blink", "BAD_move"])
def test_a_garbled_annotation_stops_the_reading_only_if_another_marks_bad_signal(tmp_path, name):
    path = write_edf(tmp_path / "a" / "x.edf", noise(0, 2, 12), ["C3", "C4"])
    marks = [edfio.EdfAnnotation(1.25, None, "note"), edfio.EdfAnnotation(5, 1, name)]
    edfio.Edf(edfio.read_edf(path.read_bytes()).signals, annotations=marks).write(path)
    path.write_bytes(path.read_bytes().replace(b"+1.25", b"+1.?5"))
    if name == "blink":
        assert onsets_beside_a_clean_one(tmp_path, window=4) == [0, 4, 8]
    else:
        with pytest.raises(InputError, match=r"annotation is unreadable.*may mark bad signal"):
            onsets_beside_a_clean_one(tmp_path, window=4)
