"""Classes from any column of a manifest, a table of participants or a table of events, as text or as a workbook."""

import shlex
from datetime import time

import mne
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegnas import InputError, load_data
from eegnas.data.readers.events import read_events
from tests.data.events.test_event_clocks import placed
from tests.data.files import SFREQ, noise, write_edf

STATUS = ["ill", "well"] * 6


def save(path, rows):
    if path.suffix != ".xlsx":
        delimiter = "\t" if path.suffix == ".tsv" else ","
        return path.write_text("".join(delimiter.join(map(str, row)) + "\n" for row in rows))
    workbook = openpyxl.Workbook()
    workbook.active.append(["Some notes, on a sheet of their own"])
    sheet = workbook.create_sheet()
    for row in rows:
        sheet.append(row)
    return workbook.save(path)


def people(folder, layout="sub-{0:02}/eeg/sub-{0:02}_task-rest_eeg.edf", count=12):
    if "_eeg" in layout:
        (folder / "dataset_description.json").write_text("{}")
    for number in range(1, count + 1):
        write_edf(folder / layout.format(number), noise(number, 1, 4))
    return [layout.format(number) for number in range(1, count + 1)]


@settings(max_examples=20)
@given(
    layout=st.sampled_from(
        [
            ("sub-{0:02}/eeg/sub-{0:02}_task-rest_eeg.edf", ["sub-{:02}", "sub-{}", "{}", "SUB-{:03} "]),
            ("P{:02}/rest.edf", ["p{}", "P{:02}"]),
            ("P{:02}_2.edf", ["p{}", "P-{:03}"]),
            ("eeg/rest_P{:02}.edf", ["P{}"]),
            ("{:03}_1.edf", ["{}"]),
        ]
    ),
    table=st.sampled_from(["participants.tsv", "participants.xlsx", "subjects.csv"]),
    column=st.sampled_from(["Group", "status"]),
    random=st.randoms(),
)
def test_each_recording_gets_its_persons_value(tmp_path_factory, layout, table, column, random):
    folder = tmp_path_factory.mktemp("people")
    files = people(folder, layout[0], 6)
    rows = [
        [random.choice(layout[1]).format(n), 60 + n, random.choice([str, str.title])(STATUS[n - 1])]
        for n in range(1, 7)
    ]
    save(folder / table, [["participant_id", "age", column], *random.sample(rows, 6)])
    data = load_data(folder, label=None if column == "Group" else "Status")
    assert [data.classes[label].lower() for label in data.y] == STATUS[:6]
    np.testing.assert_allclose(
        data.x, [noise(number, 1, 4) for number in range(1, len(files) + 1)], atol=0.05
    )
    assert (len(data.classes), len(set(data.subjects))) == (2, 6)


@pytest.mark.parametrize("label", [None, "state"])
def test_a_missing_column_lists_the_others_and_the_command(tmp_path, label):
    people(tmp_path, count=4)
    save(
        tmp_path / "participants.tsv",
        [
            ["participant_id", "age", "sex", "status"],
            *([n, 60 + n, "FM"[n % 2], STATUS[n]] for n in range(1, 5)),
        ],
    )
    with pytest.raises(InputError, match="participant_id, age, sex, status") as refusal:
        load_data(tmp_path, label=label)
    assert f"eegnas inspect {shlex.quote(str(tmp_path))} --label status" in str(refusal.value)


def test_rows_that_match_no_recording_are_named_if_a_recording_has_no_row(tmp_path):
    people(tmp_path, count=4)
    rows = [["participant_id", "group"], *([f"sub-{n}", STATUS[n % 2]] for n in (1, 2, 3, 40))]
    save(tmp_path / "participants.tsv", rows)
    with pytest.raises(InputError, match=r"no row for sub-04/.*its rows sub-40 match no recording"):
        load_data(tmp_path)
    save(tmp_path / "participants.tsv", [*rows, ["sub-4", "n/a"]])
    assert load_data(tmp_path).subjects.tolist() == ["sub-01", "sub-02", "sub-03"]


def test_two_rows_of_one_person_must_agree(tmp_path):
    people(tmp_path, count=2)
    save(
        tmp_path / "participants.tsv",
        [["participant_id", "group"], ["sub-01", "a"], ["sub-02", "b"], ["sub-1", "b"]],
    )
    with pytest.raises(InputError, match='line 4: sub-1 has the group "b", and "a" in an earlier row'):
        load_data(tmp_path)


def test_class_folders_win_unless_a_column_is_named(tmp_path):
    for number in range(1, 5):
        write_edf(tmp_path / ("open", "shut")[number > 2] / f"x{number}.edf", noise(number, 1, 4))
    save(
        tmp_path / "participants.tsv",
        [["participant_id", "group"], *([f"x{n}", STATUS[n]] for n in range(1, 5))],
    )
    assert load_data(tmp_path).classes == ("open", "shut")
    data = load_data(tmp_path, label="group")
    assert [data.classes[label] for label in data.y] == STATUS[1:5]


