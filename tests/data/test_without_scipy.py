"""The light install prepares signal as SciPy does."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from eegnas.data.signal import dsp, resampling
from eegnas.data.signal.dsp import without_scipy
from eegnas.data.signal.filtering.filters import apply_filter, design_filters

RATES = st.sampled_from([100, 120, 128, 173.61, 250, 256, 500, 2048])


def on_both(work):
    with pytest.MonkeyPatch.context() as patch:
        for name in set(dsp.__all__) - {"rfft", "irfft"}:
            patch.setattr(dsp, name, getattr(without_scipy, name))
        resampling._taps.cache_clear()
        found = work()
    resampling._taps.cache_clear()
    return found, work()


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


@given(from_hz=RATES, to_hz=RATES, samples=st.integers(2, 3000))
def test_resampling(from_hz, to_hz, samples):
    np.testing.assert_allclose(*on_both(lambda: resampling.resample(eeg(samples), from_hz, to_hz)), atol=1e-3)


def test_convolution():
    x, taps = eeg(301), eeg(41)[:1]
    found = without_scipy.fftconvolve(x, taps, "valid", axes=2)
    np.testing.assert_allclose(found, signal.fftconvolve(x, taps, "valid", axes=2))
