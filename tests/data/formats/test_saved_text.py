"""Text as spreadsheets and people save it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas import InputError, load_data
from tests.data.files import SFREQ, noise, open_recording, write_classes

dialects = st.fixed_dictionaries(
    {
        "marks": st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "top": st.sampled_from([[], [""], ["Exported in Zürich", ""]]),
        "bottom": st.sampled_from([[], ["", ""]]),
        "case": st.sampled_from([str, str.upper, str.title, " {} ".format]),
    }
)


def save(path, header, rows, marks, encoding, newline, top, bottom, case):
    delimiter, decimal = marks
    cells = [[c if isinstance(c, str) else f"{c:.2f}".replace(".", decimal) for c in row] for row in rows]
    lines = [*top, delimiter.join(map(case, header)), *map(delimiter.join, cells), *bottom]
    path.write_bytes((newline.join(lines) + newline).encode(encoding))
    return path


@given(dialect=dialects, channels=st.integers(1, 3))
def test_a_recording_reads_the_same_in_any_dialect(tmp_path_factory, dialect, channels):
    x, names = noise(0, channels, 1) / 4, ["C3", "C4", "O1"][:channels]
    path = save(tmp_path_factory.mktemp("saved") / "signal.csv", names, x.T, **dialect)
    np.testing.assert_array_equal(open_recording(path, channels=names).read(), x)


@given(dialect=dialects, slash=st.sampled_from("/\\"))
def test_a_manifest_reads_the_same_in_any_dialect(tmp_path_factory, dialect, slash):
    folder = tmp_path_factory.mktemp("saved")
    signals = write_classes(folder, each=2)
    rows = [
        [f"{label}{slash}{n}-rows.npy", label, f"é{n}", 0.5, 4.5]
        for label in ("calm", "seizure")
        for n in (0, 1)
    ]
    header = ["path", "label", "subject", "start", "end"]
    data = load_data(save(folder / "list.csv", header, rows, **dialect), sfreq=SFREQ)
    np.testing.assert_array_equal(data.x, signals[:, :, 32:288])
    assert data.subjects.tolist() == ["é0", "é1"] * 2


def test_one_subject_spelt_in_several_ways_is_one_group(tmp_path):
    write_classes(tmp_path)
    rows = [f"calm/{n}-rows.npy,calm,{name}" for n, name in enumerate(["Zoé", "Zoe\u0301", "ZOÉ", "Zoé"])]
    (tmp_path / "m.csv").write_text("\n".join(["path,label,subject", *rows, "seizure/0-rows.npy,seizure,b"]))
    assert load_data(tmp_path / "m.csv", sfreq=SFREQ).subjects.tolist() == ["Zoé"] * 4 + ["b"]


def test_a_comma_that_may_be_decimal_or_a_separator_is_asked_about(tmp_path):
    (tmp_path / "x.csv").write_text("".join(f"{n * 7 % 31 + 1},{n * 3 % 9 + 1}\n" for n in range(40)))
    with pytest.raises(InputError, match="decimal comma, or two channels"):
        open_recording(tmp_path / "x.csv")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gone.npy,calm,0,4,train", 'line 2: there is no file "gone.npy"'),
        ("calm/0-rows.npy,,0,4,train", "line 2 has no label"),
        ("calm/0-rows.npy,calm,4,2,train", "line 2 runs from 4 to 2 s"),
        ("calm/0-rows.npy,calm,0,40,train", "0-rows.npy is 8 s long"),
        ("calm/0-rows.npy,calm,0,4,tset", 'line 2: the split is "tset"'),
    ],
)
def test_a_mistake_in_a_manifest_is_pointed_at(tmp_path, line, message):
    write_classes(tmp_path)
    (tmp_path / "m.csv").write_text(f"path,label,start,end,split\n{line}\nseizure/0-rows.npy,seizure,0,4,\n")
    with pytest.raises(InputError, match=message):
        load_data(tmp_path / "m.csv", sfreq=SFREQ)
