"""A short name for an architecture, for tables and progress lines."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from eegnas.space import layers as spec
from eegnas.space.architecture import Architecture
from eegnas.space.solved_heads import Trees
from eegnas.space.solved_layers import Covariance, Kernels, SolvedLayer, Spectra

_LONGEST = 26


def short_name(architecture: Architecture) -> str:
    """The layers that learn, with their widths, such as `conv16 power conv16-24`."""
    if architecture.members:
        numbers = "+".join(str(member.trial) for member in architecture.members)
        return (
            f"ensemble {numbers}"
            if len(numbers) < _LONGEST - 9
            else f"ensemble of {len(architecture.members)}"
        )
    steps = list(_steps(architecture.layers))
    runs = [(kind, [width for _, width in own]) for kind, own in groupby(steps, lambda step: step[0])]
    name = " ".join(kind + "-".join(str(width) for width in widths if width) for kind, widths in runs)
    if len(name) > _LONGEST:
        name = " ".join(kind if len(widths) == 1 else f"{len(widths)}x{kind}" for kind, widths in runs)
    if len(name) > _LONGEST:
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
            case Spectra():
                yield "spectra" if layer.bands else "fine-spectra", layer.bands or 0
            case Covariance():
                yield "narrow-covariance" if layer.bands == "narrow" else "covariance", 0
            case Kernels():
                yield "kernels", round(layer.count * layer.keep)
            case Trees():
                yield "trees", layer.count
            case SolvedLayer():
                yield layer.kind.replace("_", "-"), 0
            case spec.Stft():
                yield "stft", 0
