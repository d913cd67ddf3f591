"""Other makers' formats, BIDS, corpora as they are downloaded, and MNE's own objects. All signal is simulated."""

import datetime
import struct

import edfio
import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

import eegnas
from eegnas import InputError, load_data
from tests.data.files import SFREQ, noise, open_recording, write_edf

pytestmark = pytest.mark.filterwarnings("ignore")
NAMES = ["Fz", "C3", "VEOG"]
ONSETS = [1, 3.5, 6, 8.5]


def simulated_raw(seed, first_samp=0):
    info = mne.create_info(NAMES, SFREQ, ["eeg", "eeg", "eog"])
    raw = mne.io.RawArray(noise(seed, 3, 12) * 1e-6, info, first_samp, verbose="error")
    return raw.set_annotations(mne.Annotations(ONSETS, 0, ["Stimulus/S  1", "Stimulus/S  2"] * 2))


def save(raw, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    raw.save(path, verbose="error") if path.suffix == ".fif" else raw.export(path, verbose="error")


def cut(seed):
    return [noise(seed, 3, 12)[:2, round(onset * SFREQ) :][:, :SFREQ] for onset in ONSETS]


@pytest.mark.parametrize("name", ["x.vhdr", "x.set", "x_raw.fif"])
def test_a_format_gives_its_eeg_and_its_events(tmp_path, name):
    save(simulated_raw(0, first_samp=77 * name.endswith("fif")), tmp_path / name)
    data = load_data(tmp_path / name, events="1=a,2=b", tmax=1, group_by="recording")
    np.testing.assert_allclose(data.x, cut(0), atol=1e-2)
    assert (data.preparation.channels, data.y.tolist()) == (("Fz", "C3"), [0, 1, 0, 1])
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:60])
    with pytest.raises(InputError, match=name):
        open_recording(tmp_path / name)


def write_gdf(path, x, marks):
    """Version 1.25, with records of one second in whole microvolts."""
    count, seconds = len(x), x.shape[1] // SFREQ

    def each(form, value):
        return struct.pack(f"<{form}", value) * count

    content = b"GDF 1.25" + b"X X".ljust(160) + b"2024010100000000" + struct.pack("<q", 256 * (count + 1))
    content += bytes(44) + struct.pack("<qIII", seconds, 1, 1, count)
    content += (
        b"".join(name.encode().ljust(16) for name in NAMES) + each("80s", b" " * 80) + b"uV      " * count
    )
    content += (
        each("d", -1000) + each("d", 1000) + each("q", -1000) + each("q", 1000) + each("80s", b" " * 80)
    )
    content += each("i", SFREQ) + each("i", 3) + each("32s", b"")
    content += x.reshape(count, seconds, SFREQ).transpose(1, 0, 2).astype("<i2").tobytes()
    content += b"\1" + SFREQ.to_bytes(3, "little") + struct.pack("<I", len(marks))
    content += b"".join(struct.pack("<I", round(onset * SFREQ) + 1) for onset, _ in marks)
    path.write_bytes(content + b"".join(struct.pack("<H", code) for _, code in marks))


def test_gdf_gives_its_eeg_and_its_events(tmp_path):
    write_gdf(tmp_path / "x.gdf", noise(0, 3, 12), list(zip(ONSETS, [769, 770] * 2, strict=True)))
    data = load_data(tmp_path / "x.gdf", events="769=left,770=right", tmax=1)
    np.testing.assert_allclose(data.x, cut(0), atol=1e-2)
    assert (data.preparation.channels, data.y.tolist()) == (("Fz", "C3"), [0, 1, 0, 1])


def test_a_real_fif_takes_its_events_from_the_file_beside_it(real_data):
    path = next((real_data / "ssvep" / "original").glob("*_raw.fif"))
    raw, events = mne.io.read_raw(path, verbose="error"), mne.read_events(next(path.parent.glob("*-eve.fif")))
    theirs = mne.Epochs(raw, events, None, 0, 2, None, "eeg", verbose="error").get_data(verbose="error")
    ours = load_data(path, events="all", tmin=0, tmax=2, group_by="recording", notch="none")
    np.testing.assert_allclose(ours.x, 1e6 * theirs[:, :, :-1], rtol=1e-5)


def test_lists_of_raw_and_of_epochs_give_the_same_examples():
    raws = [simulated_raw(seed, first_samp=100) for seed in range(3)]
    epochs = [
        mne.Epochs(raw, None, None, 0, 1 - 1 / SFREQ, None, preload=True, verbose="error") for raw in raws
    ]
    for data in (load_data(raws, tmin=0, tmax=1), load_data(epochs)):
        np.testing.assert_allclose(data.x, [example for seed in range(3) for example in cut(seed)], atol=1e-3)
        assert data.groups.tolist() == np.repeat([0, 1, 2], 4).tolist()
    raws[0].annotations.delete(0)
    assert len(load_data(raws, tmin=0, tmax=1).y) == 11


def cells(*items):
    array = np.empty(len(items), object)
    for place, item in enumerate(items):
        array[place] = item
    return array


