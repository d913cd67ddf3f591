"""The functions of SciPy with which signal is prepared. Import them late, since SciPy is slow to load.

SciPy would be 110 MB of the light install's 260, so there they come from NumPy. Where SciPy is installed it is used: it
is faster, and a stored study knows its examples to the last bit.
"""

try:
    from scipy.fft import irfft, rfft
    from scipy.signal import butter, fftconvolve, filtfilt, firwin, iirnotch, resample_poly, sosfiltfilt
except ModuleNotFoundError:
    from numpy.fft import irfft, rfft

    from eegnas.data.signal.dsp.without_scipy import (
        butter,
        fftconvolve,
        filtfilt,
        firwin,
        iirnotch,
        resample_poly,
        sosfiltfilt,
    )

__all__ = [
    "butter",
    "fftconvolve",
    "filtfilt",
    "firwin",
    "iirnotch",
    "irfft",
    "resample_poly",
    "rfft",
    "sosfiltfilt",
]
