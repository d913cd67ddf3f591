"""Convolutions and pools over time as matrix products and slices, which XLA runs many times faster than its own.

Signals are (examples, time, channels), and kernels (length, channels, filters).
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from eegnas.models.network.backend import keras
from eegnas.models.network.padding import pads_of
from eegnas.models.network.step.arithmetic import PLAIN, Arithmetic
from eegnas.space import layers as spec

ops = keras.ops
Tensor = Any

_NARROWEST_ROW = 8
"""Rows of fewer values are copied one number at a time."""
_MOST_PIECES = 5
"""Each of a patch's pieces is one more copy of the signal."""


def padded(x: Tensor, span: int, stride: int, padding: spec.Padding) -> Tensor:
    pads = pads_of(x.shape[1], span, stride, padding)
    return ops.pad(x, ((0, 0), pads, (0, 0))) if any(pads) else x


def convolve(
    x: Tensor, kernel: Tensor, stride: int = 1, dilation: int = 1, how: Arithmetic = PLAIN
) -> Tensor:
    length, channels, filters = kernel.shape
    count = spec.slide(x.shape[1], (length - 1) * dilation + 1, stride)
    if dilation > 1:
        taps = [x[:, i * dilation : i * dilation + count] for i in range(length)]
        return _filtered(ops.concatenate(taps, axis=2), kernel, how)
    # Each row of the product gives several outputs, so that it is wide and its patch has few pieces.
    period = max(-(-min(length, _NARROWEST_ROW) // channels), length // _MOST_PIECES)
    group = min(count, -(-period // stride))
    rows = -(-count // group)
    outputs = _at_offsets(x, kernel, range(0, group * stride, stride), group * stride, rows, how)
    return _first(ops.reshape(outputs, (-1, rows * group, filters)), count)


def convolve_and_pool(
    x: Tensor, kernel: Tensor, stride: int, pool: spec.MaxPool, how: Arithmetic = PLAIN
) -> Tensor:
    """The maximum over each window of the pool, with no output computed that lies between two windows."""
    length = kernel.shape[0]
    count = spec.slide(spec.slide(x.shape[1], length, stride), pool.size, pool.stride)
    if (pool.size, stride) == (2, 1) and how.shares_products(x.shape[0] * count, kernel):
        return _larger_of_neighbours(x, kernel, pool.stride, count, how)
    outputs = _at_offsets(x, kernel, range(0, pool.size * stride, stride), pool.stride * stride, count, how)
    return reduce(_larger, ops.split(outputs, pool.size, axis=2))


def _larger_of_neighbours(x: Tensor, kernel: Tensor, period: int, count: int, how: Arithmetic) -> Tensor:
    """Two neighbouring outputs share a product, as in Karatsuba's multiplication. For each pair of taps:

    h0 x0 + h1 x1 = (h0 + h1) x1 + h0 (x0 - x1)
    h0 x1 + h1 x2 = (h0 + h1) x1 + h1 (x2 - x1)
    """
    length, channels, filters = kernel.shape
    evens, odds = -(-length // 2), length // 2
    taps = ops.reshape(ops.pad(kernel, ((0, evens - odds), (0, 0), (0, 0))), (evens, 2 * channels, filters))
    h0, h1 = ops.split(how.fence(taps), 2, axis=1)
    rows = how.fence(patches(x, 2 * (odds + 1), period, count, how))
    x0, x1 = ops.split(how.fence(ops.reshape(rows, (-1, odds + 1, 2 * channels))), 2, axis=2)

    def product(signal: Tensor, part: Tensor) -> Tensor:
        flat = ops.reshape(how.fence(signal), (-1, count, part.shape[0] * channels))
        return _filtered(flat, how.fence(part), how)

    shared = product(_first(x1, evens), h0 + h1)
    return shared + _larger(product(_first(x0 - x1, evens), h0), product(x0[:, 1:] - x1[:, :odds], h1[:odds]))


def max_pool(x: Tensor, size: int, stride: int, how: Arithmetic) -> Tensor:
    windows = patches(x, size, stride, spec.slide(x.shape[1], size, stride), how)
    return reduce(_larger, ops.split(windows, size, axis=2))


def average_pool(x: Tensor, size: int, stride: int, how: Arithmetic) -> Tensor:
    count = spec.slide(x.shape[1], size, stride)
    windows = how.fence(patches(x, size, stride, count, how))
    return ops.mean(how.fence(ops.reshape(windows, (-1, count, size, x.shape[2]))), axis=2)


def patches(x: Tensor, span: int, period: int, count: int, how: Arithmetic) -> Tensor:
    """(examples, count, span * channels): `span` samples from each multiple of `period`, with no gather."""
    channels = x.shape[2]
    if count == 1:
        period = span
    pieces = -(-span // period)
    rows = count + pieces - 1
    if (missing := rows * period - x.shape[1]) > 0:
        x = ops.pad(x, ((0, 0), (0, missing), (0, 0)))
    x = how.fence(ops.reshape(how.fence(_first(x, rows * period)), (-1, rows, period * channels)))
    parts = [x[:, i : i + count, : min(period, span - i * period) * channels] for i in range(pieces)]
    return ops.concatenate(parts, axis=2) if pieces > 1 else parts[0]


def _at_offsets(
    x: Tensor, kernel: Tensor, offsets: Sequence[int], period: int, count: int, how: Arithmetic
) -> Tensor:
    """(examples, count, offsets * filters): the outputs that begin at these offsets from each multiple of `period`."""
    if len(offsets) > 1:
        shifted = [ops.pad(kernel, ((offset, offsets[-1] - offset), (0, 0), (0, 0))) for offset in offsets]
        kernel = ops.concatenate(shifted, axis=2)
    return _filtered(patches(x, kernel.shape[0], period, count, how), kernel, how)


def _filtered(rows: Tensor, kernel: Tensor, how: Arithmetic) -> Tensor:
    _, count, width = rows.shape
    rows = how.fence(rows)
    product = how.times(ops.reshape(rows, (-1, width)), ops.reshape(kernel, (width, -1)))
    return ops.reshape(product, (-1, count, kernel.shape[2]))


def _larger(first: Tensor, second: Tensor) -> Tensor:
    """A tie sends the whole gradient to the first, as a pool does. `maximum` would halve it on JAX."""
    return ops.where(first >= second, first, second)


def _first(x: Tensor, count: int) -> Tensor:
    return x if x.shape[1] == count else x[:, :count]
