"""What the Keras network and the ONNX graph must agree on."""

import numpy as np

from eegnas.space.layers import Stft

NORM_EPSILON = 1e-3
NORM_MOMENTUM = 0.9
"""Keras's 0.99 leaves the statistics far behind after a few hundred steps."""
TINY = 1e-12
QUIET = 1e-4
"""The share of the typical power below which `scale: root` amplifies a channel no further."""
POWER_FLOOR = 1e-4
SPECTRUM_FLOOR = 1e-2
DECIBELS = 10 / np.log(10)
JET_CENTRES = (3.0, 2.0, 1.0)
HUBER_DELTA = 0.25
"""In standard deviations of the label. Beyond it an error counts by its size, as it does in the score."""
LABEL = "label"
"""Among the weights of a network for a number: its training labels' centre, spread, least and greatest."""

Weights = dict[str, list[np.ndarray]]
"""Keras's arrays for each layer that has any, by the layer's path, such as `3` or `3_0` in a residual."""


def fourier_kernel(layer: Stft) -> np.ndarray:
    """(window, 2 * bins): the STFT as a convolution, cosines first. Every runtime has that operator."""
    n = np.arange(layer.window)
    window = np.blackman(layer.window + 1)[:-1]
    angle = 2 * np.pi * np.outer(n, np.arange(layer.fft // 2 + 1)) / layer.fft
    return (np.hstack([np.cos(angle), np.sin(angle)]) * window[:, None]).astype(np.float32)
