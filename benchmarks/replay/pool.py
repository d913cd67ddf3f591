"""The architectures of `compact` whose predictions are stored for replays, as that space's choices."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

from eegnas.space.choices import given
from eegnas.space.problem import Problem
from eegnas.space.space import load_space

Choices = dict[str, Any]

_ANY_PROBLEM = Problem(channels=8, samples=1000, sfreq=250, classes=2)
_RIDGE, _TREES = {}, {"solver": "trees"}
_FEW_TREES = _TREES | {"trees": 30, "leaves": 16}
_SOME_TREES = _TREES | {"trees": 30, "leaves": 48}


def _spectral() -> Iterator[Choices]:
    rich = {"relative": True, "statistics": True}
    richest = rich | {"variability": True}
    for high, head in product((45, 30, 20), (_RIDGE, _TREES, _SOME_TREES)):
        yield richest | {"high": high} | head
    others = (rich, {}, richest | {"mean_of_channels": True}, richest | {"window": "2s", "bands": 24})
    for features, head in product(others, (_RIDGE, _TREES)):
        yield features | head
    yield from (richest | head for head in (_FEW_TREES, _TREES | {"trees": 10, "leaves": 48}))
    yield from ({"bands": 8, "variability": True, "high": 30} | head for head in (_RIDGE, _TREES, _FEW_TREES))
    yield {"resolution": "fine", "window": "2s"}
    yield {"resolution": "fine", "window": "2s", "mean_of_channels": True}
    yield {"resolution": "fine", "statistics": True} | _TREES
    for window, head in product(("1s", "2s", "5s"), (_RIDGE, _TREES)):
        yield {"resolution": "whitened", "window": window} | head
    yield {"resolution": "whitened", "window": "5s", "low": 5, "high": 30, "components": 8}


def _covariance() -> Iterator[Choices]:
    yield from ({"shrinkage": shrinkage} for shrinkage in (0.01, 0.001, 0.1))
    yield from ({"high": 30}, {"high": 20}, {"window": "2s", "components": 12})
    for (components, spatial), head in product(((8, "pca"), (8, "csp"), (4, "csp")), (_RIDGE, _TREES)):
        yield {"components": components, "spatial": spatial} | head
    for low, components in product((1, 8), (20, 4)):
        yield {
            "covariance_of": "one_band",
            "low": low,
            "high": 30,
            "components": components,
            "spatial": "csp",
        }
    yield {"covariance_of": "narrow_bands", "window": "5s", "low": 5, "components": 4, "spatial": "csp"}
    yield {"covariance_of": "narrow_bands", "window": "2s", "components": 8}
    for settings in (_RIDGE, _TREES, {"slow_high": 20, "evoked_components": 2}):
        yield {"covariance_of": "evoked"} | settings


def _waveform() -> Iterator[Choices]:
    for high, components in ((14, 8), (20, 8), (8, 4)):
        yield {"slow_high": high, "components": components}


def _kernels() -> Iterator[Choices]:
    for settings, head in product(
        ({}, {"kernels": 640, "keep": 1.0}, {"kernels": 120, "keep": 0.5}), (_RIDGE, _TREES)
    ):
        yield settings | head
    yield {"kernels": 120, "keep": 1.0, "positions": 512} | _TREES
    yield {"kernels": 40, "keep": 1.0, "positions": 128} | _FEW_TREES


def _grid() -> dict[str, Choices]:
    """By a name that says what each is."""
    families = {"spectral": _spectral, "covariance": _covariance, "waveform": _waveform, "kernels": _kernels}
    return {
        " ".join([family, *(f"{key}={value}" for key, value in settings.items())]): {
            "family": family, "length_percent": 100, **settings
        }
        for family, choices in families.items()
        for settings in choices()
    }  # fmt: skip


def _in_full(choices: Choices) -> Choices:
    """With the first option of every other choice that is reached."""
    drawn: Choices = {}
    load_space("compact").draw(given(choices, drawn), _ANY_PROBLEM)
    return drawn


@cache
def starting_points() -> dict[str, Choices]:
    space = load_space("compact")
    return {name: space.parameters_of(name, _ANY_PROBLEM) for name in space.file.search.start_with}


@cache
def pool() -> dict[str, Choices]:
    """The starting points, and further pipelines."""
    further = {name: _in_full(choices) for name, choices in _grid().items()}
    starts = starting_points()
    return starts | {name: choices for name, choices in further.items() if choices not in starts.values()}


@cache
def pipelines() -> dict[str, Choices]:
    return {name: choices for name, choices in pool().items() if choices["family"] != "network"}
