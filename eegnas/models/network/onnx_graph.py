"""An architecture and its weights as an ONNX graph.

The graph is written directly rather than converted with tf2onnx. Every trial is timed on it, and a
conversion takes about as long as training a small network; it also turns every GRU into a `Loop` that runs
ten or more times slower than the fused operator. Every graph is compared with the trained function.

Tensors here put features first, (batch, features, time[, rows]), where Keras puts them last. From a convolution
on, a sequence is a *row*: an image one pixel high, (batch, features, 1, time). ONNX Runtime has its fastest kernels
for images alone.
"""

from collections.abc import Callable, Sequence

import numpy as np
import onnx

from eegnas.data.target import TargetKind
from eegnas.models.network import constants
from eegnas.models.network.constants import Weights
from eegnas.models.network.onnx_pools import largest_outputs
from eegnas.models.network.padding import pads_of
from eegnas.models.network.pooled_conv import EACH_STEP_ALONE, PooledConv, pooled_conv
from eegnas.models.onnx_builder import Graph
from eegnas.space import layers as spec
from eegnas.space.architecture import Network
from eegnas.space.layer_base import Shape


def build_onnx(network: Network, weights: Weights) -> bytes:
    g = Graph()
    count, channels, length = network.input.segments, network.problem.channels, network.segment_samples
    x = "signal"
    if count > 1:
        x = g("Reshape", g("Slice", x, [0], [count * length], [2]), [0, channels, count, length])
        x = g("Reshape", g("Transpose", x, perm=[0, 2, 1, 3]), [-1, channels, length])
    _ENDINGS[network.problem.target_kind](g, _scale(g, x, network, weights), network, weights)
    return g.finish(channels, network.input_samples, network.problem.outputs).SerializeToString()


def _last_layer(g: Graph, x: str, network: Network, weights: Weights) -> str:
    return _stack(g, x, network.all_layers, (network.segment_samples, network.problem.channels), weights, "")


def _probabilities(g: Graph, x: str, network: Network, weights: Weights) -> None:
    x, count = g("Softmax", _last_layer(g, x, network, weights), axis=1), network.segments
    if count > 1:
        each = g("Reshape", x, [-1, count, network.problem.classes])
        votes = g(
            "Cast", g("GreaterOrEqual", each, g("ReduceMax", each, axes=[2])), to=onnx.TensorProto.FLOAT
        )
        tally = g("Add", g("ReduceSum", votes, [1], keepdims=0), g("ReduceMean", each, axes=[1], keepdims=0))
        g("Div", tally, g("ReduceSum", tally, [1]))


def _value(g: Graph, x: str, network: Network, weights: Weights) -> None:
    """The last layer itself gives the label's own unit."""
    (centre, spread, least, greatest), last = weights[constants.LABEL][0].tolist(), str(len(network.layers))
    kernel, bias = weights[last]
    x = _last_layer(g, x, network, weights | {last: [kernel * spread, bias * spread + centre]})
    if network.segments > 1:
        x = g("ReduceMean", g("Reshape", x, [-1, network.segments]), axes=[1])
    g("Clip", x, least, greatest)


_ENDINGS: dict[TargetKind, Callable[[Graph, str, Network, Weights], None]] = {
    "classes": _probabilities,
    "number": _value,
}


