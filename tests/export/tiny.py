"""Tiny architectures that between them hold every layer kind, scaling and option that changes a graph."""

import numpy as np

from eegnas.space import layers as spec
from eegnas.space.architecture import Input, Network, Recipe
from eegnas.space.problem import Problem

PROBLEM = Problem(channels=2, samples=96, sfreq=32, classes=3)


def _tiny(*layers, crop=None, **settings):
    return Network(problem=PROBLEM, input=Input(**settings), layers=layers, recipe=Recipe(crop=crop))


TINY = {
    "plain": _tiny(
        spec.Conv(filters=4, kernel=5),
        spec.MaxPool(stride=3),
        spec.Steps(size=2),
        spec.Dense(units=4),
        spec.Flatten(),
        spec.Dropout(rate=0.5),
        spec.Dense(units=6, activation="tanh"),
        length_percent=80,
    ),
    "cropped": _tiny(
        spec.Conv(filters=4, kernel=4, stride=2, padding="same", activation="linear", bias=False),
        spec.BatchNorm(),
        spec.Activation(function="elu"),
        spec.Residual(layers=(spec.Conv(filters=4, kernel=3, dilation=2, padding="same", separable=True),)),
        spec.AvgPool(),
        spec.GlobalPool(),
        scale="asinh",
        crop=48,
    ),
    "sparse_pools": _tiny(
        spec.Conv(filters=4, kernel=6, stride=2, padding="same", activation="linear", bias=False),
        spec.BatchNorm(),
        spec.Activation(function="relu"),
        spec.MaxPool(stride=3),
        spec.Conv(filters=4, kernel=4),
        spec.BatchNorm(),
        spec.MaxPool(size=3, stride=5),
        spec.GlobalPool(),
        crop=64,
    ),
    "band_power": _tiny(
        spec.Difference(),
        spec.FilterBank(filters=3, kernel=8, stride=2),
        spec.Spatial(filters=2, per_filter=True),
        spec.LogPower(size=8, stride=4),
        spec.GlobalPool(mode="max"),
        scale="standard",
    ),
    "spectrum": _tiny(
        spec.Difference(weight=1),
        spec.Conv(filters=4, kernel=8, stride=4, activation="linear", bias=False),
        spec.LogPower(size=10, stride=5),
        spec.BatchNorm(),
        spec.GlobalPool(),
        scale="root",
        crop=48,
    ),
    "spatial": _tiny(
        spec.FilterBank(filters=2, kernel=5, padding="same"),
        spec.Spatial(filters=4),
        spec.GlobalPool(mode="max"),
        scale="none",
        divide=50,
    ),
    "spectrogram_vote": _tiny(
        spec.Stft(window=8, hop=4, fft=16),
        spec.Jet(),
        spec.Center(),
        spec.Conv2d(filters=3, kernel=3, padding="same", activation="linear"),
        spec.BatchNorm(),
        spec.MaxPool(),
        spec.Flatten(),
        scale="none",
        segments=3,
    ),
    "lstm": _tiny(
        spec.Steps(size=8),
        spec.Recurrent(cell="lstm", units=4, bidirectional=True),
        spec.Recurrent(cell="lstm", units=3, last_only=True),
    ),
    "gru_vote": _tiny(
        spec.Steps(size=8),
        spec.Recurrent(cell="gru", units=4),
        spec.Recurrent(cell="gru", units=3, bidirectional=True, last_only=True),
        segments=2,
    ),
}


def for_a_number(architecture):
    return architecture.moved_to(architecture.problem.model_copy(update={"classes": 0}))


def examples(count=24):
    """Noise whose size and offset differ by orders of magnitude between examples, as microvolts do."""
    rng = np.random.default_rng(0)
    size = np.geomspace(5, 500, count)[:, None, None]
    x = size * rng.standard_normal((count, PROBLEM.channels, PROBLEM.samples))
    return (x + rng.normal(0, 20, (count, 1, 1))).astype(np.float32)


def network(architecture):
    """With biases and statistics moved off their defaults, so that a misplaced one shows."""
    from eegnas.models.network.keras_model import KerasNetwork

    made, rng = KerasNetwork(architecture), np.random.default_rng(1)
    weights = {
        path: [w + rng.uniform(0, 0.2, w.shape).astype(np.float32) * (w.ndim == 1) for w in arrays]
        for path, arrays in made.get_weights().items()
    }
    for place, layer in enumerate(architecture.layers):
        if isinstance(layer, spec.Conv2d):  # Its input is colours from 0 to 255.
            weights[str(place)][0] /= 100
    made.set_weights(weights)
    made.adapt(examples()[:, :, : architecture.segment_samples].transpose(0, 2, 1))
    return made
