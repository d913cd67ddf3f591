"""Convolutions and pools over time as matrix products and slices, which XLA runs many times faster than its own.

Signals are (examples, time, channels), and kernels (length, channels, filters).
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from eegnas.models.network.backend import engine, keras
from eegnas.models.network.padding import pads_of
from eegnas.space import layers as spec

ops = keras.ops
Tensor = Any
Product = Callable[[Tensor, Tensor], Tensor]

_NARROWEST_ROW = 8
"""Rows of fewer values are copied one number at a time."""
_MOST_PIECES = 5
"""Each of a patch's pieces is one more copy of the signal."""
_VECTOR, _FEWEST_MACS = 32, 2_000_000
"""A smaller product gains less from `product_for_cpu` than that takes to compile."""


def padded(x: Tensor, span: int, stride: int, padding: spec.Padding) -> Tensor:
    pads = pads_of(x.shape[1], span, stride, padding)
    return ops.pad(x, ((0, 0), pads, (0, 0))) if any(pads) else x


def convolve(
    x: Tensor, kernel: Tensor, stride: int = 1, dilation: int = 1, times: Product = ops.matmul
) -> Tensor:
    length, channels, filters = kernel.shape
    count = spec.slide(x.shape[1], (length - 1) * dilation + 1, stride)
    if dilation > 1:
        taps = [x[:, i * dilation : i * dilation + count] for i in range(length)]
        return _filtered(ops.concatenate(taps, axis=2), kernel, times)
    # A narrow signal gets several outputs from each row of the product, so that its rows are wide.
    width = max(min(length, _NARROWEST_ROW), length // _MOST_PIECES)
    group = min(count, -(-width // (stride * channels)))
    rows = -(-count // group)
    outputs = _at_offsets(x, kernel, range(0, group * stride, stride), group * stride, rows, times)
    return _first(ops.reshape(outputs, (-1, rows * group, filters)), count)


def convolve_and_pool(
    x: Tensor, kernel: Tensor, stride: int, pool: spec.MaxPool, times: Product = ops.matmul
) -> Tensor:
    """The maximum over each window of the pool, with no output computed that lies between two windows."""
    length = kernel.shape[0]
    count = spec.slide(spec.slide(x.shape[1], length, stride), pool.size, pool.stride)
    outputs = _at_offsets(x, kernel, range(0, pool.size * stride, stride), pool.stride * stride, count, times)
    return reduce(_larger, ops.split(outputs, pool.size, axis=2))


def max_pool(x: Tensor, size: int, stride: int) -> Tensor:
    windows = patches(x, size, stride, spec.slide(x.shape[1], size, stride))
    return reduce(_larger, ops.split(windows, size, axis=2))


def average_pool(x: Tensor, size: int, stride: int) -> Tensor:
    count = spec.slide(x.shape[1], size, stride)
    return ops.mean(ops.reshape(patches(x, size, stride, count), (-1, count, size, x.shape[2])), axis=2)


def patches(x: Tensor, span: int, period: int, count: int) -> Tensor:
    """(examples, count, span * channels): `span` samples from each multiple of `period`, with no gather."""
    channels = x.shape[2]
    if count == 1:
        period = span
    pieces = -(-span // period)
    rows = count + pieces - 1
    if (missing := rows * period - x.shape[1]) > 0:
        x = ops.pad(x, ((0, 0), (0, missing), (0, 0)))
    x = ops.reshape(_first(x, rows * period), (-1, rows, period * channels))
    parts = [x[:, i : i + count, : min(period, span - i * period) * channels] for i in range(pieces)]
    return ops.concatenate(parts, axis=2) if pieces > 1 else parts[0]


def _at_offsets(
    x: Tensor, kernel: Tensor, offsets: Sequence[int], period: int, count: int, times: Product
) -> Tensor:
    """(examples, count, offsets * filters): the outputs that begin at these offsets from each multiple of `period`."""
    if len(offsets) > 1:
        shifted = [ops.pad(kernel, ((offset, offsets[-1] - offset), (0, 0), (0, 0))) for offset in offsets]
        kernel = ops.concatenate(shifted, axis=2)
    return _filtered(patches(x, kernel.shape[0], period, count), kernel, times)


def _filtered(rows: Tensor, kernel: Tensor, times: Product) -> Tensor:
    _, count, width = rows.shape
    product = times(ops.reshape(rows, (-1, width)), ops.reshape(kernel, (width, -1)))
    return ops.reshape(product, (-1, count, kernel.shape[2]))


def product_for_cpu(rows: Tensor, kernel: Tensor) -> Tensor:
    """`rows @ kernel` under XLA on a CPU, whose fast routines take no transposed left side.

    The kernel's gradient has one. So its narrower side is transposed beforehand, behind barriers that keep it so.
    """
    if rows.shape[0] * kernel.shape[0] * max(kernel.shape[1], _VECTOR) < _FEWEST_MACS:
        return ops.matmul(rows, kernel)

    def transposed(x: Tensor) -> Tensor:
        return engine.barrier(ops.transpose(engine.barrier(x)))

    @ops.custom_gradient
    def product(rows: Tensor, kernel: Tensor) -> tuple[Tensor, Any]:
        def backward(upstream: Tensor) -> tuple[Tensor, Tensor]:
            if kernel.shape[0] <= kernel.shape[1]:
                of_kernel = ops.matmul(transposed(rows), upstream)
            else:
                of_kernel = ops.transpose(engine.barrier(ops.matmul(transposed(upstream), rows)))
            return ops.matmul(upstream, ops.transpose(kernel)), of_kernel

        return ops.matmul(rows, kernel), backward

    return product(rows, kernel)


def _larger(first: Tensor, second: Tensor) -> Tensor:
    """A tie sends the whole gradient to the first, as a pool does. `maximum` would halve it on JAX."""
    return ops.where(first >= second, first, second)


def _first(x: Tensor, count: int) -> Tensor:
    return x if x.shape[1] == count else x[:, :count]
