"""What each ONNX operator of our graphs becomes. Each function takes the builder, the inputs and the attributes."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from math import prod
from typing import Any, Literal

import numpy as np

from eegnas.firmware.program.builder import Builder, is_cheap
from eegnas.firmware.program.products import multiply, windows
from eegnas.firmware.program.steps import Forest, Recurrence, Reduction
from eegnas.firmware.program.values import OPERATIONS, Formula, Value, View, constant, in_ram, spread
from eegnas.models.network.onnx_graph import batch_norm_line
from eegnas.models.solved.heads.forest import WrittenForest


def _elementwise(operation: str) -> Callable[..., Value]:
    return lambda builder, *inputs: builder.apply(operation, *inputs)


def _power(builder: Builder, x: Value, exponent: np.ndarray) -> Value:
    if exponent == -0.25:
        return builder.apply("Reciprocal", builder.apply("Sqrt", builder.apply("Sqrt", x)))
    return builder.apply("Exp", builder.apply("Mul", builder.apply("Log", x), exponent))


def _batch_norm(builder: Builder, x: Value, *weights: np.ndarray, epsilon: float) -> Value:
    each = (-1, *[1] * (len(x.shape) - 2))
    slope, offset = (array.reshape(each) for array in batch_norm_line(*weights, epsilon=epsilon))
    return builder.apply("Add", builder.apply("Mul", x, slope), offset)


def _zscore(builder: Builder, x: Value, ones: np.ndarray, zeros: np.ndarray, epsilon: float) -> Value:
    centred = builder.apply("Sub", x, _reduce("sum", builder, x, mean=True))
    variance = _reduce("sum", builder, builder.apply("Mul", centred, centred), mean=True)
    deviation = builder.apply("Sqrt", builder.apply("Add", variance, epsilon))
    return builder.apply("Mul", centred, builder.apply("Reciprocal", deviation))


def _reshape(builder: Builder, x: Value, shape: np.ndarray) -> Value:
    return builder.reshape(x, [size or x.shape[axis] for axis, size in enumerate(shape.tolist())])


def _slice(builder: Builder, x: Value, starts: np.ndarray, ends: np.ndarray, axes: np.ndarray) -> Value:
    cuts = dict(zip(axes.tolist(), map(slice, starts.tolist(), ends.tolist()), strict=True))
    return x.moved(lambda array: array[tuple(cuts.get(axis, slice(None)) for axis in range(array.ndim))])


def _gather(builder: Builder, x: Value, places: np.ndarray, axis: int) -> Value:
    source = builder.stored(x)
    first = source.moved(lambda array: array[(*[slice(None)] * axis, slice(1))])
    beyond = constant((places * source.strides[axis]).reshape(-1, *[1] * (len(x.shape) - axis - 1)))
    shape = np.broadcast_shapes(first.shape, beyond.shape)
    return Formula("Gather", (spread(first, shape), spread(beyond, shape)))


def _concat(builder: Builder, *parts: Value, axis: int) -> Value:
    if len(parts) == 1:
        return parts[0]
    shape, starts = parts[0].shape, [0] * len(parts[0].shape)
    out = in_ram((*shape[:axis], sum(part.shape[axis] for part in parts), *shape[axis + 1 :]))
    for part in parts:
        builder.fill(out, part, starts)
        starts[axis] += part.shape[axis]
    return out


def _reduce(
    reduction: Reduction,
    builder: Builder,
    x: Value,
    axes: Sequence[int] | np.ndarray | None = None,
    keepdims: int = 1,
    mean: bool = False,
) -> Value:
    """With no axes, as a global pool."""
    chosen = list(range(2, len(x.shape))) if axes is None else [int(axis) for axis in axes]
    out = builder.reduce(reduction, x, chosen, mean)
    return out.moved(lambda array: np.expand_dims(array, tuple(chosen))) if keepdims else out


def _pool(
    reduction: Reduction, builder: Builder, x: Value, kernel_shape: list[int], strides: list[int]
) -> Value:
    cut = partial(windows, sizes=kernel_shape, strides=strides)
    each = x.moved(cut)
    if prod(each.shape) > prod(x.shape) and not is_cheap(x):
        each = builder.stored(x).moved(cut)
    return builder.reduce(reduction, each, range(len(x.shape), len(each.shape)), mean=reduction == "sum")


def _softmax(builder: Builder, x: Value, axis: int) -> Value:
    x = builder.stored(x)
    odds = builder.stored(builder.apply("Exp", builder.apply("Sub", x, _reduce("max", builder, x, [axis]))))
    return builder.apply("Div", odds, _reduce("sum", builder, odds, [axis]))


def _forest(builder: Builder, x: Value, **attributes: Any) -> Value:
    roots, leaf, nodes = WrittenForest.read(**attributes)
    rows, row_of_leaf = np.unique(nodes.votes[leaf], axis=0, return_inverse=True)
    numbers = np.cumsum(~leaf) - 1
    numbers[leaf] = -1 - row_of_leaf.ravel()
    out = in_ram((1, nodes.votes.shape[1]))
    builder.steps.append(
        Forest(
            out,
            builder.stored(x),
            roots=numbers[roots],
            feature=nodes.feature[~leaf],
            threshold=nodes.threshold[~leaf],
            children=numbers[np.column_stack([nodes.left, nodes.right])[~leaf]],
            votes=rows,
        )
    )
    return out


def _recurrent(
    cell: Literal["LSTM", "GRU"],
    builder: Builder,
    x: Value,
    of_inputs: np.ndarray,
    of_states: np.ndarray,
    biases: np.ndarray,
    hidden_size: int,
    **_: object,
) -> Value:
    source = builder.stored(x)
    out = in_ram((x.shape[0], len(of_inputs), x.shape[1], hidden_size))

    def one_way(way: int) -> Recurrence:
        order, (first, second) = slice(None, None, -1 if way else 1), np.split(biases[way], 2)
        weights = np.column_stack([first, of_inputs[way], second, of_states[way]])
        return Recurrence(
            out.moved(lambda array: array[order, way]),
            source.moved(lambda array: array[order]),
            in_ram((2 * hidden_size,)),
            cell,
            weights.reshape(-1, hidden_size, weights.shape[1]).transpose(1, 2, 0),
        )

    builder.steps += map(one_way, range(len(of_inputs)))
    return out


OPERATORS: dict[str, Callable[..., View | Formula]] = {
    **{operation: _elementwise(operation) for operation in OPERATIONS},
    "AveragePool": partial(_pool, "sum"),
    "BatchNormalization": _batch_norm,
    "Cast": lambda builder, x, to: x,  # Comparisons give floats here.
    "Concat": _concat,
    "Flatten": lambda builder, x: builder.reshape(x, (x.shape[0], -1)),
    "GRU": partial(_recurrent, "GRU"),
    "Gather": _gather,
    "GlobalAveragePool": partial(_reduce, "sum", mean=True),
    "GlobalMaxPool": partial(_reduce, "max"),
    "Identity": lambda builder, x: x,
    "InstanceNormalization": _zscore,
    "LSTM": partial(_recurrent, "LSTM"),
    "MatMul": multiply,
    "MaxPool": partial(_pool, "max"),
    "Pow": _power,
    "ReduceMax": partial(_reduce, "max"),
    "ReduceMean": partial(_reduce, "sum", mean=True),
    "ReduceMin": partial(_reduce, "min"),
    "ReduceSum": partial(_reduce, "sum"),
    "Reshape": _reshape,
    "Slice": _slice,
    "Softmax": _softmax,
    "Squeeze": lambda builder, x, axes: x.moved(lambda array: array.squeeze(tuple(axes.tolist()))),
    "Sum": lambda builder, *terms: reduce(partial(builder.apply, "Add"), terms),
    "Transpose": lambda builder, x, perm: x.moved(lambda array: array.transpose(perm)),
    "TreeEnsembleRegressor": _forest,
    "Unsqueeze": lambda builder, x, axes: x.moved(lambda array: np.expand_dims(array, tuple(axes.tolist()))),
}