@pytest.mark.parametrize("name", ["manifest.csv", "manifest.xlsx", "list.xlsx"])
def test_a_manifest_gives_the_column_that_is_named(tmp_path, name):
    files = people(tmp_path, "r{}.edf", 4)
    rows = [
        [file, STATUS[n], n + 1, sex, time(0, 0, 1), 3.5]
        for n, (file, sex) in enumerate(zip(files, ["F", "f", "M", ""], strict=True))
    ]
    save(tmp_path / name, [["Our study"], [], ["File", "label", "subject", "Sex", "start", "end"], *rows])
    data = load_data(tmp_path)
    assert (data.y.tolist(), data.subjects.tolist()) == ([0, 1, 0, 1], ["1", "2", "3", "4"])
    np.testing.assert_allclose(data.x[0], noise(1, 1, 4)[:, SFREQ : int(3.5 * SFREQ)], atol=0.05)
    data = load_data(tmp_path, label="sex")
    assert (data.classes, data.y.tolist()) == (("F", "M"), [0, 0, 1])
    assert any("1 row" in note for note in data.notes)
    with pytest.raises(InputError, match='no column "age". Its columns are File, label, subject, Sex'):
        load_data(tmp_path / name, label="age")


def test_a_workbooks_merged_cells_hold_for_each_row_and_two_tables_are_not_mixed_up(tmp_path):
    files = people(tmp_path, "r{}.edf", 4)
    save(tmp_path / "manifest.xlsx", [["path", "label"], *zip(files, ["a", None, "b", None], strict=True)])
    workbook = openpyxl.load_workbook(tmp_path / "manifest.xlsx")
    for cells in ("B2:B3", "B4:B5"):
        workbook.worksheets[1].merge_cells(cells)
    workbook.save(tmp_path / "manifest.xlsx")
    assert load_data(tmp_path).y.tolist() == [0, 0, 1, 1]
    workbook.copy_worksheet(workbook.worksheets[1])
    workbook.save(tmp_path / "manifest.xlsx")
    with pytest.raises(InputError, match="in several sheets"):
        load_data(tmp_path)
    (tmp_path / "manifest.xlsx").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(InputError, match=r"manifest\.xlsx cannot be read as a workbook"):
        load_data(tmp_path)


@pytest.mark.parametrize("name", ["a_events.tsv", "a_events.xlsx"])
def test_events_are_named_by_trial_type_or_by_the_column_that_is_named(tmp_path, name):
    write_edf(tmp_path / "a.edf", noise(0, 1, 12))
    rows = [
        ["onset", "duration", "event_type", "trial_type", "response"],
        [1, 1, "cue", "face", "yes"],
        [3, 1, "picture", "house", "no"],
        [5, 1, "cue", "house", "n/a"],
        [7, 1, "cue", "face", "no"],
        [7, 1, "n/a", "BAD_blink", "n/a"],
    ]
    save(tmp_path / name, rows)
    assert placed(load_data(tmp_path, events="all")) == [(1, "face"), (3, "house"), (5, "house")]
    assert placed(load_data(tmp_path, events="cue,picture")) == [(1, "cue"), (3, "picture"), (5, "cue")]
    assert placed(load_data(tmp_path, label="response")) == [(1, "yes"), (3, "no")]
    with pytest.raises(InputError, match="--label response$"):
        load_data(tmp_path, label="respons")


def test_a_label_is_never_ignored(tmp_path):
    people(tmp_path, "r{}.edf", 2)
    with pytest.raises(InputError, match="no manifest, participants.tsv or table of events"):
        load_data(tmp_path, label="group")
    save(tmp_path / "participants.tsv", [["participant_id", "group"], ["r1", "a"], ["r2", "b"]])
    with pytest.raises(InputError, match="has no events"):
        load_data(tmp_path, label="group", events="all")


def test_a_refusal_names_each_file_that_was_passed_over(tmp_path):
    people(tmp_path, "r{}.edf", 2)
    others = [*(f"scores{number}.xml" for number in range(8)), "groups.xlsx"]
    for name in others:
        (tmp_path / name).write_text("<other/>")
    for options in ({}, {"events": "all"}):
        with pytest.raises(InputError) as refusal:
            load_data(tmp_path, **options)
        assert all(name in str(refusal.value) for name in others)


def test_a_folder_that_mne_bids_wrote_gives_its_epochs_and_its_people(tmp_path):
    import mne_bids

    expected = []
    for number, sex in enumerate((1, 2), 1):
        raw = mne.io.RawArray(
            noise(number, 2, 12) * 1e-6, mne.create_info(["C3", "C4"], SFREQ, "eeg"), verbose="error"
        )
        raw.info["subject_info"] = {"sex": sex}
        raw.set_annotations(mne.Annotations([3, 6], 1, ["left", "right"])).crop(2)
        path = mne_bids.BIDSPath(subject=f"0{number}", task="cue", root=tmp_path)
        mne_bids.write_raw_bids(raw, path, allow_preload=True, format="BrainVision", verbose="error")
        epochs = mne.Epochs(
            mne_bids.read_raw_bids(path, verbose="error"), tmin=0, tmax=1, baseline=None, verbose="error"
        )
        expected += list(epochs.get_data(units="uV", verbose="error")[..., :-1])
    np.testing.assert_allclose(load_data(tmp_path, label="trial_type").x, expected, atol=1e-3)
    data = load_data(tmp_path, label="sex")
    assert dict(zip(data.subjects, np.array(data.classes)[data.y], strict=True)) == {
        "sub-01": "M",
        "sub-02": "F",
    }


