"""Weights in 8 bits, with a scale for each filter. A layer's input is scaled to 16 bits anew for every window.

So nothing is calibrated, and a signal louder than any in training is not clipped.
"""

import numpy as np
import onnx
from onnx import numpy_helper

from eegnas.firmware.program.nodes import WEIGHTED
from eegnas.models.solved.fourier import find_fourier_kernel

GROUP = 4
"""This many weights are loaded at once."""


def products_in_int8(graph: onnx.GraphProto) -> list[onnx.NodeProto]:
    """The convolutions and dense layers that 8 bits can hold."""
    constants = {tensor.name: tensor for tensor in graph.initializer}
    makers = {node.output[0]: node for node in graph.node}

    def is_a_fixed_filter(node: onnx.NodeProto) -> bool:
        """A pipeline's band-pass or Fourier transform. Rounded, it would let mains hum through."""
        weights = numpy_helper.to_array(constants[node.input[1]])
        return (weights.ndim == 3 and weights.shape[:2] == (1, 1)) or bool(find_fourier_kernel(weights))

    def ends_a_gaussian_head(node: onnx.NodeProto) -> bool:
        """Its weights are few and large, and mostly cancel each other."""
        centring = makers.get(node.input[0])
        nearness = makers.get(centring.input[0]) if centring and centring.op_type == "Sub" else None
        return nearness is not None and nearness.op_type == "Exp"

    products = (node for node in graph.node if node.op_type in WEIGHTED)
    return [node for node in products if not (is_a_fixed_filter(node) or ends_a_gaussian_head(node))]


def quantize(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whole numbers, and a scale for each row of the first axis."""
    scale = np.abs(weights).reshape(len(weights), -1).max(axis=1).astype(np.float64) / 127
    return np.rint(weights.T / np.where(scale > 0, scale, 1)).T.astype(np.int8), scale


def largest_input(whole: np.ndarray) -> int:
    """With which no sum can overflow 32 bits."""
    heaviest = int(np.abs(whole.astype(np.int64)).reshape(len(whole), -1).sum(axis=1).max())
    return min(2**15 - 1, (2**31 - 1) // max(heaviest, 1)) - 1


def with_rounded_weights(graph: bytes) -> bytes:
    """The graph that the int8 C stands for. It differs from that only by the rounding of inputs to 16 bits."""
    model = onnx.load_from_string(graph)
    operators = {node.input[1]: node.op_type for node in products_in_int8(model.graph)}
    for tensor in (stored for stored in model.graph.initializer if stored.name in operators):
        weights, is_dense = numpy_helper.to_array(tensor), operators[tensor.name] == "Gemm"
        whole, scale = quantize(weights.T if is_dense else weights)
        rounded = (whole.T * scale).astype(np.float32)
        tensor.CopyFrom(numpy_helper.from_array(rounded if is_dense else rounded.T, tensor.name))
    return model.SerializeToString()
