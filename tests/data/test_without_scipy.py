"""A model is run with our own filters, which prepare signal as SciPy's do. A study's examples come from SciPy's."""

import subprocess
import sys

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from eegnas import load_data
from eegnas.data.signal import dsp
from eegnas.data.signal.dsp import without_scipy
from eegnas.data.signal.filtering.filters import apply_filter, design_filters
from eegnas.data.signal.resampling import resample
from tests.runtime import loud

RATES = st.sampled_from([100, 120, 128, 173.61, 250, 256, 500, 2048])


def on_both(work):
    with dsp.using_scipy():
        theirs = work()
    return work(), theirs


def eeg(samples):
    """With an amplifier's offset."""
    return np.random.default_rng(samples).normal(4000, 30, (2, 3, samples))


@given(
    sfreq=RATES,
    samples=st.integers(8, 3000),
    mains=st.sampled_from([(), (50,), (50, 60)]),
    bandpass=st.sampled_from([None, (0.1, 40), (0, 4), (8, 30)]),
)
def test_filters(sfreq, samples, mains, bandpass):
    def filtered():
        x = eeg(samples)
        for designed in design_filters(mains, bandpass, sfreq, samples):
            x = apply_filter(designed, x, sfreq)
        return x

    np.testing.assert_allclose(*on_both(filtered), atol=1e-3)
    for ours, theirs in zip(*on_both(lambda: design_filters(mains, bandpass, sfreq, samples)), strict=True):
        np.testing.assert_allclose(ours.sos, theirs.sos, rtol=1e-8, atol=1e-14)


def test_a_filtered_window_does_not_depend_on_those_that_come_with_it():
    x = eeg(700)
    for designed in design_filters((50,), (0.5, 40), 250, 700):
        assert np.array_equal(apply_filter(designed, x, 250)[1:], apply_filter(designed, x[1:], 250))


@given(from_hz=RATES, to_hz=RATES, samples=st.integers(2, 3000))
def test_resampling(from_hz, to_hz, samples):
    np.testing.assert_allclose(*on_both(lambda: resample(eeg(samples), from_hz, to_hz)), atol=1e-3)


@given(samples=st.integers(41, 1100))
def test_convolution(samples):
    x, taps = eeg(samples), eeg(41)[:1]
    found = without_scipy.fftconvolve(x, taps, "valid", axes=2)
    np.testing.assert_allclose(found, signal.fftconvolve(x, taps, "valid", axes=2))


def write_labelled(folder):
    loud.write_edf(folder / "a.edf", 200, C3=loud.signal(120, [(60, 90)], 200))
    (folder / "a.csv").write_text("path,label,start,end\na.edf,calm,0,60\na.edf,seizure,60,90\n")


def test_a_studys_examples_are_made_by_scipy_alone(tmp_path, monkeypatch):
    write_labelled(tmp_path)
    for name in ("butter", "iirnotch", "firwin", "fftconvolve", "filtfilt", "sosfiltfilt", "resample_poly"):
        monkeypatch.delattr(without_scipy, name)
    data = load_data(tmp_path / "a.csv", window=2, resample=128, bandpass="1-20", notch=50, adapt="10s")
    assert data.x.shape[1:] == (1, 256)
    assert dsp.library() is without_scipy


def test_running_and_calibrating_a_model_load_no_scipy(tmp_path):
    write_labelled(tmp_path)
    loud.write_model(tmp_path / "m.onnx", preparation={"bandpass": (1, 20), "notch": 25, "adapt": 10.0})
    program = (
        "import eegnas, sys; m = eegnas.load_model('m.onnx'); "
        "m.predict('a.edf'), m.detect('a.edf'), m.calibrate('a.csv'); print('scipy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.strip() == "False", done.stderr
