import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eegnas
from eegnas.data.runs import in_runs
from eegnas.data.signal.filtering.context import in_context
from eegnas.data.signal.preparation import Preparation, condition
from eegnas.errors import InputError
from eegnas.evaluation.other_data import data_for_model, score_model
from eegnas.runtime.detect.detector import Detector
from eegnas.runtime.runners import load_runner
from eegnas.runtime.windows.fast_filter import FastFilter
from tests.runtime.loud import SFREQ, signal, write_edf, write_model


def noise(seconds, seizures=(), seed=0):
    """Simulated, and ten times as large between each (start, end)."""
    x = np.random.default_rng(seed).normal(0, 20, seconds * SFREQ)
    for start, end in seizures:
        x[start * SFREQ : end * SFREQ] *= 10
    return x


def spans(found):
    return [(event["onset"], event["onset"] + event["duration"]) for event in found["events"]]


@pytest.fixture(scope="module")
def adapted(tmp_path_factory):
    return eegnas.load_model(write_model(tmp_path_factory.mktemp("m") / "m.onnx", preparation={"adapt": 30}))


@pytest.mark.parametrize("gain", [1e-6, 0.2, 30])
def test_a_seizure_is_found_at_any_gain_and_the_reference_is_not_scored(adapted, gain):
    found = adapted.detect(gain * noise(200, [(100, 140)]), sfreq=SFREQ)
    assert np.allclose(spans(found), [(100, 140)], atol=2.1)
    assert found["skipped"] == [{"onset": 0, "duration": 30, "reason": "reference"}]
    assert any("Unlabelled signal" in note for note in found["notes"])


def test_slow_drift_is_followed_and_a_long_seizure_is_neither_absorbed_nor_held(adapted):
    x = noise(7200, [(5400, 6000)]) * np.geomspace(1, 20, 7200 * SFREQ)
    assert np.allclose(spans(adapted.detect(x, sfreq=SFREQ)), [(5400, 6000)], atol=2.1)


def test_a_whole_recording_is_no_stream(tmp_path):
    model = eegnas.load_model(write_model(tmp_path / "m.onnx", preparation={"adapt": "recording"}))
    assert np.allclose(spans(model.detect(50 * noise(200, [(0, 20)]), sfreq=SFREQ)), [(0, 20)], atol=2.1)
    with pytest.raises(InputError, match="a stream cannot"):
        model.detector()


def write_recordings(folder, seizures):
    for number, spans in enumerate(seizures):
        write_edf(folder / f"{number}.edf", C3=noise(120, spans, number) * (number + 1))
        rows = "".join(f"{start}\t{end - start}\tsz\n" for start, end in spans)
        (folder / f"{number}_events.tsv").write_text(f"onset\tduration\teventType\n{rows}")


@pytest.mark.parametrize("adapt", [30, "recording"])
def test_training_predict_and_detect_see_the_same_windows(tmp_path, adapt):
    (data := tmp_path / "data").mkdir()
    write_recordings(data, [[(60, 80)]])
    steps = {"adapt": adapt, "context": 2, "bandpass": (1, 25)}
    path = write_model(tmp_path / "m.onnx", classes=("background", "seizure"), preparation=steps)
    other = data_for_model(runner := load_runner(path), data, None)
    tested, dataset = score_model(runner, "m", other), other.dataset
    rows = eegnas.load_model(path).predict(data / "0.edf", windows=True)
    assert (
        [row["onset"] for row in rows] == dataset.onsets.tolist() == list(range(32 * (adapt == 30), 120, 4))
    )
    np.testing.assert_allclose(
        [row["probabilities"]["seizure"] for row in rows], tested.probabilities[:, 1], atol=1e-5
    )
    assert any("Unlabelled signal" in warning for warning in tested.warnings)


@pytest.mark.parametrize("looks_ahead", [False, True])
def test_a_stream_blends_its_windows_as_predict_does(tmp_path, looks_ahead):
    path = write_model(tmp_path / "m.onnx", preparation={"context": 2, "looks_ahead": looks_ahead})
    x, seen = signal(80, [(0, 8), (40, 52)]), []
    detector = Detector(
        load_runner(path), step=4, smooth=0, watch=lambda time, probability: seen.append(probability)
    )
    assert detector.push(x) + detector.finish()
    rows = eegnas.load_model(path).predict(x, sfreq=SFREQ, windows=True)
    assert seen == pytest.approx([row["probabilities"]["seizure"] for row in rows], abs=1e-6)
    assert (seen[9] > 2 * seen[6]) == looks_ahead


def test_context_never_reaches_into_another_run():
    preparation = Preparation(channels=("C3",), sfreq=1, samples=8, context=3, looks_ahead=True)
    probabilities, runs = np.repeat([[0.9, 0.1], [0.2, 0.8]], 4, axis=0), np.repeat([0, 1], 4)
    np.testing.assert_allclose(in_context(probabilities, runs, preparation), probabilities, atol=1e-3)
    assert in_context(probabilities, 0 * runs, preparation)[3, 0] < 0.8


def test_context_crosses_a_change_of_label_which_it_would_otherwise_give_away(tmp_path):
    write_recordings(tmp_path, [[(43, 61)], [(50, 53), (70, 90)]])
    data = eegnas.load_data(tmp_path, window=4, context=2)
    assert in_runs(data, np.arange(len(data.y)))[1].max() == 1
    assert not data.preparation.looks_ahead
    assert data.positive_spans[:, 1:].tolist() == [[43, 61], [50, 53], [70, 90]]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"adapt": "30s", "window": 4}, "would erase the class"),
        ({"context": 2}, "needs windows that follow one another"),
        ({"adapt": "0.5s"}, "2 s or more"),
        ({"context": -1}, "from 0 to 100"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, options, reason):
    for number, label in enumerate("aabb"):
        (tmp_path / label).mkdir(exist_ok=True)
        write_edf(tmp_path / label / f"{number}.edf", C3=noise(60, seed=number))
    with pytest.raises(InputError, match=reason):
        eegnas.load_data(tmp_path, **options)


@given(
    samples=st.sampled_from([20, 257, 512]),
    bandpass=st.sampled_from([None, (0.5, 40), (0, 30), (8, 200)]),
    notch=st.sampled_from([None, 50]),
    reference=st.sampled_from([None, "average"]),
)
def test_the_quick_filter_is_the_plain_one(samples, bandpass, notch, reference):
    preparation = Preparation(
        channels=tuple("abcd"),
        sfreq=256,
        samples=samples,
        bandpass=bandpass,
        notch=notch,
        reference=reference,
    )
    x = (np.random.default_rng(0).normal(0, 30, (24, 4, samples)) + 5000).astype(np.float32)
    np.testing.assert_allclose(FastFilter(preparation, samples)(x), condition(x, preparation), atol=0.01)