@pytest.mark.parametrize(
    ("onsets", "duration", "expected"),
    [
        (["1.100,25", "1.200"], "2,5", 1200),
        (["0,5", "1,200"], "2", 1.2),
        (["0.5", "1.200"], "2,5", 1.2),
        (["1,100.25", "1,200"], "2", 1200),
        (["0.125", "1.200"], "2", 1.2),
        (["900", "1.200"], "2", "point may mark"),
        (["1.100", "1.200"], "2,5", "point may mark"),
        (["1,100", "1,200"], "2.5", "comma may mark"),
    ],
)
def test_a_mark_before_three_digits_is_read_as_its_column_shows(tmp_path, onsets, duration, expected):
    path = tmp_path / "events.csv"
    path.write_text("onset;duration;label\n" + "".join(f"{onset};{duration};a\n" for onset in onsets))
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read_events(path)
    else:
        assert read_events(path).events[1].onset == expected


def test_real_people_are_classed_by_any_column(real_data):
    table = pd.read_csv(real_data / "dementia" / "manifest.csv")
    data = load_data(real_data / "dementia", label="Sex", first=2, channels="O1")
    assert dict(zip(data.subjects, np.array(data.classes)[data.y], strict=True)) == dict(
        zip(table.subject, table.sex, strict=True)
    )


@pytest.mark.parametrize("label", [None, "group"])
def test_events_that_are_no_classes_leave_the_classes_to_the_participants(tmp_path, label):
    for file in people(tmp_path, count=4):
        save(
            tmp_path / file.replace("eeg.edf", "events.tsv"),
            [["onset", "duration", "trial_type"], [1, 0, "n/a"]],
        )
    save(tmp_path / "participants.tsv", [["participant_id", "group"], *([n, STATUS[n]] for n in range(1, 5))])
    data = load_data(tmp_path, label=label)
    assert [data.classes[label] for label in data.y] == STATUS[1:5]


def test_a_column_of_the_metadata_of_epochs_gives_their_classes(tmp_path):
    info, metadata = mne.create_info(["C3"], SFREQ, "eeg"), pd.DataFrame({"status": STATUS})
    epochs = mne.EpochsArray(noise(0, 12, 1)[:, None] * 1e-6, info, metadata=metadata, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    for data in (load_data(epochs, label="status"), load_data(tmp_path, label="status")):
        assert [data.classes[label] for label in data.y] == STATUS


def test_a_table_that_lists_recordings_does_not_split_their_people(tmp_path):
    names = [f"p{person}_run{run}" for person in (1, 2) for run in (1, 2)]
    for number, name in enumerate(names):
        write_edf(tmp_path / f"{name}.edf", noise(number, 1, 4))
    save(tmp_path / "subjects.csv", [["id", "group"], *zip(names, STATUS, strict=False)])
    data = load_data(tmp_path, pattern="{subject}_*.edf")
    assert (data.y.tolist(), data.subjects.tolist()) == ([0, 1, 0, 1], ["p1", "p1", "p2", "p2"])


@pytest.mark.parametrize(("times", "part"), [(["", ""], "p1.edf"), ([0, 2], "p1.edf from 0 to 2 s")])
def test_a_manifest_that_labels_the_same_signal_twice_is_refused(tmp_path, times, part):
    files = people(tmp_path, "p{}.edf", 4)
    rows = [[file, status, *times] for file, status in zip(files, STATUS, strict=False)]
    save(tmp_path / "manifest.csv", [["path", "label", "start", "end"], *rows, ["p1.edf", "well", *times]])
    with pytest.raises(InputError, match=f'labels {part} both "ill" and "well"'):
        load_data(tmp_path)


def test_a_mistyped_label_suggests_the_tables_own_column_of_groups(tmp_path):
    people(tmp_path, "p{}.edf", 4)
    rows = [[f"p{number + 1}", "FM"[number // 2], STATUS[number]] for number in range(4)]
    save(tmp_path / "participants.tsv", [["participant_id", "Gender", "Group"], *rows])
    with pytest.raises(InputError, match="--label Group$"):
        load_data(tmp_path, label="Diagnosis")


def test_a_pattern_without_labels_points_to_the_manifest_that_it_set_aside(tmp_path):
    files = people(tmp_path, "p{}.edf", 6)
    save(tmp_path / "manifest.csv", [["path", "label"], *zip(files, STATUS, strict=False)])
    with pytest.raises(InputError, match="manifest.csv has labels") as refusal:
        load_data(tmp_path, pattern="*.edf", window=2)
    command = shlex.split(str(refusal.value).splitlines()[-1])
    assert command == ["eegnas", "inspect", str(tmp_path / "manifest.csv"), "--window", "2"]
