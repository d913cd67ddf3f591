"""The maximum over windows of a convolution as ONNX nodes that skip the outputs between the windows, and the way back.

With c[i] for the convolution at place i of the window, the maximum so far is c[i] + lead[i], where lead[0] = 0 and

    lead[i] = relu(lead[i - 1] + c[i - 1] - c[i]).

Each difference is one convolution, and ONNX Runtime fuses the sum and the ReLU into it. `Max` would make it copy every
c[i] out of its blocked layout. The shifted kernels are worked out when a file is opened, so it holds them only once.
"""

from collections import Counter
from itertools import pairwise

import numpy as np
import onnx
from onnx import helper, numpy_helper

from eegnas.models.network.pooled_conv import PooledConv
from eegnas.models.onnx_builder import Graph


def largest_outputs(
    g: Graph, x: str, pooled: PooledConv, kernel: np.ndarray, bias: np.ndarray, pads: list[int]
) -> str:
    """`x` is (batch, features, 1, time), and `kernel` is (filters, features, 1, taps)."""
    window = {"strides": [1, pooled.stride], "pads": pads}
    if pooled.pool.size == 1:
        return g("Conv", x, kernel, bias, **window)
    stored, last = g.constant(kernel), pooled.shifts[-1]
    shifted = [g("Pad", stored, [0, 0, 0, shift, 0, 0, 0, last - shift]) for shift in pooled.shifts]
    lead = None
    for before, after in pairwise(shifted):
        difference = g("Conv", x, g("Sub", before, after), **window)
        lead = g("Relu", g("Add", difference, lead) if lead else difference)
    assert lead
    return g("Add", g("Conv", x, shifted[-1], bias, **window), lead)


def with_plain_pools(graph: bytes) -> bytes:
    """The same function, with a `Conv` and a `MaxPool` wherever `largest_outputs` was used."""
    model = onnx.load_from_string(graph)
    nodes, constants = model.graph.node, {tensor.name: tensor for tensor in model.graph.initializer}
    makers = {node.output[0]: node for node in nodes}
    sizes = Counter(node.input[0] for node in nodes if node.op_type == "Pad")
    for total in (node for node in nodes if node.op_type == "Add"):
        conv = makers.get(total.input[0])
        shifted = makers.get(conv.input[1]) if conv and conv.op_type == "Conv" else None
        if conv is None or shifted is None or shifted.op_type != "Pad":
            continue
        kernel, size = shifted.input[0], sizes[shifted.input[0]]
        step = int(numpy_helper.to_array(constants[shifted.input[1]]).max()) // (size - 1)
        (strides,) = (attribute.ints for attribute in conv.attribute if attribute.name == "strides")
        steps = [1, strides[1] // step]
        total.CopyFrom(
            helper.make_node("MaxPool", conv.output, total.output, kernel_shape=[1, size], strides=steps)
        )
        conv.input[1], strides[1] = kernel, step
    _drop_unread(model.graph)
    return model.SerializeToString()


def _drop_unread(graph: onnx.GraphProto) -> None:
    read = {graph.output[0].name}
    for place in reversed(range(len(graph.node))):
        if read.isdisjoint(graph.node[place].output):
            del graph.node[place]
        else:
            read.update(graph.node[place].input)
