"""A convolution of which a pool reads only some outputs, because its stride is longer than its window."""

from collections.abc import Sequence
from dataclasses import dataclass

from eegnas.space import layers as spec

EACH_STEP_ALONE = (spec.BatchNorm, spec.Activation, spec.Dropout)
"""Once trained, these layers treat every step of time alike and apart."""


@dataclass(frozen=True)
class PooledConv:
    """It is one strided convolution for each place in the pool's window, and the largest of their results."""

    conv: spec.Conv
    between: tuple[spec.Layer, ...]
    pool: spec.MaxPool

    @property
    def stride(self) -> int:
        return self.conv.stride * self.pool.stride

    @property
    def shifts(self) -> range:
        """The sample at which each of those convolutions starts."""
        return range(0, self.pool.size * self.conv.stride, self.conv.stride)

    @property
    def span(self) -> int:
        """The samples that one window of the pool depends on."""
        return self.conv.kernel + self.shifts[-1]


def pooled_conv(layers: Sequence[spec.Layer]) -> PooledConv | None:
    """The one that these layers begin with, if it takes no more products with kernels as wide as its span."""
    conv, *rest = layers
    if not isinstance(conv, spec.Conv) or conv.separable or conv.dilation > 1:
        return None
    for place, layer in enumerate(rest):
        if isinstance(layer, spec.MaxPool) and layer.stride > layer.size:
            found = PooledConv(conv, tuple(rest[:place]), layer)
            return found if layer.size * found.span <= layer.stride * conv.kernel else None
        if not isinstance(layer, EACH_STEP_ALONE):
            break
    return None
