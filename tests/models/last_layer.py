"""What a graph gives its last layer."""

import onnx

from eegnas.models.last_layer import last_layers
from eegnas.runtime.session import open_session


def last_layer_inputs(graph, x):
    """For each of `last_layers`, what it is given for these examples: (examples, segments, features)."""
    model = onnx.load_from_string(graph)
    names = [node.input[0] for node in last_layers(model)]
    model.graph.output.extend(onnx.ValueInfoProto(name=name) for name in names)
    found = open_session(model.SerializeToString()).run(names, {"signal": x})
    return [values.reshape(len(x), -1, values.shape[-1]) for values in found]