def _scale(g: Graph, x: str, network: Network, weights: Weights) -> str:
    scale = network.input.scale
    if scale in ("asinh", "root"):
        x = g("Sub", x, g("GlobalAveragePool", x))
    if scale == "zscore":
        ones = np.ones(network.problem.channels)
        # Less its first sample, a flat channel is exactly zero. The rounding of its mean would be scaled up to one.
        x = g("Sub", x, g("Slice", x, [0], [1], [2]))
        x = g("InstanceNormalization", x, ones, 0 * ones, epsilon=constants.TINY)
    elif scale == "root":
        typical = weights["scale"][1][:, None] + constants.TINY
        power = g("Add", g("GlobalAveragePool", g("Mul", x, x)), constants.QUIET * typical)
        x = g("Mul", x, g("Pow", g("Mul", power, typical), -0.25))
    elif scale != "none":
        mean, variance = (w[:, None] for w in weights["scale"])
        x = g("Mul", g("Sub", x, mean) if scale == "standard" else x, 1 / np.sqrt(variance + constants.TINY))
    if scale == "asinh":
        # These operators are vectorised, and Asinh is not.
        x = g("Mul", g("Sign", x), g("Log", g("Add", g("Abs", x), g("Sqrt", g("Add", g("Mul", x, x), 1.0)))))
    return x if network.input.divide == 1 else g("Mul", x, 1 / network.input.divide)


def _stack(
    g: Graph,
    x: str,
    layers: Sequence[spec.Layer],
    shape: Shape,
    weights: Weights,
    prefix: str,
    row: bool = False,
) -> str:
    """The result is a row if `x` is one."""
    was_row, done = row, 0
    while done < len(layers):
        layer, path = layers[done], f"{prefix}{done}"
        wanted = _takes_a_row(layer) and (row or isinstance(layer, spec.Conv))
        x, row, count = _laid_out(g, x, row, wanted), wanted, 1
        if pooled := pooled_conv(layers[done:]):
            count = len(pooled.between) + 2
            arrays = [weights.get(f"{prefix}{place}", []) for place in range(done, done + count - 1)]
            x = _pooled(g, x, pooled, shape, arrays)
        elif isinstance(layer, spec.Residual):
            x = g("Add", x, _stack(g, x, layer.layers, shape, weights, f"{path}_", row))
        elif path in weights:
            x = _weighted(g, x, layer, shape, weights[path])
            if hasattr(layer, "activation"):
                x = _activate(g, x, layer.activation)
        else:
            x = _plain(g, x, layer, shape, row)
        for passed in layers[done : done + count]:
            shape = passed.cost(shape).shape
        done += count
    return _laid_out(g, x, row, was_row)


def _takes_a_row(layer: spec.Layer) -> bool:
    return isinstance(layer, (spec.Conv, spec.MaxPool, spec.AvgPool, spec.Residual, *EACH_STEP_ALONE))


def _laid_out(g: Graph, x: str, row: bool, wanted: bool) -> str:
    return x if row == wanted else g("Unsqueeze" if wanted else "Squeeze", x, [2])


def _pooled(g: Graph, x: str, pooled: PooledConv, shape: Shape, arrays: list[list[np.ndarray]]) -> str:
    """`arrays` are those of each layer before the pool.

    Those layers keep or reverse the order of a feature's values, so they can follow the maximum or the minimum.
    """
    conv, after = pooled.conv, list(zip(pooled.between, arrays[1:], strict=True))
    kernel, bias = arrays[0][0], arrays[0][1] if conv.bias else np.zeros(conv.filters)
    if conv.activation == "linear" and after and isinstance(after[0][0], spec.BatchNorm):
        slope, offset = batch_norm_line(*after.pop(0)[1], epsilon=constants.NORM_EPSILON)
        kernel, bias = kernel * slope, bias * slope + offset
    gammas = [w[0] for layer, w in after if isinstance(layer, spec.BatchNorm)]
    sign = np.where(np.prod(np.sign(gammas), axis=0) < 0, -1.0, 1.0)
    x = largest_outputs(g, x, pooled, (kernel * sign).T[:, :, None], bias * sign, _row_pads(conv, shape))
    if gammas:
        x = g("Mul", x, sign[:, None, None])
    x = _activate(g, x, conv.activation)
    for layer, w in after:
        x = _weighted(g, x, layer, shape, w) if w else _plain(g, x, layer, shape, row=True)
    return x


