"""Looking inside a LiteRT file."""

from math import prod
from typing import Any

import flatbuffers
from ai_edge_litert import schema_py_generated as schema

_OPERATORS = {code: name for name, code in vars(schema.BuiltinOperator).items() if isinstance(code, int)}
_TYPE = schema.TensorType
_BYTES = {_TYPE.INT8: 1, _TYPE.UINT8: 1, _TYPE.BOOL: 1, _TYPE.INT16: 2, _TYPE.FLOAT16: 2, _TYPE.INT64: 8}


class Flatbuffer:
    def __init__(self, content: bytes) -> None:
        self.model = schema.ModelT.InitFromPackedBuf(content, 0)
        self.main = self.model.subgraphs[0]

    def kind(self, operator: Any) -> str:
        return self._name(self.model.operatorCodes[operator.opcodeIndex])

    @staticmethod
    def _name(code: Any) -> str:
        return code.customCode.decode() if code.customCode else _OPERATORS[code.builtinCode]

    def operators(self) -> list[str]:
        return sorted({self.kind(operator) for graph in self.model.subgraphs for operator in graph.operators})

    def is_constant(self, tensor: Any) -> bool:
        return self.model.buffers[tensor.buffer].data is not None

    @staticmethod
    def is_int8(tensor: Any) -> bool:
        return tensor.type == _TYPE.INT8

    def bytes_of(self, index: int) -> int:
        tensor = self.main.tensors[index]
        return prod(map(int, () if tensor.shape is None else tensor.shape)) * _BYTES.get(tensor.type, 4)

    def without_names(self, output: str) -> bytes:
        """Only the input and the output keep one. The converter's names can outweigh a small model's weights."""
        for graph in self.model.subgraphs:
            for tensor in graph.tensors:
                tensor.name = None
        self.main.tensors[self.main.inputs[0]].name = "signal"
        self.main.tensors[self.main.outputs[0]].name = output
        builder = flatbuffers.Builder()
        builder.Finish(self.model.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())
