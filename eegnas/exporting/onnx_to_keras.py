"""The ONNX graph of a solved model as Keras operations, from which the Keras and LiteRT files are made.

So a family is written once, as ONNX nodes. Only the operators that those families use are known here. Large
constants become the weights of layers, since a Keras file would hold any others as JSON.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from eegnas.models.network.backend import keras
from eegnas.models.solved.heads.forest import WrittenForest

ops, kl = keras.ops, keras.layers
Tensor = Any


def apply_graph(graph: bytes, signal: Tensor) -> Tensor:
    model = onnx.load_from_string(graph).graph
    values: dict[str, Any] = {tensor.name: numpy_helper.to_array(tensor) for tensor in model.initializer}
    values["signal"] = signal
    for node in model.node:
        attributes = {given.name: helper.get_attribute_value(given) for given in node.attribute}
        values[node.output[0]] = _OPERATORS[node.op_type](
            *(values[name] for name in node.input), **attributes
        )
    return values[model.output[0].name]


def _with_weights(layer: Any, x: Tensor, weights: np.ndarray) -> Tensor:
    result = layer(x)
    layer.set_weights([weights])
    return result


def _slice(x: Tensor, starts: np.ndarray, ends: np.ndarray, axes: np.ndarray) -> Tensor:
    (start,), (end,), (axis,) = starts.tolist(), ends.tolist(), axes.tolist()
    return x[(*[slice(None)] * axis, slice(start, min(end, x.shape[axis])))]


def _reshape(x: Tensor, shape: np.ndarray) -> Tensor:
    """In ONNX a 0 keeps that axis. Here the first axis is the only one that may be unknown."""
    sizes = [x.shape[axis] if size == 0 else size for axis, size in enumerate(shape.tolist())][1:]
    if -1 in sizes:
        sizes[sizes.index(-1)] = int(np.prod(x.shape[1:]) // -np.prod(sizes))
    return ops.reshape(x, (-1, *sizes))


def _time_last(operation: Callable[[Tensor], Tensor], x: Tensor) -> Tensor:
    return ops.transpose(operation(ops.transpose(x, (0, 2, 1))), (0, 2, 1))


def _conv(x: Tensor, kernel: np.ndarray, strides: list[int], pads: list[int] | None = None) -> Tensor:
    layer = kl.Conv1D(len(kernel), kernel.shape[2], strides[0], use_bias=False, trainable=False)
    padded = ops.pad(x, ((0, 0), (0, 0), tuple(pads))) if pads else x
    return _time_last(lambda turned: _with_weights(layer, turned, kernel.T), padded)


def _matmul(a: Tensor, b: Tensor) -> Tensor:
    if isinstance(b, np.ndarray) and b.ndim == 2:
        return _with_weights(kl.Dense(b.shape[1], use_bias=False, trainable=False), a, b)
    if isinstance(b, np.ndarray):
        layer = kl.EinsumDense("bdpi,dio->bdpo", (*a.shape[1:3], b.shape[2]), trainable=False)
        return _with_weights(layer, a, b)
    return ops.matmul(a, b)


def _look_up(table: np.ndarray, rows: Tensor) -> Callable[[Tensor], Tensor]:
    """A function from row numbers to rows. Floats hold whole numbers exactly up to 16 million."""
    layer = kl.Embedding(*table.shape, trainable=False)
    _with_weights(layer, rows, table.astype(np.float32))
    return layer


def _trees(x: Tensor, **attributes: Any) -> Tensor:
    """Every tree takes a step at the same time. A leaf leads to itself, so all may take as many as the deepest."""
    roots, leaf, nodes = WrittenForest.read(**attributes)
    left, right = (np.where(leaf, np.arange(len(leaf)), side) for side in (nodes.left, nodes.right))
    node = ops.cast(ops.zeros_like(x[:, :1]) + roots.astype(np.float32), "int32")
    table = np.column_stack([nodes.feature, nodes.threshold, left - right, right])
    branches = _look_up(table, node)
    reached = roots
    while not leaf[reached].all():
        reached, branch = np.union1d(left[reached], right[reached]), branches(node)
        value = ops.take_along_axis(x, ops.cast(branch[:, :, 0], "int32"), axis=1)
        # By arithmetic, since `where` becomes an operator that LiteRT Micro lacks.
        goes_left = ops.cast(ops.less_equal(value, branch[:, :, 1]), "float32")
        node = ops.cast(branch[:, :, 3] + goes_left * branch[:, :, 2], "int32")
    return ops.sum(_look_up(nodes.votes, node)(node), axis=1)


def _arithmetic(operation: Callable[[Tensor, Tensor], Tensor]) -> Callable[[Tensor, Tensor], Tensor]:
    def plain(value: Tensor) -> Tensor:
        return float(value) if isinstance(value, np.ndarray) and not value.ndim else value

    return lambda a, b: operation(plain(a), plain(b))


_OPERATORS: dict[str, Callable[..., Tensor]] = {
    "Abs": ops.abs,
    "Add": _arithmetic(ops.add),
    "AveragePool": lambda x, kernel_shape, strides: _time_last(
        kl.AveragePooling1D(*kernel_shape, *strides), x
    ),
    "Cast": lambda x, to: ops.cast(x, "float32"),
    "Clip": lambda x, low, high: ops.clip(x, float(low), float(high)),
    "Concat": lambda *parts, axis: ops.concatenate(list(parts), axis) if len(parts) > 1 else parts[0],
    "Conv": _conv,
    "Div": _arithmetic(ops.divide),
    "Exp": ops.exp,
    "Flatten": lambda x: ops.reshape(x, (-1, int(np.prod(x.shape[1:])))),
    "Gather": lambda x, places, axis: ops.take(x, places.astype(np.int32), axis),
    "Gemm": _matmul,
    "Greater": _arithmetic(ops.greater),
    "Less": _arithmetic(ops.less),
    "Log": ops.log,
    "MatMul": _matmul,
    "Mul": _arithmetic(ops.multiply),
    "ReduceMax": lambda x, axes, keepdims=1: ops.max(x, tuple(axes), bool(keepdims)),
    "ReduceMean": lambda x, axes, keepdims=1: ops.mean(x, tuple(axes), bool(keepdims)),
    "ReduceSum": lambda x, axes: ops.sum(x, tuple(axes.tolist()), keepdims=True),
    "Reshape": _reshape,
    "Slice": _slice,
    "Softmax": lambda x, axis: ops.softmax(x, axis),
    "Sqrt": ops.sqrt,
    "Sub": _arithmetic(ops.subtract),
    "Tanh": ops.tanh,
    "Transpose": lambda x, perm: ops.transpose(x, tuple(perm)),
    "TreeEnsembleRegressor": _trees,
}
