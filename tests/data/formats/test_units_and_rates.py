"""Signal in the wrong unit or at the wrong rate never passes in silence."""

import warnings

import mne
import numpy as np
import pytest

import eegnas
from eegnas import InputError, load_data
from tests.conftest import ROOT
from tests.data.files import SFREQ, noise, open_recording, write_classes, write_edf, write_text

OLD_MODEL = ROOT / "tests" / "promises" / "format-1" / "model.onnx"


def said(data):
    return "\n".join(data.warnings)


def test_a_set_that_is_half_in_volts_is_refused_and_a_stated_unit_holds(tmp_path):
    signals = write_classes(tmp_path, "plain.edf")
    write_text(tmp_path / "calm" / "volts.txt", noise(50) * 1e-6)
    with pytest.raises(InputError, match="calm/volts.txt: far too small"):
        load_data(tmp_path, sfreq=SFREQ)
    data = load_data(tmp_path, sfreq=SFREQ, unit="V")
    np.testing.assert_allclose(data.x, [*signals[:4], noise(50), *signals[4:]], atol=1e-3)
    assert "far too" not in said(data)


def test_a_header_with_an_impossible_unit_is_noticed_and_can_be_overruled(tmp_path):
    for seed, label in enumerate("ab"):
        write_edf(tmp_path / label / "x.edf", noise(seed), unit="mV")
    assert "Every recording is far too large" in said(load_data(tmp_path))
    np.testing.assert_allclose(load_data(tmp_path, unit="µV").x[0], noise(0), atol=1e-2)


@pytest.mark.parametrize("how", ["predict", "detect", "stream"])
@pytest.mark.parametrize(("factor", "unit"), [(1e-6, "V"), (1e-3, "mV")])
def test_an_older_model_refuses_another_unit_and_takes_it_when_told(how, factor, unit):
    model, x = eegnas.load_model(OLD_MODEL), noise(0, 1, 60, 32) * np.repeat([0.5, 5, 0.5], 640)

    def run(signal, **options):
        if how == "stream":
            detector = model.detector(32, **options)
            return [event.onset for event in detector.push(signal) + detector.finish()]
        found = getattr(model, how)(signal, sfreq=32, **options)
        return (
            [found.probabilities["seizure"]]
            if how == "predict"
            else [event["onset"] for event in found["events"]]
        )

    with pytest.raises(InputError, match=f"smaller than.*unit.{{1,2}}{unit}"):
        run(x * factor)
    with warnings.catch_warnings(action="error"):
        assert run(x * factor, unit=unit) == pytest.approx(run(x), abs=1e-4)


def test_the_commands_refuse_volts(tmp_path, cli):
    for seed, label in enumerate(("background", "seizure")):
        (tmp_path / label).mkdir()
        write_text(tmp_path / label / "x.csv", noise(seed, 1, 60, 32) * 1e-6, header=["EEG"])
    piped = (tmp_path / "seizure" / "x.csv").read_text()
    assert "look like volts" in cli("predict", OLD_MODEL, tmp_path, "--sfreq", 32, status=2).stderr
    assert "look like volts" in cli("detect", OLD_MODEL, "-", "--sfreq", 32, input=piped, status=2).stderr
    assert "volts" not in cli("detect", OLD_MODEL, "-", "--sfreq", 32, "--unit", "V", input=piped).stderr
    with pytest.raises(InputError, match="look like volts"):
        eegnas.test(OLD_MODEL, tmp_path, sfreq=32)


def test_a_model_carries_its_scale(tmp_path, demo_study):
    path = tmp_path / "model.onnx"
    eegnas.load_study("demo", db=demo_study).export(path)
    metadata = eegnas.load_model(path)._runner.metadata
    assert metadata.amplitude == pytest.approx(np.median(load_data("demo").x.std(axis=2)), rel=0.3)


def test_resample_keeps_a_text_files_rhythm_and_an_unlikely_given_rate_is_refused(tmp_path):
    wave = 50 * np.sin(2 * np.pi * 10 * np.arange(1024) / 256)
    write_edf(tmp_path / "a" / "x.edf", noise(0, 1, 4, 256) / 10 + wave, ["C3"], 256)
    (tmp_path / "b").mkdir()
    write_text(tmp_path / "b" / "x.csv", noise(1, 1, 4, 256) / 10 + wave, header=["C3"])
    data = load_data(tmp_path, sfreq=256, resample=128)
    assert (np.abs(np.fft.rfft(data.x[:, 0])).argmax(axis=1) / 4).tolist() == [10, 10]
    with pytest.raises(InputError, match="--sfreq 256 --resample 128"):
        load_data(tmp_path, sfreq=128, window=2)


@pytest.mark.parametrize(("stated", "cut", "seconds"), [(b"3", 0, 8), (b"8", 30, 7), (b"99999999", 0, 8)])
def test_a_miscounted_edf_is_read_as_far_as_it_is_whole(tmp_path, stated, cut, seconds):
    content = write_edf(tmp_path / "x.edf", noise(0)).read_bytes()
    (tmp_path / "x.edf").write_bytes(content[:236] + stated.ljust(8) + content[244 : len(content) - cut])
    recording = open_recording(tmp_path / "x.edf")
    np.testing.assert_allclose(recording.read(), noise(0)[:, : seconds * SFREQ], atol=1e-3)
    assert f"holds {seconds} whole records" in recording.warnings[0]


@pytest.mark.parametrize(("scale", "unit"), [(1e6, "uV"), (1e3, "mV"), (1, "uV")])
def test_a_raw_that_was_scaled_in_memory_has_the_unit_that_is_given(tmp_path, scale, unit):
    microvolts = np.random.default_rng(0).normal(0, 20, (2, 400))
    path = write_edf(tmp_path / "a.edf", microvolts, labels=["C3", "C4"], sfreq=100)
    raw = mne.io.read_raw(path, preload=True, verbose=False).apply_function(lambda x: x * scale)
    raw.set_annotations(mne.Annotations([0, 2], 2, ["rest", "task"]))
    data = load_data(raw, events="rest,task", unit=unit)
    np.testing.assert_allclose(np.concatenate(data.x, axis=1), microvolts, atol=0.1)
