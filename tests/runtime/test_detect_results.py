"""What `detect` writes, and what `score` makes of it."""

import csv
import shutil

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eegnas
from eegnas.errors import InputError
from eegnas.runtime.overlap import first_onsets, sketch
from tests.runtime.loud import SAMPLES, SFREQ, signal, write_edf, write_model

HEADER = "onset\tduration\teventType\trecordingDuration\n"


def write_events(path, spans=(), seconds=200):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = [f"{start}\t{end - start}\tsz\t{seconds}\n" for start, end in spans]
    path.write_text(HEADER + ("".join(rows) or f"0\t{seconds}\tbckg\t{seconds}\n"))
    return path


def like_eeg(seed, seizure=(50, 80), sfreq=SFREQ):
    """The noise is strong enough that no two recordings rise and fall alike."""
    x = signal(200, [seizure], sfreq, seed=seed)
    return x + np.random.default_rng([seed, 1]).normal(0, 20, len(x)).astype(np.float32)


def fill(folder, seeds):
    for seed in seeds:
        write_events(folder / f"sub-{seed}" / f"sub-{seed}_events.tsv", [(50, 80)])
        write_edf(folder / f"sub-{seed}" / f"sub-{seed}_eeg.edf", C3=like_eeg(seed))
    return folder


def trained_on(folder, path, **options):
    data = eegnas.load_data(folder, window=SAMPLES / SFREQ, **options)
    rows = np.arange(len(data.y))
    record = {
        "trained_on": sketch(data.x, rows, data.recordings),
        "first_onsets": first_onsets(data.onsets, rows, data.recordings),
    }
    preparation = data.preparation.model_dump(exclude={"channels", "sfreq", "samples"})
    return eegnas.load_model(write_model(path, preparation=preparation, **record))


def test_a_references_events_are_not_replaced(loud, tmp_path):
    recording = write_edf(tmp_path / "rec.edf", C3=like_eeg(0))
    before = (reference := write_events(tmp_path / "rec_events.tsv", [(1, 9)])).read_text()
    with pytest.raises(InputError, match="overwrite"):
        loud.detect(recording, out=reference)
    assert reference.read_text() == before
    loud.detect(recording, out=reference, overwrite=True)
    assert eegnas.detect(loud, recording, out=reference)["events"]


def test_a_second_run_reads_no_results_and_leaves_none_for_a_file_that_now_fails(loud, tmp_path):
    ward = fill(tmp_path / "ward", [1, 2])
    places = dict.fromkeys(("out", "annotations"), ward / "found")
    first = loud.detect(ward, **places)
    assert loud.detect(ward, **places) == first
    assert eegnas.score(ward, ward / "found")["recordings"] == len(first["recordings"]) == 2
    write_edf(ward / "sub-2" / "sub-2_eeg.edf", C3=np.zeros(200 * SFREQ))
    assert len(loud.detect(ward, skip_bad=True, **places)["left_out"]) == 1
    assert sorted(path.name for path in ward.glob("found/*/sub*")) == [
        "sub-1_annotations.edf",
        "sub-1_events.tsv",
    ]


def test_a_corrected_result_stops_a_folder_before_any_other_is_replaced(loud, tmp_path):
    ward, found = fill(tmp_path / "ward", [1, 2]), tmp_path / "found"
    loud.detect(ward, out=found)
    write_events(found / "sub-2" / "sub-2_events.tsv", [(52, 80)])
    before = {path: path.read_text() for path in found.rglob("*.tsv")}
    with pytest.raises(InputError, match="has been changed"):
        loud.detect(ward, out=found, min_length=100)
    assert {path: path.read_text() for path in found.rglob("*.tsv")} == before


