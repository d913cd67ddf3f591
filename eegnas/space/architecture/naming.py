"""A short name for an architecture, for tables and progress lines."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from eegnas.space import layers as spec

LONGEST_NAME = 26


def name_of_layers(layers: Sequence[spec.Layer]) -> str:
    """The layers that learn, with their widths, such as `conv16 power conv16-24`."""
    return name_of_steps(list(_steps(layers)))


def name_of_steps(steps: Sequence[tuple[str, int]]) -> str:
    """Each step is a word, and a width or 0."""
    runs = [(kind, [width for _, width in run]) for kind, run in groupby(steps, lambda step: step[0])]
    name = " ".join(kind + "-".join(str(width) for width in widths if width) for kind, widths in runs)
    if len(name) > LONGEST_NAME:
        name = " ".join(kind if len(widths) == 1 else f"{len(widths)}x{kind}" for kind, widths in runs)
    if len(name) > LONGEST_NAME:
        name = f"{runs[0][0]}, {len(steps)} layers"
    return name or "linear"


def _steps(layers: Sequence[spec.Layer]) -> Iterator[tuple[str, int]]:
    for layer in layers:
        match layer:
            case spec.Residual():
                yield from _steps(layer.layers)
            case spec.Conv(kernel=1):
                yield "mix", layer.filters
            case spec.Conv() | spec.Conv2d():
                yield "conv", layer.filters
            case spec.FilterBank():
                yield "bank", layer.filters
            case spec.Spatial():
                yield "spatial", layer.filters
            case spec.Recurrent():
                yield layer.cell, layer.units
            case spec.Dense():
                yield "dense", layer.units
            case spec.LogPower():
                yield "power", 0
            case spec.Stft():
                yield "stft", 0
