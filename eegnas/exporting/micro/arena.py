"""How large an arena LiteRT Micro needs for a model.

The arena holds the interpreter's records, and beside them first its planning and then the activations. Sizes of
records are rounded up from a 64-bit host's; on a 32-bit board they are smaller.
"""

from typing import Any, NamedTuple

from eegnas.exporting.micro.flatbuffer import Flatbuffer
from eegnas.exporting.micro.operators import PRODUCTS

_ALIGNMENT = 16
_BASE, _PER_OPERATOR, _PER_TENSOR, _PER_FILTER, _PER_MATMUL = 2048, 192, 32, 12, 256
_PLANNING_PER_TENSOR = 80
_REDUCTIONS = {"MEAN", "SUM", "REDUCE_MAX", "REDUCE_MIN"}
_MARGIN = 1.05


class _Buffer(NamedTuple):
    size: int
    first: int
    last: int
    """The steps between which it is alive."""


def arena_bytes(model: Flatbuffer) -> int:
    operators, tensors = model.main.operators, len(model.main.tensors)
    records = _BASE + _PER_TENSOR * tensors + sum(_kept_by(model, operator) for operator in operators)
    # Kernels' scratch takes part in the planning, and other builds of them ask for other sizes.
    activations = _planned(_buffers(model)) + max(_scratch(model, operator) for operator in operators)
    return _aligned(round(_MARGIN * (records + max(activations, _PLANNING_PER_TENSOR * tensors))))


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


def _kept_by(model: Flatbuffer, operator: Any) -> int:
    kind = model.kind(operator)
    if kind == "BATCH_MATMUL":  # It keeps a transposed copy of a factor that lies the other way.
        left, right = (model.bytes_of(index) for index in operator.inputs)
        options = operator.builtinOptions
        return _PER_OPERATOR + _PER_MATMUL + (left if options.adjX else 0) + (0 if options.adjY else right)
    filters = int(model.main.tensors[operator.outputs[0]].shape[-1]) if kind in PRODUCTS else 0
    return _PER_OPERATOR + _PER_FILTER * filters


def _scratch(model: Flatbuffer, operator: Any) -> int:
    kind, output = model.kind(operator), model.main.tensors[operator.outputs[0]]
    if not model.is_int8(output):
        return 0
    if kind in _REDUCTIONS:  # Sums in 32 bits.
        return 4 * model.bytes_of(operator.outputs[0])
    if kind in PRODUCTS:  # Arm's kernels widen two patches of the input to 16 bits.
        weights = model.bytes_of(operator.inputs[1])
        return 4 * weights // (1 if kind == "DEPTHWISE_CONV_2D" else int(output.shape[-1]))
    return 4 * int(output.shape[-1]) if kind == "AVERAGE_POOL_2D" else 0


def _buffers(model: Flatbuffer) -> list[_Buffer]:
    graph = model.main
    steps = [graph.inputs, *([*step.inputs, *step.outputs] for step in graph.operators)]
    lives: dict[int, tuple[int, int]] = {}
    for step, indices in enumerate(steps):
        for index in indices:
            if index >= 0 and not model.is_constant(graph.tensors[index]):
                lives[index] = lives.get(index, (step,))[0], step
    return [_Buffer(_aligned(model.bytes_of(index)), *lives[index]) for index in sorted(lives, reverse=True)]


def _planned(buffers: list[_Buffer]) -> int:
    """As its greedy planner does: the largest first, each into the lowest gap. That can leave holes."""
    placed: list[tuple[int, _Buffer]] = []
    for buffer in sorted(buffers, key=lambda buffer: -buffer.size):
        offset = 0
        for start, other in sorted(placed):
            if other.first <= buffer.last and buffer.first <= other.last:
                if start - offset >= buffer.size:
                    break
                offset = max(offset, start + other.size)
        placed.append((offset, buffer))
    return max(start + buffer.size for start, buffer in placed)
