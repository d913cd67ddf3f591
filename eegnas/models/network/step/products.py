"""Convolutions and pools over time as matrix products and slices, which XLA runs many times faster than its own.

Signals are (examples, time, channels), and kernels (length, channels, filters).
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from eegnas.models.network.backend import keras
from eegnas.space import layers as spec

ops = keras.ops
Tensor = Any

_NARROWEST_ROW = 8
"""Rows of fewer values are copied one number at a time."""


def padded(x: Tensor, span: int, stride: int, padding: spec.Padding) -> Tensor:
    """TensorFlow's padding, which puts an odd sample at the end."""
    total = (spec.slide(x.shape[1], span, stride, padding) - 1) * stride + span - x.shape[1]
    return ops.pad(x, ((0, 0), (total // 2, total - total // 2), (0, 0))) if total > 0 else x


def convolve(x: Tensor, kernel: Tensor, stride: int = 1, dilation: int = 1) -> Tensor:
    length, channels, filters = kernel.shape
    count = spec.slide(x.shape[1], (length - 1) * dilation + 1, stride)
    if dilation > 1:
        taps = [x[:, i * dilation : i * dilation + count] for i in range(length)]
        return _times(ops.concatenate(taps, axis=2), kernel)
    # A narrow signal gets several outputs from each row of the product, so that its rows are wide.
    group = min(count, -(-min(length, _NARROWEST_ROW) // (stride * channels)))
    rows = -(-count // group)
    outputs = _at_offsets(x, kernel, range(0, group * stride, stride), group * stride, rows)
    return _first(ops.reshape(outputs, (-1, rows * group, filters)), count)


def convolve_and_pool(x: Tensor, kernel: Tensor, stride: int, pool: spec.MaxPool) -> Tensor:
    """The maximum over each window of the pool, with no output computed that lies between two windows."""
    length = kernel.shape[0]
    count = spec.slide(spec.slide(x.shape[1], length, stride), pool.size, pool.stride)
    outputs = _at_offsets(x, kernel, range(0, pool.size * stride, stride), pool.stride * stride, count)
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


def _at_offsets(x: Tensor, kernel: Tensor, offsets: Sequence[int], period: int, count: int) -> Tensor:
    """(examples, count, offsets * filters): the outputs that begin at these offsets from each multiple of `period`."""
    if len(offsets) > 1:
        shifted = [ops.pad(kernel, ((offset, offsets[-1] - offset), (0, 0), (0, 0))) for offset in offsets]
        kernel = ops.concatenate(shifted, axis=2)
    return _times(patches(x, kernel.shape[0], period, count), kernel)


def _times(rows: Tensor, kernel: Tensor) -> Tensor:
    _, count, width = rows.shape
    product = ops.matmul(ops.reshape(rows, (-1, width)), ops.reshape(kernel, (width, -1)))
    return ops.reshape(product, (-1, count, kernel.shape[2]))


def _larger(first: Tensor, second: Tensor) -> Tensor:
    """A tie sends the whole gradient to the first, as a pool does. `maximum` would halve it on JAX."""
    return ops.where(first >= second, first, second)


def _first(x: Tensor, count: int) -> Tensor:
    return x if x.shape[1] == count else x[:, :count]
