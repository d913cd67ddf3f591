"""The input of a model's last layer, from its ONNX graph alone.

The layer is found by its place in the graph, so this serves every kind of model, and files of every format.
"""

import numpy as np
import onnx

from eegnas.runtime.session import open_session

_LAST_LAYERS = ("Gemm", "MatMul", "TreeEnsemble")


def last_layers(model: onnx.ModelProto) -> list[onnx.NodeProto]:
    """The products or forests nearest to the output: one, or one for each member of an ensemble, in their order."""
    wanted, found = {model.graph.output[0].name}, []
    for node in reversed(model.graph.node):  # ONNX lists a node after those that it reads.
        if wanted.isdisjoint(node.output):
            continue
        if node.op_type.startswith(_LAST_LAYERS):
            found.append(node)
        else:
            wanted.update(node.input)
    return found[::-1]


def last_layer_inputs(graph: bytes, x: np.ndarray) -> list[np.ndarray]:
    """For each of `last_layers`, what it is given for these examples: (examples, segments, features)."""
    model = onnx.load_from_string(graph)
    names = [node.input[0] for node in last_layers(model)]
    model.graph.output.extend(onnx.ValueInfoProto(name=name) for name in names)
    found = open_session(model.SerializeToString()).run(names, {"signal": x})
    return [values.reshape(len(x), -1, values.shape[-1]) for values in found]
