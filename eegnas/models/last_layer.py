"""A model's last layer, from its ONNX graph alone.

The layer is found by its place in the graph, so this serves every kind of model, and files of every format.
"""

import onnx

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