def test_signal_marked_as_bad_is_not_examined_and_no_event_crosses_a_cut(loud, tmp_path):
    marks = [edfio.EdfAnnotation(45, 40, "BAD_chewing"), edfio.EdfAnnotation(140, 0, "boundary")]
    row = edfio.EdfSignal(
        signal(200, [(50, 80), (120, 160)]).astype(float), SFREQ, label="C3", physical_dimension="uV"
    )
    edfio.Edf([row], annotations=marks).write(tmp_path / "a.edf")
    found = loud.detect(tmp_path / "a.edf", timeline=tmp_path / "a.html")
    assert found["skipped"] == [{"onset": 45, "duration": 40, "reason": "bad"}]
    spans = [(event["onset"], event["onset"] + event["duration"]) for event in found["events"]]
    assert np.allclose(spans, [(120, 140), (140, 160)], atol=1.1)
    assert found["seconds"] == 200


@pytest.mark.parametrize("options", [{}, {"bandpass": "1-20"}, {"adapt": 60}])
def test_training_recordings_are_told_from_new_ones(tmp_path, options):
    model = trained_on(fill(tmp_path / "train", [1, 2]), tmp_path / "m.onnx", **options)
    with pytest.warns(UserWarning, match="chosen or calibrated on this recording"):
        found = model.detect(fill(tmp_path / "all", [1, 2, 3, 4]))
    assert [recording["trained_on"] for recording in found["recordings"]] == [True, True, False, False]


@pytest.mark.parametrize("start", [10.3, 171.77])
def test_a_renamed_training_recording_is_known_wherever_its_examples_lay(tmp_path, monkeypatch, start):
    monkeypatch.setattr("eegnas.runtime.detect.training_signal._SEARCHED_VALUES", 60 * SFREQ)
    recording = write_edf(tmp_path / "a.edf", C3=like_eeg(1))
    write_edf(tmp_path / "b.edf", C3=like_eeg(2))
    rows = [f"{name}.edf,{label},{start},{start + 20}" for name, label in (("a", "calm"), ("b", "seizure"))]
    (tmp_path / "list.csv").write_text("\n".join(["path,label,start,end", *rows]))
    model = trained_on(tmp_path / "list.csv", tmp_path / "m.onnx")
    with pytest.warns(UserWarning, match="chosen or calibrated on"):
        assert model.detect(shutil.copy(recording, tmp_path / "other name.edf"))["trained_on"]
    assert not model.detect(write_edf(tmp_path / "new.edf", C3=like_eeg(3)))["trained_on"]


def test_score_leaves_training_recordings_out_or_stops(cli, tmp_path):
    model = trained_on(fill(tmp_path / "train", [1, 2]), tmp_path / "m.onnx")
    with pytest.warns(UserWarning, match="chosen or calibrated on"):
        model.detect(fill(tmp_path / "all", [1, 2, 3]), out=tmp_path / "found")
    scores = eegnas.score(tmp_path / "all", tmp_path / "found")
    assert (scores["recordings"], "Left out 2" in scores["warnings"][0]) == (1, True)
    assert eegnas.score(tmp_path / "all", tmp_path / "found", include_training=True)["recordings"] == 3
    result = shutil.copy(tmp_path / "found/sub-1/sub-1_events.tsv", tmp_path / "copy.tsv")
    (row,) = csv.DictReader(result.read_text().splitlines(), delimiter="\t")
    assert (row["eventType"], row["recordingDuration"], row["trainedOn"]) == ("sz", "200.00", "yes")
    said = cli("score", "all/sub-1/sub-1_events.tsv", "copy.tsv", cwd=tmp_path, status=2).stderr
    assert said.endswith("  eegnas score all/sub-1/sub-1_events.tsv copy.tsv --include-training\n")


def test_a_training_recording_is_known_through_a_pipe(cli, tmp_path):
    trained_on(fill(tmp_path / "train", [1, 2]), tmp_path / "m.onnx")
    lines = "".join(
        f"{value}\n" for value in edfio.read_edf(tmp_path / "train/sub-1/sub-1_eeg.edf").signals[0].data
    )
    said = cli("detect", "m.onnx", "-", "--sfreq", SFREQ, "--out", "a.tsv", input=lines, cwd=tmp_path).stderr
    assert "chosen or calibrated on this recording" in said
    assert "trainedOn" in (tmp_path / "a.tsv").read_text()


