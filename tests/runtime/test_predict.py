import csv
import json
import subprocess
import sys

import numpy as np
import onnx
import pytest

from eegnas.api.running.benching import bench
from eegnas.api.running.models import load_model
from eegnas.errors import InputError
from eegnas.runtime.metadata import FORMAT_VERSION
from tests.runtime.loud import LOUD, SFREQ, signal, write_edf, write_model

CALM, FIT = signal(4), signal(4, size=LOUD)


def test_a_model_shows_only_its_public_names(loud):
    assert {name for name in dir(loud) if name[0] != "_"} == {
        "predict",
        "detect",
        "detector",
        "metadata",
        "stream",
        "calibrate",
    }
    assert loud.metadata["classes"] == ["calm", "seizure"]


@pytest.mark.parametrize("name", ["a.txt", "a.npy", "a.edf"])
def test_a_file_gives_the_answer_of_its_array(loud, tmp_path, name):
    x, path = signal(4, size=100), tmp_path / name
    {".txt": np.savetxt, ".npy": np.save, ".edf": lambda p, x: write_edf(p, C3=x)}[path.suffix](path, x)
    expected = loud.predict(x).probabilities
    assert 0.1 < expected["seizure"] < 0.9
    assert loud.predict(path).probabilities == pytest.approx(expected, abs=1e-3)


def test_another_rate_is_resampled_to_the_models(loud):
    x = signal(4, sfreq=250, size=100)
    hum = 500 * np.sin(2 * np.pi * 50 * np.arange(len(x)) / 250)
    result = loud.predict(x + hum, sfreq=250)
    assert result.examples == 1
    assert result.probabilities == pytest.approx(loud.predict(signal(4, size=100)).probabilities, abs=0.03)


def test_a_long_recording_is_the_mean_of_its_examples(loud):
    result = loud.predict(np.r_[CALM, CALM, CALM, FIT], sfreq=SFREQ)
    parts = [loud.predict(x).probabilities["seizure"] for x in (CALM, CALM, CALM, FIT)]
    assert (result.label, result.examples) == ("calm", 4)
    assert result.probabilities["seizure"] == pytest.approx(np.mean(parts))


def test_a_shortened_model_reads_the_start_of_an_example(tmp_path):
    model = load_model(write_model(tmp_path / "m.onnx", length=25))
    assert model.predict(signal(4, [(0, 1)])).label == "seizure"
    assert model.predict(signal(4, [(1, 4)])).label == "calm"


def test_the_filters_of_training_are_applied(tmp_path, loud):
    filtered = load_model(write_model(tmp_path / "m.onnx", preparation={"bandpass": (1, 20)}))
    assert (loud.predict(CALM + 4000).label, filtered.predict(CALM + 4000).label) == ("seizure", "calm")


def test_channels_are_picked_by_name_and_not_by_place(tmp_path):
    model = load_model(write_model(tmp_path / "m.onnx", channels=("C3", "C4")))
    path = write_edf(tmp_path / "a.edf", **{"EEG C4-REF": CALM, "ECG": CALM, "EEG C3-REF": FIT})
    assert model.predict(path).label == "seizure"
    assert model.predict(path, channels="C4,C3").label == "seizure"
    assert model.predict(np.stack([FIT, CALM]), labels=["C4", "C3"]).label == "calm"


def test_a_bipolar_channel_is_derived(tmp_path):
    model = load_model(write_model(tmp_path / "m.onnx", channels=("T5-O1",)))
    assert model.predict(np.stack([FIT + CALM, FIT]), labels="T5,O1").label == "calm"


def test_an_array_of_recordings_gives_one_answer_each(loud):
    assert [p.label for p in loud.predict(np.stack([CALM, FIT])[:, None])] == ["calm", "seizure"]
    with pytest.raises(InputError, match="Recording 1 of the array"):
        loud.predict(np.stack([CALM, 0 * FIT])[:, None])


def test_examples_with_missing_values_are_left_out_with_a_note(loud):
    result = loud.predict(np.r_[CALM, FIT[:-1], np.nan], sfreq=SFREQ)
    assert (result.label, result.examples) == ("calm", 1)
    assert "Left out 1 of 2" in result.notes[-1]


