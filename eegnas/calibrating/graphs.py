"""Reading a model's last layers, and writing a calibration into its graph or taking one out.

A single model has one last layer, and an ensemble has one for each member. Each is corrected by itself.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import onnx
from onnx import helper, numpy_helper

from eegnas.calibrating.correction import Correction, Reading
from eegnas.models.last_layer import last_layers
from eegnas.models.onnx_builder import Graph
from eegnas.runtime.session import open_session

_ADDED = "calibration/"
"""Every name that a calibration adds starts with this."""
_MIXED, _BEFORE = f"{_ADDED}signal", f"{_ADDED}before/"
_BLOCK_VALUES = 2**16


class _Member(NamedTuple):
    outputs: str
    features: str
    segments: int
    """How many rows of features an example gives."""
    use: np.ndarray | None
    """The size of the last layer's weights on each feature. Trees have none."""


class OpenGraph:
    """An uncalibrated model, ready to be run in two halves: up to each member's outputs, and from there on."""

    def __init__(self, graph: bytes) -> None:
        self._graph, model = graph, onnx.load_from_string(graph)
        result, layers = model.graph.output[0].name, last_layers(model)
        folders = [layer.output[0].rpartition("/")[0] for layer in layers]
        outputs = [f"{folder}/probabilities" if folder else result for folder in folders]
        features = [layer.input[0] for layer in layers]
        self._joining = None if outputs == [result] else open_session(_after(model, outputs))
        model.graph.output.extend(onnx.ValueInfoProto(name=name) for name in {*outputs, *features} - {result})
        self._session = open_session(model.SerializeToString())
        self._shape = self._session.get_inputs()[0].shape[1:]
        of_one = self._session.run(features, {"signal": np.zeros((1, *self._shape), np.float32)})
        constants = {tensor.name: tensor for tensor in model.graph.initializer}
        uses = [
            np.linalg.norm(numpy_helper.to_array(constants[layer.input[1]]), axis=1)
            if layer.input[1:]
            else None
            for layer in layers
        ]
        self.members = list(map(_Member, outputs, features, map(len, of_one), uses))

    def read(self, x: np.ndarray, rows: np.ndarray, mixing: np.ndarray | None) -> list[Reading]:
        """For each member."""
        names, found = [name for member in self.members for name in (member.outputs, member.features)], []
        size = max(1, _BLOCK_VALUES // int(np.prod(self._shape)))
        for block in np.split(rows, range(size, len(rows), size)):
            signal = np.ascontiguousarray(x[block, :, : self._shape[1]], np.float32)
            values = self._session.run(names, {"signal": signal if mixing is None else mixing @ signal})
            found.append([value.reshape(len(block), -1, value.shape[-1]).mean(axis=1) for value in values])
        joined = (np.concatenate(parts, dtype=np.float64) for parts in zip(*found, strict=True))
        return [Reading(next(joined), next(joined)) for _ in self.members]

    def join(self, outputs: Sequence[np.ndarray]) -> np.ndarray:
        """The whole model's outputs, from those of its members. They are shaped (..., outputs)."""
        if self._joining is None:
            return outputs[0].astype(np.float32)
        given = {
            member.outputs: values.reshape(-1, values.shape[-1]).astype(np.float32)
            for member, values in zip(self.members, outputs, strict=True)
        }
        return self._joining.run(None, given)[0].reshape(outputs[0].shape)

    def calibrated(self, mixing: np.ndarray | None, corrections: Sequence[Correction]) -> bytes:
        model = onnx.load_from_string(self._graph)
        graph, nodes = model.graph, []
        if mixing is not None:
            _rename(graph, {"signal": _MIXED})
            graph.initializer.append(numpy_helper.from_array(mixing, f"{_ADDED}mixing"))
            nodes.append(helper.make_node("MatMul", [f"{_ADDED}mixing", "signal"], [_MIXED]))
        by_outputs = {
            member.outputs: _correcting(member, correction)
            for member, correction in zip(self.members, corrections, strict=True)
        }
        for node in graph.node:
            nodes.append(node)
            if added := by_outputs.get(node.output[0]):
                node.output[0] = _BEFORE + node.output[0]
                nodes += added.node
                graph.initializer.extend(added.initializer)
        return _with_nodes(model, nodes)


def without_calibration(graph: bytes) -> bytes:
    model = onnx.load_from_string(graph)
    moved = {name: name.removeprefix(_BEFORE) for node in model.graph.node for name in node.output}
    moved = {name: old for name, old in moved.items() if name != old}
    nodes = [
        node
        for node in model.graph.node
        if node.output[0] in moved
        or not (node.output[0].startswith(_ADDED) or node.output[0] in moved.values())
    ]
    _rename(model.graph, moved | {_MIXED: "signal"})
    return _with_nodes(model, nodes)


def _correcting(member: _Member, correction: Correction) -> onnx.GraphProto:
    """Nodes whose last gives the member's outputs under their old name."""
    g, features = Graph(), "features"
    if member.segments > 1:
        each = g("Reshape", features, [-1, member.segments, len(correction.mean)])
        features = g("ReduceMean", each, axes=[1], keepdims=0)
    correction.write(g, "signal", features)
    prefix = f"{_ADDED}{member.outputs}/"
    graph = onnx.compose.add_prefix_graph(g.part(()).graph, prefix)
    ends = {f"{prefix}signal": _BEFORE + member.outputs, f"{prefix}probabilities": member.outputs}
    _rename(graph, ends | {"features": member.features})
    return graph


def _after(model: onnx.ModelProto, names: Sequence[str]) -> bytes:
    """The part of a model that takes these values to its output."""
    wanted, nodes = {model.graph.output[0].name}, []
    for node in reversed(model.graph.node):
        if node.output[0] in wanted and node.output[0] not in names:
            nodes.append(node)
            wanted.update(node.input)
    part = onnx.ModelProto()
    part.CopyFrom(model)
    del part.graph.input[:]
    part.graph.input.extend(
        helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None) for name in names
    )
    return _with_nodes(part, nodes[::-1])


def _rename(graph: onnx.GraphProto, new: dict[str, str]) -> None:
    for node in graph.node:
        for names in (node.input, node.output):
            names[:] = [new.get(name, name) for name in names]


def _with_nodes(model: onnx.ModelProto, nodes: Sequence[onnx.NodeProto]) -> bytes:
    """With only those, and the constants that they read."""
    graph, read = model.graph, {name for node in nodes for name in node.input}
    constants = [tensor for tensor in graph.initializer if tensor.name in read]
    graph.CopyFrom(helper.make_graph(nodes, graph.name, graph.input, graph.output, constants))
    return model.SerializeToString()
