"""Names and units that files write in more than one way."""

import numpy as np
import pytest

from eegnas import InputError, load_data
from tests.data.files import noise, open_recording, write_edf

X = noise(0, 3)
ENCODINGS = ["shift_jis", "utf-8", "gbk", "big5", "euc_kr", "cp437", "cp1253"]


def with_units(path, labels, *units):
    content = bytearray(write_edf(path, X, labels).read_bytes())
    start = content.index(b"uV      ")
    content[start : start + 8 * len(units)] = b"".join(unit.ljust(8) for unit in units)
    path.write_bytes(content)
    return path


@pytest.mark.parametrize(
    "unit",
    [
        *(("µV" if encoding == "cp437" else "μV").encode(encoding) for encoding in ENCODINGS),
        *(b"?V", "\ufffdV".encode(), "мкВ".encode("cp1251"), b"uVolts", b"mkV"),
    ],
)
def test_a_garbled_unit_of_eeg_beside_millivolts_is_microvolts(tmp_path, unit):
    recording = open_recording(with_units(tmp_path / "a.edf", ["C3", "C4", "ECG"], unit, unit, b"mV"))
    assert recording.channels == ("C3", "C4")
    np.testing.assert_allclose(recording.read(), X[:2], atol=0.02)


def test_a_temperature_named_like_an_electrode_is_still_no_eeg(tmp_path):
    path = with_units(tmp_path / "a.edf", ["C3", "T1", "C4"], b"uV", b"\xb0C", b"\x83\xcaV")
    assert open_recording(path).channels == ("C3", "C4")


@pytest.mark.parametrize("usual", ["A", "M"])
def test_ears_and_mastoids_are_one_reference_with_a_note(tmp_path, usual):
    for person in range(6):
        ear = usual if person > 1 else {"A": "M", "M": "A"}[usual]
        write_edf(
            tmp_path / "ab"[person % 2] / f"p{person}.edf", noise(person, 2), [f"C3-{ear}2", f"C4-{ear}1"]
        )
    data = load_data(tmp_path, pattern="{label}/{subject}.edf", window="4s")
    assert (data.preparation.channels, len(data.y)) == ((f"C3-{usual}2", f"C4-{usual}1"), 12)
    assert f"for {usual}1 and {usual}2, as other names" in "".join(data.notes)
    assert "reference" not in "".join(data.warnings)


def test_an_ear_is_derived_under_its_other_name_only_if_its_own_is_missing(tmp_path):
    path = write_edf(tmp_path / "a.edf", X, ["C3", "A2", "M2"])
    np.testing.assert_allclose(open_recording(path, "C3-M2,C3-A2").read(), X[0] - X[[2, 1]], atol=0.04)
    path = write_edf(tmp_path / "a.edf", X, ["C3", "A2", "C4"])
    np.testing.assert_allclose(open_recording(path, "C3-M2").read()[0], X[0] - X[1], atol=0.04)
    with pytest.raises(InputError, match="M1 is missing"):
        open_recording(path, "C3-M1")


HEADER = "TimeStamp,Delta_TP9,Alpha_TP9,RAW_TP9,RAW_AF7,Battery,Elements"


def mind_monitor(path, header=HEADER, blinks=False):
    rows = [
        f"2024-03-01 10:00:{n / 64:06.3f},{X[2, n] / 9},0.{n},{X[0, n]},{X[1, n]},95.00" for n in range(512)
    ]
    if blinks:
        rows.insert(128, "2024-03-01 10:00:02.000,,,,,,/muse/elements/blink")
    path.write_text("\n".join([header, *rows]))
    return path


@pytest.mark.parametrize("blinks", [False, True])
@pytest.mark.parametrize("header", [HEADER, f"{HEADER},Comment", f"A title, with commas\n{HEADER},"])
def test_rows_may_leave_out_the_last_columns_that_the_header_names(tmp_path, header, blinks):
    recording = open_recording(mind_monitor(tmp_path / "a.csv", header, blinks))
    assert (recording.channels, recording.likely_sfreq) == (("TP9", "AF7"), 64)
    np.testing.assert_array_equal(recording.read(), X[:2])


def test_a_header_with_a_channel_too_many_is_refused_and_a_title_is_not(tmp_path):
    rows = "".join(f"\n{a},{b}" for a, b in X[:2].T)
    (tmp_path / "a.csv").write_text(f"Time,C3,C4{rows}")
    with pytest.raises(InputError, match=r"3 headings \(Time, C3, C4\) above 2 values"):
        open_recording(tmp_path / "a.csv")
    (tmp_path / "a.csv").write_text(f"EEG recording, subject 1, eyes closed{rows}")
    assert open_recording(tmp_path / "a.csv").channels == ("ch1", "ch2")


def test_a_row_of_units_and_a_spreadsheets_totals_change_nothing(tmp_path):
    path = mind_monitor(tmp_path / "a.csv", f"{HEADER}\n,-,uV,uV,uV,-,")
    path.write_text(f"{path.read_text()}\nTotal,1,2,30000,40000,5\nMean,1,2,3,4,5")
    recording = open_recording(path)
    assert recording.channels == ("TP9", "AF7")
    np.testing.assert_array_equal(recording.read(), X[:2])


def test_a_unit_in_full_width_brackets_counts(tmp_path):
    rows = "".join(f"\n{a / 1000},{b / 1000}" for a, b in X[:2].T)
    (tmp_path / "a.csv").write_text(f"C3\uff08mV\uff09,C4 \uff08mV\uff09{rows}", encoding="utf-8")
    np.testing.assert_allclose(open_recording(tmp_path / "a.csv", "C3,C4").read(), X[:2], atol=1e-4)