def batch_norm_line(*weights: np.ndarray, epsilon: float) -> tuple[np.ndarray, np.ndarray]:
    """The slope and offset of each feature."""
    gamma, beta, mean, variance = (array.astype(np.float64) for array in weights)
    slope = gamma / np.sqrt(variance + epsilon)
    return slope, beta - mean * slope


def _activate(g: Graph, x: str, function: str) -> str:
    return x if function == "linear" else g(function.capitalize(), x)


def _row_pads(layer: spec.Conv, shape: Shape) -> list[int]:
    before, after = pads_of(shape[0], layer.span, layer.stride, layer.padding)
    return [0, before, 0, after]


def _weighted(g: Graph, x: str, layer: spec.Layer, shape: Shape, arrays: list[np.ndarray]) -> str:
    match layer:
        case spec.Conv():
            window = {
                "strides": [1, layer.stride],
                "dilations": [1, layer.dilation],
                "pads": _row_pads(layer, shape),
            }
            if layer.separable:
                x = g("Conv", x, arrays[0].transpose(1, 2, 0)[:, :, None], group=shape[1], **window)
                return g("Conv", x, arrays[1].T[:, :, None], *arrays[2:])
            return g("Conv", x, arrays[0].T[:, :, None], *arrays[1:], **window)
        case spec.Conv2d():
            (top, bottom), (left, right) = (pads_of(n, layer.kernel, 1, layer.padding) for n in shape[:2])
            return g("Conv", x, arrays[0].transpose(3, 2, 0, 1), arrays[1], pads=[top, left, bottom, right])
        case spec.FilterBank():
            pads = pads_of(shape[0], layer.kernel, layer.stride, layer.padding)
            bank = _each_channel(g, x, shape, arrays[0][:, 0, 0], layer.stride, pads)
            return g("Transpose", bank, perm=[0, 2, 3, 1])
        case spec.Spatial():
            rows, banks = shape[1:]
            if layer.per_filter:
                kernel = arrays[0].transpose(2, 3, 0, 1).reshape(-1, 1, 1, rows)
                return g("Squeeze", g("Conv", x, kernel, group=banks), [3])
            return g("Squeeze", g("Conv", x, arrays[0].transpose(3, 2, 0, 1)), [3])
        case spec.Dense():
            kernel, bias = arrays
            return g("Gemm", x, kernel, bias) if len(shape) == 1 else g("Conv", x, kernel.T[:, :, None], bias)
        case spec.BatchNorm():
            return g("BatchNormalization", x, *arrays, epsilon=constants.NORM_EPSILON)
        case spec.Center():
            return g("Sub", x, np.moveaxis(arrays[0].reshape(shape), -1, 0))
        case spec.Recurrent():
            return _recurrent(g, x, layer, arrays)
    raise NotImplementedError(f"no ONNX nodes for {layer}")


def _each_channel(
    g: Graph, x: str, shape: Shape, kernel: np.ndarray, stride: int, pads: tuple[int, int]
) -> str:
    """Run filters, shaped (taps, filters), over every channel: (batch, channels, filters, time)."""
    apart = g("Conv", g("Reshape", x, [-1, 1, shape[0]]), kernel.T[:, None], strides=[stride], pads=pads)
    return g(
        "Reshape",
        apart,
        [-1, shape[1], kernel.shape[1], spec.slide(shape[0] + sum(pads), len(kernel), stride)],
    )