@pytest.mark.parametrize(
    ("x", "options", "reason"),
    [
        (np.stack([CALM, FIT]), {"labels": "Fp1,O2"}, 'no channel "C3".*--channels'),
        (CALM[:100], {"sfreq": SFREQ}, r"too short: it has 1\.56.* needs 4 s"),
        (signal(9), {}, "does not state its sampling rate.*--sfreq"),
        (np.full(256, 500.0), {}, "nothing to classify"),
        (np.full(256, np.nan), {}, "nothing to classify"),
    ],
)
def test_unusable_input_is_refused_with_the_reason(loud, x, options, reason):
    with pytest.raises(InputError, match=reason):
        loud.predict(x, **options)


def _with_description(source, text):
    proto = onnx.load(source)
    onnx.helper.set_model_props(proto, {} if text is None else {"eegnas": text})
    return proto.SerializeToString()


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda path: b"", "damaged"),
        (lambda path: path.read_bytes()[:200], "damaged"),
        (lambda path: b"PK\x03\x04 not an archive", "damaged"),
        (lambda path: _with_description(path, None), "not written by eegnas"),
        (lambda path: _with_description(path, "{"), "description inside"),
        (lambda path: _with_description(path, json.dumps({"format_version": FORMAT_VERSION + 1})), "Upgrade"),
    ],
)
def test_a_bad_model_file_is_named_with_the_cause(loud_file, tmp_path, spoil, reason):
    (tmp_path / "bad.onnx").write_bytes(spoil(loud_file))
    with pytest.raises(InputError, match=reason) as caught:
        load_model(tmp_path / "bad.onnx")
    assert "bad.onnx" in str(caught.value)


def test_predict_prints_json_without_importing_the_training_libraries(loud_file, tmp_path):
    np.savetxt(tmp_path / "fit.txt", FIT)
    command = [sys.executable, "-X", "importtime", "-m", "eegnas", "predict", loud_file, "fit.txt", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "onnxruntime" in imported
    assert not imported & {"tensorflow", "keras", "ray", "optuna", "sklearn", "pandas", "scipy"}
    (result,) = json.loads(done.stdout)
    assert (result["file"], result["label"]) == ("fit.txt", "seizure")
    assert sum(result["probabilities"].values()) == pytest.approx(1)
    assert "No rate is stated" in done.stderr


def test_csv_keeps_a_name_from_running_as_a_formula(cli, loud_file, tmp_path):
    np.savetxt(tmp_path / "=1+1.txt", CALM)
    header, row = csv.reader(cli("predict", loud_file, "=1+1.txt", "--csv", cwd=tmp_path).stdout.splitlines())
    assert header == ["file", "label", "calm", "seizure"]
    assert row[:2] == ["'=1+1.txt", "calm"]


def test_one_bad_file_stops_a_folder_unless_it_may_be_skipped(cli, loud_file, tmp_path):
    np.savetxt(tmp_path / "good.txt", FIT)
    (tmp_path / "bad.txt").write_text("")
    assert "--skip-bad" in cli("predict", loud_file, tmp_path, status=2).stderr
    done = cli("predict", loud_file, tmp_path, "--skip-bad")
    assert done.stdout.splitlines()[1].split()[:2] == [str(tmp_path / "good.txt"), "seizure"]
    assert "bad.txt is empty" in done.stderr


@pytest.mark.parametrize(("last", "hinted"), [(FIT, True), (CALM, False)])
def test_a_mean_over_windows_that_differ_says_so(cli, loud_file, tmp_path, last, hinted):
    path = write_edf(tmp_path / "a.edf", C3=np.r_[CALM, CALM, last])
    assert ("--windows" in cli("predict", loud_file, path).stderr) == hinted


def test_bench_relates_the_median_to_the_window(cli, loud_file):
    result = json.loads(cli("bench", loud_file, "--time", "50ms", "--json").stdout)
    assert 0 < result["median_ms"] <= result["p99_ms"]
    assert result["times_real_time"] == pytest.approx(4000 / result["median_ms"])


def test_skipping_is_not_offered_where_it_would_leave_nothing(loud):
    with pytest.raises(InputError, match="too short") as caught:
        loud.predict(np.ones((2, 1, 8)), sfreq=SFREQ)
    assert "skip" not in str(caught.value)


def test_bench_takes_a_loaded_model(loud, loud_file):
    assert bench(loud, time=0.01)["file"] == str(loud_file)
