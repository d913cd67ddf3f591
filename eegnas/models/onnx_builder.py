"""A list of ONNX nodes that grows, with names made up as it goes."""

from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from eegnas import __version__

_OPSET, _IR_VERSION = 17, 8
Value = str | float | np.ndarray | list[int]


class Graph:
    def __init__(self) -> None:
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[onnx.TensorProto] = []

    def __call__(self, operator: str, *inputs: Value, **attributes: Any) -> str:
        """Add a node. An input is a name, a list of integers, or floats."""
        output = f"{operator.lower()}_{len(self._nodes)}"
        self._nodes.append(
            helper.make_node(operator, [self._name(i) for i in inputs], [output], **attributes)
        )
        return output

    def _name(self, value: Value) -> str:
        if isinstance(value, str):
            return value
        array = np.asarray(value, np.int64 if isinstance(value, list) else np.float32)
        self._constants.append(numpy_helper.from_array(array, f"constant_{len(self._constants)}"))
        return self._constants[-1].name

    def finish(self, channels: int, samples: int, classes: int) -> onnx.ModelProto:
        """A model from the input `signal` to the output of the last node."""
        self._nodes[-1].output[0] = "probabilities"
        signal = helper.make_tensor_value_info("signal", onnx.TensorProto.FLOAT, ["batch", channels, samples])
        result = helper.make_tensor_value_info("probabilities", onnx.TensorProto.FLOAT, ["batch", classes])
        return helper.make_model(
            helper.make_graph(self._nodes, "eegnas", [signal], [result], self._constants),
            opset_imports=[helper.make_opsetid("", _OPSET)],
            ir_version=_IR_VERSION,
            producer_name="eegnas",
            producer_version=__version__,
        )