def test_events_without_a_reference_are_never_dropped_unasked(tmp_path):
    write_events(tmp_path / "true" / "a_events.tsv", [(50, 80)])
    for name in "ab":
        write_events(tmp_path / "found" / f"{name}_events.tsv", [(50, 80)])
    folders = tmp_path / "true", tmp_path / "found"
    with pytest.raises(InputError, match="unpaired"):
        eegnas.score(*folders)
    assert eegnas.score(*folders, unpaired="empty")["pooled"]["event"]["false_alarms_per_day"] == 86_400 / 400
    assert eegnas.score(*folders, unpaired="skip")["event"]["precision"] == 1


@settings(max_examples=15)
@given(st.lists(st.tuples(st.booleans(), st.sampled_from([200, 150, None])), max_size=4))
def test_time_that_was_not_examined_never_lowers_the_rate_of_false_alarms(tmp_path_factory, recordings):
    folder, recordings = tmp_path_factory.mktemp("score"), [(False, 200), *recordings]
    for number, (has_seizure, examined) in enumerate(recordings):
        write_events(folder / "true" / f"sub-{number}_events.tsv", [(160, 180)] * has_seizure)
        if examined:
            write_events(folder / "found" / f"sub-{number}_events.tsv", [(5, 15)], examined)
    pooled = eegnas.score(folder / "true", folder / "found")["pooled"]["event"]
    lengths = [examined for _, examined in recordings if examined]
    assert pooled["false_alarms_per_day"] == pytest.approx(len(lengths) * 86_400 / sum(lengths))
    assert pooled["reference"] == sum(has_seizure for has_seizure, _ in recordings)


def test_volts_get_no_result_from_a_file_a_pipe_or_a_stream(cli, loud, loud_file, tmp_path):
    volts, out = like_eeg(0) * 1e-6, tmp_path / "a.tsv"
    with pytest.raises(InputError, match="times smaller"):
        loud.detect(volts, sfreq=SFREQ, out=out)
    with pytest.raises(InputError, match="times smaller"):
        loud.detector().push(volts)
    lines = "".join(f"{value}\n" for value in volts)
    done = cli("detect", loud_file, "-", "--sfreq", SFREQ, "--out", out, input=lines, status=2)
    assert ("bckg" in done.stdout, out.exists()) == (False, False)
    assert loud.detect(volts, sfreq=SFREQ, unit="V")["events"]


@pytest.mark.parametrize(
    ("name", "data", "positive", "called"),
    [
        ("right", "imagery", None, "right"),
        ("ictal", "ward", None, "sz"),
        ("E", "bonn:A-E", None, "sz"),
        ("2", "imagery", None, "2"),
        ("S", "ward", "S=seizure", "sz"),
    ],
)
def test_only_seizures_are_called_sz(tmp_path, name, data, positive, called):
    model = write_model(tmp_path / "m.onnx", classes=("other", name), data=data)
    files = {"out": tmp_path / "a.tsv", "annotations": tmp_path / "a.edf"}
    found = eegnas.detect(model, signal(60, [(20, 40)]), sfreq=SFREQ, positive=positive, **files)
    assert files["out"].read_text().splitlines()[1].split("\t")[2] == called == found["event_type"]
    assert [mark.text for mark in edfio.read_edf(files["annotations"]).annotations] == [called]


def test_the_result_says_how_little_was_examined(loud):
    (x := signal(7200))[35 * SFREQ :] = 0
    found = loud.detect(x, sfreq=SFREQ)
    assert found["examined_s"] == pytest.approx(35)
    assert found["notes"][1].startswith("0 events in the 35 s examined, of 2.0 h")