def write_v73(path, variables):
    """As MATLAB lays it out: a group for a struct, and references for cells."""

    def write(group, key, value):
        if isinstance(value, dict):
            inner = group.create_group(key)
            for name, field in value.items():
                write(inner, name, field)
        elif isinstance(value, str):
            group.create_dataset(key, data=np.array([list(map(ord, value))], "u2").T).attrs[
                "MATLAB_class"
            ] = np.bytes_("char")
        elif np.asarray(value).dtype == object:
            store = group.file.require_group("#refs#")
            group.create_dataset(
                key, data=[[write(store, str(len(store)), cell).ref] for cell in value], dtype=h5py.ref_dtype
            )
        else:
            group.create_dataset(key, data=np.atleast_2d(value).T)
        return group[key]

    with h5py.File(path, "w", userblock_size=512) as file:
        for key, value in variables.items():
            write(file, key, value)


@pytest.mark.parametrize("write", [savemat, write_v73])
@pytest.mark.parametrize("count", [1, 4])
def test_fieldtrip_gives_its_names_its_trials_and_the_rate_after_resampling(tmp_path, write, count):
    trials = [noise(seed, 3, 2) for seed in range(count)]
    fields = {
        "trial": cells(*trials),
        "time": cells(*[np.arange(128) / SFREQ - 0.5] * count),
        "label": cells(*NAMES),
        "hdr": {"Fs": 1024.0},
        "sampleinfo": np.ones((count, 2)),
        "trialinfo": np.arange(count)[:, None] % 2 + 1.0,
    }
    write(tmp_path / "x.mat", {"data": fields | ({"fsample": 64.0} if count == 1 else {})})
    recording = open_recording(tmp_path / "x.mat")
    assert (recording.channels, recording.sfreq, len(recording.gaps)) == (("Fz", "C3"), SFREQ, count - 1)
    np.testing.assert_array_equal(recording.read(), np.hstack(trials)[:2])
    if count > 1:
        data = load_data(tmp_path / "x.mat", events="all", tmin=0, tmax=1, group_by="recording")
        np.testing.assert_array_equal(data.x, np.array(trials)[:, :2, 32:96])


@pytest.mark.parametrize("version", [7, 7.3])
def test_eeglabs_struct_gives_its_names_and_events(tmp_path, version):
    fields = {
        "chanlocs": {"labels": NAMES},
        "event": {"type": ["a", "b"] * 2, "latency": [onset * SFREQ + 1.0 for onset in ONSETS]},
    }
    if version == 7:
        write, structs = (
            savemat,
            {
                key: np.rec.fromarrays([cells(*v) for v in columns.values()], names=list(columns))
                for key, columns in fields.items()
            },
        )
    else:
        write, structs = (
            write_v73,
            {key: {name: cells(*v) for name, v in columns.items()} for key, columns in fields.items()},
        )
    write(
        tmp_path / "x.mat",
        {"EEG": {"data": noise(0, 3, 12), "srate": 64.0, "times": np.arange(768.0), **structs}},
    )
    data = load_data(tmp_path / "x.mat", events="all", tmax=1, group_by="recording")
    np.testing.assert_array_equal(data.x, cut(0))
    assert data.preparation.channels == ("Fz", "C3")


def test_bids_is_read_by_its_specification(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-a+b_events.tsv").write_text(
        "onset\tduration\tvalue\n" + "".join(f"{t}\t0\t{n % 2}\n" for n, t in enumerate(ONSETS))
    )
    (tmp_path / "task-other_events.tsv").write_text("onset\tduration\tvalue\n2\t0\t7\n")
    for seed, (subject, suffix) in enumerate((("sub-1+2", "vhdr"), ("sub-1+3", "set"))):
        save(
            simulated_raw(seed),
            tmp_path / subject / "ses-x" / "eeg" / f"{subject}_ses-x_task-a+b_eeg.{suffix}",
        )
    write_edf(
        tmp_path / "derivatives" / "clean" / "sub-9" / "eeg" / "sub-9_task-a+b_eeg.edf",
        noise(5, 3, 12),
        NAMES,
    )
    write_edf(tmp_path / "sub-1+2" / "emg" / "sub-1+2_task-a+b_emg.edf", noise(6, 3, 12), NAMES)
    (tmp_path / "sub-1+2" / "ses-x" / "eeg" / "sub-1+2_ses-x_task-a+b_channels.tsv").write_text(
        "name\ttype\tstatus\nFz\tEEG\tbad\nC3\tEEG\tgood\nVEOG\tVEOG\tgood\n"
    )
    (tmp_path / "task-a+b_channels.tsv").write_text("name\ttype\nFz\tEEG\nC3\tEEG\nVEOG\tMISC\n")
    data = load_data(tmp_path, window=1)
    np.testing.assert_allclose(data.x, np.array(cut(0) + cut(1))[:, 1:], atol=1e-2)
    assert (data.classes, sorted(set(data.subjects)), set(data.sessions)) == (
        ("0", "1"),
        ["sub-1+2", "sub-1+3"],
        {"ses-x"},
    )


