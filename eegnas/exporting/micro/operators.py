"""What LiteRT Micro can run, which is less than LiteRT can, and rewrites that bring a model within it."""

from copy import copy
from typing import Any

import numpy as np
from ai_edge_litert.schema_py_generated import BufferT, TensorType

from eegnas.exporting.micro.flatbuffer import Flatbuffer

_MOST_JOINED = 10
_MOST_AXES = 5
# Those that LiteRT Micro's interpreter has been seen to run as LiteRT does. It has more.
_OPERATORS = {
    "ABS", "ADD", "AVERAGE_POOL_2D", "BATCH_MATMUL", "CAST", "CONCATENATION", "CONV_2D", "DEPTHWISE_CONV_2D",
    "DEQUANTIZE", "DIV", "ELU", "EXP", "FULLY_CONNECTED", "GATHER", "GREATER", "GREATER_EQUAL", "LESS",
    "LESS_EQUAL", "LOG", "MAX_POOL_2D", "MAXIMUM", "MEAN", "MINIMUM", "MUL", "PAD", "QUANTIZE", "REDUCE_MAX",
    "REDUCE_MIN", "RELU", "RESHAPE", "RSQRT", "SOFTMAX", "SQRT", "SQUARE", "SQUARED_DIFFERENCE", "STRIDED_SLICE",
    "SUB", "SUM", "TANH", "TRANSPOSE",
}  # fmt: skip
PRODUCTS = {"CONV_2D", "DEPTHWISE_CONV_2D", "FULLY_CONNECTED"}


def obstacle(model: Flatbuffer) -> str | None:
    """What in the model LiteRT Micro would not load, or would run wrongly."""
    tensors = model.main.tensors
    if (
        "WHILE" in model.operators()
    ):  # It accepts these loops, and then gives other probabilities than LiteRT.
        return "a recurrent layer"
    if unknown := sorted(set(model.operators()) - _OPERATORS):
        return f"the operators {', '.join(unknown)}"
    if any(tensor.shape is not None and len(tensor.shape) > _MOST_AXES for tensor in tensors):
        return f"arrays of over {_MOST_AXES} axes"
    for operator in model.main.operators:
        types = [tensors[index].type for index in operator.inputs[:2]]
        if model.kind(operator) in {*PRODUCTS, "BATCH_MATMUL"} and types[0] != types[1]:
            return "int8 weights with a float input"
        if TensorType.INT64 in types:
            return "64-bit integers"
    return None


def rewrite_for_micro(model: Flatbuffer) -> None:
    """It gives the same probabilities afterwards, on LiteRT too."""
    _gather_directly(model)
    model.main.operators = [step for operator in model.main.operators for step in _in_parts(model, operator)]
    _drop_unused(model.main)


def _gather_directly(model: Flatbuffer) -> None:
    """Keras widens indices to 64 bits and wraps negative ones with SELECT. A tree's nodes are never negative."""
    tensors = model.main.tensors
    makers = {int(operator.outputs[0]): operator for operator in model.main.operators}
    for operator in model.main.operators:
        if model.kind(operator) != "GATHER":
            continue
        table, places = map(int, operator.inputs)
        if places in makers and model.kind(makers[places]) == "SELECT":
            places = int(makers[places].inputs[2])
        if tensors[places].type == TensorType.INT64:
            if model.is_constant(tensors[places]):
                _narrow(model, tensors[places])
            elif model.kind(makers[places]) == "CAST":
                places = int(makers[places].inputs[0])
        operator.inputs = [table, places]


def _narrow(model: Flatbuffer, constant: Any) -> None:
    """Into a new buffer, since equal constants share one."""
    buffers, narrow = model.model.buffers, BufferT()
    narrow.data = buffers[constant.buffer].data.view("<i8").astype("<i4").view(np.uint8)
    constant.type, constant.buffer = TensorType.INT32, len(buffers)
    buffers.append(narrow)


def _in_parts(model: Flatbuffer, operator: Any) -> list[Any]:
    """A concatenation of too many arrays becomes a chain of them."""
    steps, tensors = [], model.main.tensors
    while model.kind(operator) == "CONCATENATION" and len(operator.inputs) > _MOST_JOINED:
        step, joined = copy(operator), copy(tensors[operator.outputs[0]])
        step.inputs, step.outputs = operator.inputs[:_MOST_JOINED], [len(tensors)]
        axis = operator.builtinOptions.axis
        joined.shape, joined.shapeSignature = list(joined.shape), None
        joined.shape[axis] = sum(tensors[index].shape[axis] for index in step.inputs)
        tensors.append(joined)
        operator.inputs = [*step.outputs, *operator.inputs[_MOST_JOINED:]]
        steps.append(step)
    return [*steps, operator]


def _drop_unused(graph: Any) -> None:
    needed, kept = {*map(int, graph.outputs)}, []
    for operator in reversed(graph.operators):
        if needed.intersection(operator.outputs):
            needed.update(map(int, (*operator.inputs, *operator.outputs)))
            kept.append(operator)
    graph.operators = kept[::-1]
    used = sorted(needed - {-1})  # An optional input that is absent is -1.
    renumbered = {old: new for new, old in enumerate(used)} | {-1: -1}
    graph.tensors = [graph.tensors[index] for index in used]
    for part in (graph, *graph.operators):
        part.inputs, part.outputs = (
            [renumbered[int(i)] for i in side] for side in (part.inputs, part.outputs)
        )
