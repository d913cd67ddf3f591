"""The filters that keep features to their band, as ONNX nodes."""

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.space.solved_bands import ATTENUATION_DB, Fir


def band_limited(g: Graph, apart: str, fir: Fir, sfreq: float, padding: int = 0) -> str:
    """From and to (batch x channels, 1, samples). The `padding` is zeros, shared between the two ends."""
    from scipy.signal import firwin, kaiser_beta

    window = "kaiser", kaiser_beta(ATTENUATION_DB)
    kernel = firwin(fir.taps, fir.high, window=window, fs=sfreq)
    if fir.low > 0:
        kernel -= firwin(fir.taps, fir.low, window=window, fs=sfreq)
    pads = {"pads": [padding // 2, padding - padding // 2]} if padding else {}
    return g("Conv", apart, kernel[None, None], strides=[fir.stride], **pads)


def faded(g: Graph, x: str, fade: int, samples: int) -> str:
    """Less its mean, and with both ends faded over that many samples. The mean fades too, or hum would move it."""
    ramp = np.cumsum(np.kaiser(fade + 1, 7))
    gain = np.concatenate([ramp[:-1] / ramp[-1], np.ones(samples - 2 * fade), ramp[-2::-1] / ramp[-1]])
    mean = g("Div", g("ReduceMean", g("Mul", x, gain), axes=[2]), float(gain.mean()))
    return g("Mul", g("Sub", x, mean), gain)