def test_the_tuh_seizure_corpus_gives_seizures_patients_and_its_eval_part(tmp_path):
    for seed, part in enumerate(("train", "dev", "eval")):
        stem = (
            tmp_path
            / "edf"
            / part
            / f"aaaaapa{part[0]}"
            / "s001_2010"
            / "01_tcp_ar"
            / f"aaaaapa{part[0]}_s001_t000"
        )
        write_edf(stem.with_suffix(".edf"), noise(seed, 2, 20), ["EEG C3-REF", "EEG C4-REF"])
        top = "# version = csv_v1.0.0\n# duration = 20.00 secs\n#\nchannel,start_time,stop_time,label,confidence\n"
        stem.with_suffix(".csv_bi").write_text(f"{top}TERM,8.0000,16.0000,seiz,1.0000\n")
        stem.with_suffix(".csv").write_text(
            f"{top}FP1-F7,0.0000,9.0000,bckg,1.0000\nFP1-F7,9.0000,12.0,fnsz,1.0000\n"
        )
    data = load_data(tmp_path)
    assert (data.y.tolist(), len(set(data.subjects))) == ([0, 0, 1, 1, 0] * 3, 3)
    assert set(data.subjects[data.fixed_test]) == {"aaaaapae"}
    (tmp_path / "found.tsv").write_text("onset\tduration\teventType\n9\t5\tsz\n")
    scored = eegnas.score(stem.with_suffix(".csv_bi"), tmp_path / "found.tsv")
    assert (scored["event"]["sensitivity"], scored["seconds"]) == (1, 20)


def test_sienas_clock_times_are_read_past_midnight_and_through_its_slips(tmp_path):
    lists = {
        "PN06": "Seizure n 1\nFile name: PNO6-1.edf\nRegistration start time:2 3.59.50\nSeizure start time: 23.59.58\n"
        "Seizure end time: 00:00.06 opure 00.00.09\n",
        "PN01": "File name: PN01.edf\nRegistration start time: 20.59.50\n\nSeizure n 1\nStart time: 23.59.58\n"
        "End time: 00.00.06\n\nSeizure n 2\nStart time: 00.00.10\nEnd time: 01.00.12\n",
    }
    for seed, (patient, text) in enumerate(lists.items()):
        path = write_edf(tmp_path / patient / f"{patient}-1.edf", noise(seed, 2, 24), ["EEG Fp1", "EKG EKG"])
        edf = edfio.read_edf(path, lazy_load_data=False)
        edf.starttime = datetime.time(23, 59, 50)
        edf.write(path)
        (tmp_path / patient / f"Seizures-list-{patient}.txt").write_text(text)
    data = load_data(tmp_path)
    assert data.y[data.subjects == "PN06"].tolist() == [0, 0, 1, 1, 0, 0]
    assert data.y[data.subjects == "PN01"].tolist() == [0, 0, 1, 1, 0]


@pytest.mark.parametrize(
    "table", ["sub-A{0}/eeg/sub-A{0}_task-EyesClosed_channels.tsv", "task-EyesClosed_channels.tsv"]
)
def test_bids_tables_with_capitals_in_their_names_are_found(tmp_path, table):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "participants.tsv").write_text("participant_id\tgroup\nsub-A0\till\nsub-A1\twell\n")
    for number in range(2):
        path = tmp_path / f"sub-A{number}/eeg/sub-A{number}_task-EyesClosed_eeg.edf"
        write_edf(path, noise(number, 3), ["C3", "C4", "Cz"])
        (tmp_path / table.format(number)).write_text("name\tstatus\nC3\tgood\nC4\tbad\nCz\tgood\n")
    assert load_data(tmp_path).preparation.channels == ("C3", "Cz")


def test_a_table_of_channels_counts_where_a_manifest_gives_the_labels(tmp_path):
    for number in range(2):
        write_edf(tmp_path / f"sub-{number}_eeg.edf", noise(number, 3), ["C3", "C4", "Cz"])
    (tmp_path / "sub-1_channels.tsv").write_text("name\tstatus\nC3\tgood\nC4\tbad\nCz\tgood\n")
    (tmp_path / "manifest.csv").write_text("path,label\nsub-0_eeg.edf,ill\nsub-1_eeg.edf,well\n")
    assert load_data(tmp_path).preparation.channels == ("C3", "Cz")


def test_the_cache_sees_new_markers_of_a_renamed_brainvision_header(tmp_path):
    raw = mne.io.RawArray(
        noise(0, 2, 40) * 1e-6, mne.create_info(["C3", "C4"], SFREQ, "eeg"), verbose="error"
    )
    raw.set_annotations(mne.Annotations(np.arange(2, 34, 4), 0, ["Stimulus/S  1", "Stimulus/S  2"] * 4))
    raw.export(tmp_path / "old.vhdr", verbose="error")
    header, markers = (tmp_path / "old.vhdr").rename(tmp_path / "new.vhdr"), tmp_path / "old.vmrk"
    assert load_data(header, events="1,2", tmin=0, tmax=1).y.sum() == 4
    markers.write_bytes(markers.read_bytes().replace(b"S  1", b"S  2", 1))
    assert load_data(header, events="1,2", tmin=0, tmax=1).y.sum() == 5
