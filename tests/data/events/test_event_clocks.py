"""A file of events has a clock of its own, and its events land on the samples that they name."""

from datetime import UTC, date, datetime, time, timedelta

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegnas import InputError, load_data
from tests.data.files import SFREQ, noise, write_edf

CUES = {"events": "left,right", "tmin": 0, "tmax": 1, "notch": "none", "group_by": "recording"}
EVENING = datetime(2020, 1, 1, 23, 59, 30)


def write_night(path, start=EVENING, seconds=120, dated=True):
    x = noise(0, 1, seconds)
    signal = edfio.EdfSignal(x[0], SFREQ, label="C3", physical_dimension="uV")
    edfio.Edf([signal], **header(start, dated)).write(path)


def header(start, dated):
    return {
        "starttime": start.time(),
        "recording": edfio.Recording(startdate=start.date() if dated else None),
    }


def placed(data):
    return [(onset, data.classes[label]) for onset, label in zip(data.onsets.tolist(), data.y, strict=True)]


@settings(max_examples=30)
@given(
    ending=st.sampled_from(["_annotations.txt", "_annotations.csv", "-annot.fif"]),
    start=st.sampled_from([None, EVENING, EVENING.replace(microsecond=250_000), datetime(1970, 1, 1)]),
    crop=st.sampled_from([0, 1.5, 4]),
    samples=st.lists(st.integers(5 * SFREQ, 38 * SFREQ), min_size=2, max_size=6, unique=True),
)
def test_annotations_that_mne_saved_give_mnes_epochs(tmp_path_factory, ending, start, crop, samples):
    folder = tmp_path_factory.mktemp("saved")
    raw = mne.io.RawArray(
        noise(1, 2, 40) * 1e-6, mne.create_info(["C3", "C4"], SFREQ, "eeg"), verbose="error"
    )
    raw.set_meas_date(start and start.replace(tzinfo=UTC))
    names = [("left", "right")[number % 2] for number in range(len(samples))]
    raw.set_annotations(mne.Annotations(np.sort(samples) / SFREQ, 0, names)).crop(crop)
    raw.annotations.save(folder / f"a{ending}", verbose="error")
    epochs = mne.Epochs(raw, tmin=0, tmax=1 - 1 / SFREQ, baseline=None, preload=True, verbose="error")
    # Without a date, only the annotations in the recording can tell where the saved ones count from.
    if start:
        raw.set_annotations(None)
    raw.save(folder / "a_raw.fif", verbose="error")

    data = load_data(folder, **CUES)
    assert f"a{ending}" in " ".join(data.notes)
    np.testing.assert_allclose(data.x, epochs.get_data(units="uV"), atol=1e-3)
    assert [data.classes[label] for label in data.y] == names


@pytest.mark.parametrize(
    ("late", "recording_is_dated", "hypnogram_is_dated"),
    [
        (60, True, True),
        (60, False, False),
        (60, True, False),
        (60, False, True),
        (-30, True, True),
        (-30, False, False),
    ],
)
def test_a_hypnogram_counts_from_its_own_start(tmp_path, late, recording_is_dated, hypnogram_is_dated):
    write_night(tmp_path / "night-PSG.edf", dated=recording_is_dated)
    stages = [edfio.EdfAnnotation(60 - late, 30, "W"), edfio.EdfAnnotation(90 - late, 30, "N2")]
    start = header(EVENING + timedelta(seconds=late), hypnogram_is_dated)
    edfio.Edf([], annotations=stages, **start).write(tmp_path / "night-Hypnogram.edf")
    assert placed(load_data(tmp_path)) == [(60, "W"), (90, "N2")]


@pytest.mark.parametrize(
    "start", [{}, {"starttime": EVENING.time(), "recording": edfio.Recording(startdate=date(2003, 5, 1))}]
)
def test_a_start_that_was_not_set_or_was_anonymised_moves_nothing(tmp_path, start):
    write_night(tmp_path / "night-PSG.edf")
    stages = [edfio.EdfAnnotation(0, 30, "W"), edfio.EdfAnnotation(30, 30, "N2")]
    edfio.Edf([], annotations=stages, **start).write(tmp_path / "night-Hypnogram.edf")
    assert placed(load_data(tmp_path)) == [(0, "W"), (30, "N2")]


def test_a_hypnogram_of_another_night_is_refused(tmp_path):
    write_night(tmp_path / "night-PSG.edf")
    start = header(datetime.combine(date(2020, 1, 3), time(0, 0, 20)), dated=True)
    edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "W")], **start).write(
        tmp_path / "night-Hypnogram.edf"
    )
    with pytest.raises(
        InputError, match="counts from 2020-01-03 00:00:20, and its recording starts at 2020-01-01 23:59:30"
    ):
        load_data(tmp_path)


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("onset", "23:59:40", "00:00:20"),
        ("onset", "2020-01-01 23:59:40", "2020-01-02T00:00:20"),
        ("onset", "2020-01-02T00:59:40+01:00", "2020-01-02T00:00:20Z"),
        ("onset", "10 s", "50s"),
        ("Onset (ms)", "10000", "50000"),
    ],
)
def test_onsets_may_be_times_of_day_dates_or_have_a_unit(tmp_path, heading, first, second):
    write_night(tmp_path / "a.edf")
    (tmp_path / "a_events.csv").write_text(f"{heading},label\n{first},left\n{second},right\n")
    assert placed(load_data(tmp_path, **CUES)) == [(10, "left"), (50, "right")]


def test_hours_and_minutes_are_the_time_since_the_start_only_where_nothing_else_fits(tmp_path):
    (tmp_path / "a_events.csv").write_text("onset,label\n0:00:10,left\n0:00:50,right\n")
    write_night(tmp_path / "a.edf", datetime(2020, 1, 1, 9))
    assert placed(load_data(tmp_path, **CUES)) == [(10, "left"), (50, "right")]
    write_night(tmp_path / "a.edf", seconds=121)
    with pytest.raises(InputError, match="both as times of day and as times since its start"):
        load_data(tmp_path, **CUES)


def test_dates_need_a_recording_that_has_a_start(tmp_path):
    np.save(tmp_path / "a.npy", noise(0, 1, 20))
    (tmp_path / "a_events.csv").write_text(
        "onset,label\n2020-01-01 10:00:02,left\n2020-01-01 10:00:06,right\n"
    )
    with pytest.raises(InputError, match="does not say when it starts"):
        load_data(tmp_path, sfreq=SFREQ, **CUES)


@pytest.mark.parametrize(
    ("seconds", "onset_unit", "duration_unit"),
    [(68, 1, 1000), (3000, 1, 1000), (68, 1000, 1), (68, SFREQ, 1)],
)
def test_milliseconds_and_samples_are_not_taken_for_seconds(tmp_path, seconds, onset_unit, duration_unit):
    write_edf(tmp_path / "a.edf", noise(0, 1, seconds))
    rows = [f"{4 * n * onset_unit},{2 * duration_unit},{('left', 'right')[n % 2]}" for n in range(16)]
    (tmp_path / "a_events.csv").write_text("\n".join(["onset,duration,label", *rows]))
    with pytest.raises(InputError, match="Times must be seconds"):
        load_data(tmp_path)
