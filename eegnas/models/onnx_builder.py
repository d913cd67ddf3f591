"""A list of ONNX nodes that grows, with names made up as it goes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from eegnas import __version__

_OPSET, _IR_VERSION = 17, 8
_TREES = "ai.onnx.ml"
Value = str | float | np.ndarray | list[int]


def _attribute(name: str, value: Any) -> onnx.AttributeProto:
    """An array says its type. ONNX would look at each of a forest's thousands of values to find that."""
    if not isinstance(value, np.ndarray):
        return helper.make_attribute(name, value)
    field = {"i": "ints", "f": "floats", "S": "strings"}[value.dtype.kind]
    return onnx.AttributeProto(name=name, type=field.upper(), **{field: value.tolist()})


class Graph:
    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []

    def __call__(self, operator: str, *inputs: Value, **attributes: Any) -> str:
        """Add a node. An input is a name, a list of integers, or floats."""
        output = f"{operator.lower()}_{len(self._nodes)}"
        names = [self.constant(i) for i in inputs]
        domain = _TREES if operator.startswith("TreeEnsemble") else None
        node = helper.make_node(operator, names, [output], domain=domain)
        node.attribute.extend(_attribute(name, value) for name, value in sorted(attributes.items()))
        self._nodes.append(node)
        return output

    def include(self, model: onnx.ModelProto, signal: str, prefix: str) -> str:
        """Add a whole model, fed by `signal`. Its names get the prefix."""
        graph = onnx.compose.add_prefix_graph(model.graph, prefix)
        for node in graph.node:
            node.input[:] = [signal if name == f"{prefix}signal" else name for name in node.input]
        self._nodes += graph.node
        self._constants += graph.initializer
        return f"{prefix}probabilities"

    def constant(self, value: Value) -> str:
        """A name by which several nodes can read one stored value. A name stays as it is."""
        if isinstance(value, str):
            return value
        array = np.asarray(value, np.int64 if isinstance(value, list) else np.float32)
        self._constants.append(numpy_helper.from_array(array, f"constant_{len(self._constants)}"))
        return self._constants[-1].name

    def finish(self, channels: int, samples: int, outputs: int) -> onnx.ModelProto:
        """A model from the input `signal` to the output of the last node."""
        return self.part((channels, samples), ["batch", outputs])

    def part(self, takes: Sequence[int], gives: list[Any] | None = None) -> onnx.ModelProto:
        """As `finish`, for a piece of a model, whose input has any shape."""
        self._nodes[-1].output[0] = "probabilities"
        signal = helper.make_tensor_value_info("signal", onnx.TensorProto.FLOAT, ["batch", *takes])
        result = helper.make_tensor_value_info("probabilities", onnx.TensorProto.FLOAT, gives)
        versions = [helper.make_opsetid("", _OPSET)]
        if any(node.domain for node in self._nodes):
            versions.append(helper.make_opsetid(_TREES, 3))
        return helper.make_model(
            helper.make_graph(self._nodes, "eegnas", [signal], [result], self._constants),
            opset_imports=versions,
            ir_version=_IR_VERSION,
            producer_name="eegnas",
            producer_version=__version__,
        )
