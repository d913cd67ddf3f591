"""A window's answer, blended with its neighbours'. It works on outputs, and so for every family of models."""

import numpy as np

from eegnas.data.signal.preparation import Preparation

LEAST_PROBABILITY = 1e-4
"""Added before the logarithm, so that no answer's certainty can overrule all the others."""


def context_weights(preparation: Preparation) -> dict[int, float]:
    """By the distance in windows, with earlier ones below 0. They fall in a straight line."""
    count = preparation.context
    return {k: 1 - abs(k) / (count + 1) for k in range(-count, count * preparation.looks_ahead + 1)}


def context_lags(preparation: Preparation, step: int) -> dict[int, float]:
    """The same weights, by the distance in windows that start `step` samples apart."""
    nearest_last = sorted(context_weights(preparation).items(), key=lambda item: item[1])
    return dict(sorted({round(k * preparation.samples / step): weight for k, weight in nearest_last}.items()))


def blend(outputs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The weighted mean over the first axis: for classes the geometric one, as probabilities again."""
    shares = (weights / weights.sum(axis=0))[..., None]
    if outputs.shape[-1] == 1:  # A number.
        return (shares * outputs.astype(np.float64)).sum(axis=0).astype(np.float32)
    mean = np.exp((shares * np.log(outputs.astype(np.float64) + LEAST_PROBABILITY)).sum(axis=0))
    return (mean / mean.sum(axis=-1, keepdims=True)).astype(np.float32)


def in_context(
    probabilities: np.ndarray, runs: np.ndarray, preparation: Preparation, step: int | None = None
) -> np.ndarray:
    """For windows in the order of time. Neighbours count only where `runs` has the same number for them."""
    if not (preparation.context and len(runs)):
        return probabilities
    weights = context_lags(preparation, step or preparation.samples)
    places = np.arange(len(runs)) + np.array(list(weights))[:, None]
    inside = places.clip(0, len(runs) - 1)
    counts = (places == inside) & (runs[inside] == runs)
    return blend(probabilities[inside], np.array(list(weights.values()))[:, None] * counts)
