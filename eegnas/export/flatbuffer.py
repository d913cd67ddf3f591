"""Looking inside a LiteRT file."""

from math import prod
from typing import Any

import flatbuffers
from ai_edge_litert import schema_py_generated as schema

_OPERATORS = {code: name for name, code in vars(schema.BuiltinOperator).items() if isinstance(code, int)}
_TYPE = schema.TensorType
_BYTES = {_TYPE.INT8: 1, _TYPE.UINT8: 1, _TYPE.BOOL: 1, _TYPE.INT16: 2, _TYPE.FLOAT16: 2, _TYPE.INT64: 8}
# LiteRT Micro's own records in the arena, rounded up from what its interpreter reported on a 64-bit host.
_ARENA_BASE, _ARENA_PER_OPERATOR, _ARENA_PER_TENSOR, _ARENA_PER_SCALE = 1024, 192, 32, 8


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

    def ram_bytes(self) -> int:
        """An estimate of LiteRT Micro's arena: the most activations alive at once, and its bookkeeping."""
        total = _ARENA_BASE
        for graph in self.model.subgraphs:
            scales = (tensor.quantization and tensor.quantization.scale for tensor in graph.tensors)
            total += self._peak(graph) + _ARENA_PER_OPERATOR * len(graph.operators)
            total += _ARENA_PER_TENSOR * len(graph.tensors)
            total += _ARENA_PER_SCALE * sum(len(scale) for scale in scales if scale is not None)
        return total

    def _peak(self, graph: Any) -> int:
        steps = [graph.inputs, *([*op.inputs, *op.outputs] for op in graph.operators), graph.outputs]
        lives: dict[int, tuple[int, int]] = {}
        for step, indices in enumerate(steps):
            for index in indices:
                if index >= 0 and not self.is_constant(graph.tensors[index]):
                    lives[index] = lives.get(index, (step,))[0], step
        alive = [0] * len(steps)
        for index, (first, last) in lives.items():
            tensor = graph.tensors[index]
            size = prod(map(int, () if tensor.shape is None else tensor.shape)) * _BYTES.get(tensor.type, 4)
            for step in range(first, last + 1):
                alive[step] += size
        return max(alive)

    def without_names(self) -> bytes:
        """The converter's names for tensors can outweigh a small model's weights."""
        for graph in self.model.subgraphs:
            for tensor in graph.tensors:
                tensor.name = None
        self.main.tensors[self.main.inputs[0]].name = "signal"
        self.main.tensors[self.main.outputs[0]].name = "probabilities"
        builder = flatbuffers.Builder()
        builder.Finish(self.model.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())
