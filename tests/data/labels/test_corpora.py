import numpy as np
import pandas as pd
import pytest

from eegnas import InputError, from_arrays, load_data
from eegnas.data.layouts.corpora.chbmit import read_summary
from eegnas.data.named.simulated_tuh import write_tuh
from eegnas.data.readers.events import read_events
from eegnas.data.splitting import splits
from tests.data.files import SFREQ, noise, write_edf


@pytest.mark.parametrize("version", [2, 3])
def test_tuh_takes_its_eval_part_as_the_test_set(tmp_path, version):
    write_tuh(tmp_path, 20, 6, version=version)
    data = load_data(tmp_path, channels="T5-O1", first="5s")
    _, test = splits.hold_out(data, seed=3)
    assert data.x.shape == (20, 1, 1250)
    assert ["/eval/" in source for source in data.sources[test]] == [True] * 4
    assert len(set(data.subjects)) == len(set(data.groups)) == 18
    assert "simulated" in data.name


def test_real_chbmit_summaries_give_their_files_and_seizures(real_data):
    counts = {"01": (42, 7), "03": (38, 7), "05": (39, 5), "08": (20, 5), "15": (40, 20), "24": (22, 16)}
    for case, expected in counts.items():
        found = read_summary(real_data / "chbmit" / f"chb{case}" / f"chb{case}-summary.txt", case)
        assert (len(found), sum(map(len, found.values()))) == expected


def seizure_onsets(data, file):
    sources = data.sources[data.y == data.classes.index("seizure")]
    return [source.split(" at ")[1] for source in sources if file in source]


def test_chbmit_windows_are_labelled_from_the_summary(tmp_path):
    for case in (1, 2, 21):
        name = f"chb{case:02}"
        write_edf(tmp_path / name / f"{name}_03.edf", noise(case, 3, 40), ["T8-P8", "FZ-CZ", "T8-P8"])
        (tmp_path / name / f"{name}-summary.txt").write_text(
            f"File Name: {name}_03.edf\nNumber of Seizures in File: 1\n"
            "Seizure 1 Start Time: 10 seconds\nSeizure 1 End Time: 19 seconds\n"
        )
    data = load_data(tmp_path)
    assert seizure_onsets(data, "chb02") == ["10 s", "14 s"]
    assert set(data.subjects) == {"chb01", "chb02"}


def test_bids_windows_are_labelled_from_the_events(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    for number in (1, 2):
        stem = tmp_path / f"sub-0{number}" / "eeg" / f"sub-0{number}_task-rest"
        write_edf(stem.with_name(f"{stem.name}_eeg.edf"), noise(number, 2, 40))
        events = "\ufeffonset\tduration\ttrial_type\n2\t-1\timpd\n20\t8\tsz_foc\n"
        stem.with_name(f"{stem.name}_events.tsv").write_text(events)
    data = load_data(tmp_path)
    assert seizure_onsets(data, "sub-02") == ["20 s", "24 s"]
    assert data.grouped_by == "subject"


def test_real_events_files_give_the_rows_that_start_with_sz(real_data):
    paths = sorted((real_data / "szcore").rglob("*_events.tsv"))
    assert paths
    for path in paths:
        table = pd.read_csv(path, sep="\t")
        onsets = table.onset[table.eventType.str.startswith("sz")]
        assert [start for start, _ in read_events(path).seizures()] == pytest.approx(sorted(onsets))


def test_guinea_bissau_needs_only_a_rate_and_a_window(real_data):
    data = load_data(real_data / "guinea_bissau" / "manifest.csv", sfreq=128, window="4s")
    assert data.x.shape == (1455, 14, 512)
    assert len(set(data.groups)) == 97
    assert any("Took 14 EEG channels and left out" in note for note in data.notes)


def test_uci_rows_are_grouped_by_recording_and_twins(real_data):
    data = load_data("uci:binary")
    assert data.x.shape == (11500, 1, 178)
    assert np.bincount(data.y).tolist() == [9200, 2300]
    assert not (np.bincount(data.groups) % 23).any()
    assert 125 <= len(set(data.groups)) <= 150


@pytest.mark.parametrize("first", ["Unnamed", "", "Unnamed: 0"])
def test_a_table_in_uci_form_is_recognised_under_any_header(tmp_path, first):
    rows = [
        f"X{chunk}.V1.{name},{','.join(f'{v:g}' for v in noise([label, chunk])[0, :178])},{label}"
        for label, name in enumerate(("79", "790", "8"), 1)
        for chunk in (2, 1)
    ]
    header = ",".join([first, *(f"X{n}" for n in range(1, 179)), "y"])
    (tmp_path / "data.csv").write_text("\r\n".join([header, *rows]))
    data = load_data(tmp_path / "data.csv")
    assert (data.classes, len(set(data.groups)), data.preparation.sfreq) == (("C", "D", "E"), 3, 173.61)


def test_mne_epochs_come_in_microvolts_without_other_channels():
    import mne

    x = np.array([noise(seed, 3) for seed in range(4)])
    info = mne.create_info(["C3", "C4", "heart"], SFREQ, ["eeg", "eeg", "ecg"])
    events = np.array([[1000 * n, 0, 1 + n % 2] for n in range(4)])
    data = load_data(mne.EpochsArray(x * 1e-6, info, events, event_id={"a": 1, "b": 2}, verbose="error"))
    np.testing.assert_allclose(data.x, x[:, :2], atol=1e-3)
    assert (data.preparation.channels, data.y.tolist()) == (("C3", "C4"), [0, 1, 0, 1])


@pytest.mark.parametrize(
    ("x", "labels", "message"),
    [
        (np.ones((4, 100, 2)), [0, 1, 0, 1], "transpose"),
        (np.ones((4, 100)), [0, 1], "4 examples"),
        (np.ones((2, 100)), [0, None], r"labels\[1\] is missing"),
        (noise(0, 2), [0, 0], "needs two classes"),
    ],
)
def test_wrong_arrays_are_explained(x, labels, message):
    with pytest.raises(InputError, match=message):
        from_arrays(x, labels, sfreq=SFREQ)