def _recurrent(g: Graph, x: str, layer: spec.Recurrent, arrays: list[np.ndarray]) -> str:
    # Keras orders an LSTM's gates input, forget, cell, output; ONNX wants input, output, forget, cell.
    order = [0, 3, 1, 2] if layer.cell == "lstm" else [0, 1, 2]

    def gates(array: np.ndarray) -> np.ndarray:
        parts = np.split(array, len(order), axis=-1)
        return np.concatenate([parts[i] for i in order], axis=-1)

    kernels, states, biases = (np.stack([gates(array) for array in arrays[i::3]]) for i in range(3))
    ways = len(kernels)
    # Keras's GRU has ONNX's two biases, and its LSTM only the first.
    biases = np.hstack([biases, np.zeros_like(biases)]) if layer.cell == "lstm" else biases.reshape(ways, -1)
    steps = g(
        layer.cell.upper(),
        g("Transpose", x, perm=[2, 0, 1]),
        kernels.transpose(0, 2, 1),
        states.transpose(0, 2, 1),
        biases,
        hidden_size=layer.units,
        direction="bidirectional" if layer.bidirectional else "forward",
        **({"linear_before_reset": 1} if layer.cell == "gru" else {}),
    )
    sequence = g("Reshape", g("Transpose", steps, perm=[2, 1, 3, 0]), [0, ways * layer.units, -1])
    if not layer.last_only:
        return sequence
    # The forward half ends at the last step, and the backward half at the first.
    ends = [g("Slice", sequence, [0, -1], [layer.units, 2**31], [1, 2])]
    if layer.bidirectional:
        ends.append(g("Slice", sequence, [layer.units, 0], [2 * layer.units, 1], [1, 2]))
    return g("Flatten", g("Concat", *ends, axis=1))


def _plain(g: Graph, x: str, layer: spec.Layer, shape: Shape, row: bool = False) -> str:
    axes = len(shape) - 1
    match layer:
        case spec.MaxPool() | spec.AvgPool():
            operator = "MaxPool" if isinstance(layer, spec.MaxPool) else "AveragePool"
            sizes, strides = ([1, n] if row else [n] * axes for n in (layer.size, layer.stride))
            return g(operator, x, kernel_shape=sizes, strides=strides)
        case spec.LogPower():
            power = _plain(g, g("Mul", x, x), spec.AvgPool(size=layer.size, stride=layer.stride), shape)
            return g("Log", g("Add", power, constants.POWER_FLOOR))
        case spec.Difference():
            before = g("Mul", g("Slice", x, [0], [-1], [2]), layer.weight)
            return g("Sub", g("Slice", x, [1], [2**31], [2]), before)
        case spec.GlobalPool():
            return g("Flatten", g("GlobalAveragePool" if layer.mode == "avg" else "GlobalMaxPool", x))
        case spec.Flatten():
            return g("Flatten", g("Transpose", x, perm=[0, *range(2, axes + 2), 1])) if axes else x
        case spec.Activation():
            return _activate(g, x, layer.function)
        case spec.Dropout():
            return x
        case spec.Steps():
            steps, width = layer.cost(shape).shape
            x = g("Transpose", g("Slice", x, [0], [steps * layer.size], [2]), perm=[0, 2, 1])
            return g("Transpose", g("Reshape", x, [0, steps, width]), perm=[0, 2, 1])
        case spec.Stft():
            frames, bins, channels = layer.cost(shape).shape
            parts = _each_channel(g, x, shape, constants.fourier_kernel(layer), layer.hop, (0, 0))
            power = g(
                "ReduceSum",
                g("Reshape", g("Mul", parts, parts), [0, channels, 2, bins, frames]),
                [2],
                keepdims=0,
            )
            decibels = g(
                "Mul", g("Log", g("Add", power, constants.SPECTRUM_FLOOR)), float(constants.DECIBELS)
            )
            return g("Transpose", decibels, perm=[0, 1, 3, 2])
        case spec.Jet():
            above = g("Sub", x, g("ReduceMin", x, axes=[2, 3]))
            level = g(
                "Mul", g("Div", above, g("Add", g("ReduceMax", above, axes=[2, 3]), constants.TINY)), 4.0
            )
            peaks = [g("Sub", 1.5, g("Abs", g("Sub", level, centre))) for centre in constants.JET_CENTRES]
            return g("Mul", g("Clip", g("Concat", *peaks, axis=1), 0.0, 1.0), 255.0)
    raise NotImplementedError(f"no ONNX nodes for {layer}")
