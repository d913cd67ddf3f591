"""Convolutions, dense layers and matrix products, each as one `Product` step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegnas.firmware.program.builder import Builder, is_cheap
from eegnas.firmware.program.integers import GROUP, largest_input, quantize
from eegnas.firmware.program.steps import Fourier, Product
from eegnas.firmware.program.values import Value, View, constant, in_ram, spread
from eegnas.models.solved.fourier import find_fourier_kernel


def windows(
    array: np.ndarray, sizes: Sequence[int], strides: Sequence[int], dilations: Sequence[int] | None = None
) -> np.ndarray:
    """The last axes become those of the windows' places, and then those within a window."""
    dilations = dilations or [1] * len(sizes)
    spans = tuple((size - 1) * dilation + 1 for size, dilation in zip(sizes, dilations, strict=True))
    every = sliding_window_view(array, spans, tuple(range(-len(sizes), 0)))
    steps = (*[1] * (array.ndim - len(sizes)), *strides, *dilations)
    return every[tuple(slice(None, None, step) for step in steps)]


def _in_windows(array: np.ndarray, axis: int, size: int, stride: int) -> np.ndarray:
    """That axis becomes two: the windows, and the places within one."""
    return np.moveaxis(windows(np.moveaxis(array, axis, -1), [size], [stride]), (-2, -1), (axis, axis + 1))


def convolve(
    builder: Builder,
    x: Value,
    weights: np.ndarray,
    bias: np.ndarray,
    *,
    int8: bool,
    relu: bool = False,
    group: int = 1,
    strides: Sequence[int] | None = None,
    dilations: Sequence[int] | None = None,
    pads: Sequence[int] | None = None,
    pool: tuple[int, int] | None = None,
) -> Value:
    """A dense layer is a convolution with no axis of time.

    With the size and stride of a `pool`, the last axis holds only the outputs in its windows.
    """
    sizes, rank = weights.shape[2:], weights.ndim - 2
    strides, pads = strides or [1] * rank, pads or [0] * 2 * rank
    if not (relu or bias.any() or any(pads) or dilations or group > 1 or pool) and (
        found := find_fourier_kernel(weights)
    ):
        frames = builder.stored(x).moved(lambda array: windows(array[:, 0], sizes, strides))
        out = in_ram((frames.shape[0], len(weights), frames.shape[1]))
        builder.steps.append(Fourier(out, frames, *found))
        return out
    x, scale, gain = builder.reshape(x, (x.shape[0], group, -1, *x.shape[2:])), None, None
    if relu:
        weights, bias = weights / 2, bias / 2
    if int8:
        weights, scale = quantize(weights)
        x, gain = _scaled_to(builder, x, largest_input(weights))
    source = _padded(builder, x, pads, int8) if int8 or any(pads) else builder.stored(x)
    source = source.moved(lambda array: windows(array, sizes, strides, dilations)) if rank else source
    places = rank
    if pool:
        source, places = source.moved(lambda array: _in_windows(array, 2 + rank, *pool)), rank + 1
    # (examples, groups, filters, places..., then channels and taps...)
    source = source.moved(lambda array: np.moveaxis(array, 2, 2 + places)[:, :, None])
    each = (1, group, len(weights) // group, *[1] * places)
    kernels = constant(weights.reshape(*each, *weights.shape[1:]))
    whole = np.broadcast_shapes(source.shape, kernels.shape)
    out = in_ram(whole[: 3 + places])
    step = Product(out, spread(source, whole), spread(kernels, whole), relu=relu)
    if bias.any():
        step = replace(step, bias=spread(constant(bias.reshape(each)), out.shape))
    if gain and scale is not None:
        step = replace(
            step, scale=spread(constant(scale.reshape(each)), out.shape), gain=spread(gain, out.shape)
        )
    builder.steps.append(step)
    sides = (*out.shape[3:-2], -1) if pool else out.shape[3:]
    return builder.reshape(out, (out.shape[0], len(weights), *sides))


def _scaled_to(builder: Builder, x: Value, largest: int) -> tuple[Value, View]:
    """The value with at most that as its peak, and the gain that it took.

    No value is larger than the root of its channel's sum of squares, which is far cheaper to find than the peak.
    """
    x = x if is_cheap(x) else builder.stored(x)
    rank = len(x.shape)
    energy = builder.reduce("sum", builder.apply("Mul", x, x), range(3 if rank > 3 else 0, rank))
    if energy.array.size > 1:
        energy = builder.reduce("max", energy, range(3))
    bound = builder.apply("Sqrt", builder.apply("Add", builder.reshape(energy, ()), 1e-30))
    gain = builder.stored(builder.apply("Div", float(largest), bound))
    return builder.apply("Mul", x, gain), gain


def _padded(builder: Builder, x: Value, pads: Sequence[int], integer: bool) -> View:
    """`x` is (examples, groups, channels, places...)."""
    before, after = (0, 0, 0, *pads[: len(pads) // 2]), (0, 0, 0, *pads[len(pads) // 2 :])
    shape = tuple(map(sum, zip(before, x.shape, after, strict=True)))
    if integer:  # Channels last, so that the inputs of one output lie side by side.
        out = in_ram((*shape[:2], *shape[3:], shape[2]), integer=True, spare=GROUP - 1)
        out = out.moved(lambda array: np.moveaxis(array, -1, 2))
    else:
        out = in_ram(shape)
    for axis, size in enumerate(shape):
        for start, count in ((0, before[axis]), (size - after[axis], after[axis])):
            if count:
                zeros = spread(constant(0.0), (*shape[:axis], count, *shape[axis + 1 :]))
                builder.fill(out, zeros, [start if other == axis else 0 for other in range(len(shape))])
    builder.fill(out, x, before)
    return out


def multiply(builder: Builder, left: Value | np.ndarray, right: Value | np.ndarray) -> View:
    """As NumPy's `matmul`, for operands of two axes or more."""
    a = constant(left) if isinstance(left, np.ndarray) else builder.stored(left)
    b = constant(right) if isinstance(right, np.ndarray) else a if right is left else builder.stored(right)
    a = a.moved(lambda array: array[..., :, None, :])
    b = b.moved(lambda array: array.swapaxes(-1, -2)[..., None, :, :])
    whole = np.broadcast_shapes(a.shape, b.shape)
    a, b = (b, a) if a.buffer.constant else (a, b)
    out = in_ram(whole[:-1])
    builder.steps.append(Product(out, spread(a, whole), spread(b, whole)))
    return out
