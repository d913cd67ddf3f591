"""Where the examples are, and what they are called, may come from different files."""

import mne
import numpy as np
import pandas as pd
import pytest

from eegnas import InputError, load_data

GROUPS = ["patient", "control", "patient", "control"]
SPAN = {"tmin": -0.2, "tmax": 0.8}


def cued(seed, seconds=20):
    microvolts = np.random.default_rng(seed).normal(0, 20, (2, 100 * seconds))
    raw = mne.io.RawArray(1e-6 * microvolts, mne.create_info(["C3", "C4"], 100, "eeg"), verbose=False)
    onsets = np.arange(1.5, seconds - 1, 2)
    return raw.set_annotations(mne.Annotations(onsets, 0, np.resize(["go", "stop", "stop"], len(onsets))))


def epochs_of(raw, *names):
    events, ids = mne.events_from_annotations(raw, {name: n for n, name in enumerate(names)}, verbose=False)
    return mne.Epochs(raw, events, ids, **SPAN, baseline=None, preload=True, verbose=False)


def microvolts_of(*epochs):
    return 1e6 * np.concatenate([some.get_data()[:, :, :-1] for some in epochs])


@pytest.mark.parametrize("table", ["participants.tsv", "manifest.csv"])
def test_examples_cut_at_events_take_their_persons_class(tmp_path, table):
    raws, people = list(map(cued, range(4))), [f"p{n}" for n in range(4)]
    for person, raw in zip(people, raws, strict=True):
        raw.save(tmp_path / f"{person}_raw.fif", verbose=False)
    rows = pd.DataFrame({"participant_id": people, "status": GROUPS})
    if table == "manifest.csv":
        rows["path"] = rows.participant_id + "_raw.fif"
    rows.to_csv(tmp_path / table, sep="\t", index=False)
    data = load_data(tmp_path, label="status", events="go", **SPAN)
    np.testing.assert_allclose(data.x, microvolts_of(*(epochs_of(raw, "go") for raw in raws)), atol=1e-3)
    assert [data.classes[index] for index in data.y] == np.repeat(GROUPS, 3).tolist()
    assert data.subjects.tolist() == np.repeat(people, 3).tolist()


def test_a_manifest_of_parts_cannot_label_cues(tmp_path):
    cued(0).save(tmp_path / "a_raw.fif", verbose=False)
    (tmp_path / "manifest.csv").write_text("path,state,start,end\na_raw.fif,x,0,10\na_raw.fif,y,10,20\n")
    with pytest.raises(InputError, match="labels parts of a_raw"):
        load_data(tmp_path, label="state", events="go", **SPAN)


@pytest.mark.parametrize("name", ["a_events.txt", "a_annotations.csv", "a-annot.fif"])
def test_annotations_saved_from_a_cropped_recording_without_a_date_keep_their_place(tmp_path, name):
    raw = cued(0).crop(7)
    expected = microvolts_of(epochs_of(raw, "go", "stop"))
    raw.annotations.save(tmp_path / name, verbose=False)
    raw.set_annotations(None).save(tmp_path / "a_raw.fif", verbose=False)
    np.testing.assert_allclose(load_data(tmp_path, events="go,stop", **SPAN).x, expected, atol=1e-3)


def test_a_hypnogram_may_have_the_index_that_pandas_writes(tmp_path):
    cued(0, seconds=120).set_annotations(None).save(tmp_path / "a_raw.fif", verbose=False)
    pd.Series(["W", "N2", "N2", "R"], name="Stage").to_csv(tmp_path / "a_hypnogram.csv")
    data = load_data(tmp_path, group_by="recording")
    assert [data.classes[index] for index in data.y] == ["W", "N2", "N2", "R"]


def test_stored_trials_that_gave_the_labels_are_not_called_unused(tmp_path):
    for n in range(2):
        epochs_of(cued(n), "go", "stop").save(tmp_path / f"p{n}-epo.fif", verbose=False)
    data = load_data(tmp_path)
    assert data.classes == ("go", "stop")
    assert not any("give none" in note for note in data.notes)


def test_a_folder_with_one_class_names_the_table_that_was_passed_over(tmp_path):
    (tmp_path / "data").mkdir()
    cued(0).set_annotations(None).save(tmp_path / "data/a_raw.fif", verbose=False)
    pd.DataFrame({"file": ["data/a_raw.fif"], "status": ["ill"]}).to_excel(tmp_path / "list.xlsx")
    with pytest.raises(InputError, match=r'list\.xlsx has no column "label"'):
        load_data(tmp_path)
