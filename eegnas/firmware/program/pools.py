"""Where a pool's stride is longer than its window, the convolution before it skips what lies between the windows."""

import numpy as np

from eegnas.firmware.program.nodes import Node, count_uses

_EACH_VALUE_ALONE = ("BatchNormalization", "Elu", "Identity", "Relu", "Tanh")


def skip_unread_outputs(nodes: list[Node]) -> None:
    """Along the last axis. The convolution gets the attribute `pool`, and the pool's windows then lie side by side."""
    uses = count_uses(nodes)
    makers = {node.output: node for node in nodes if uses[node.output] == 1}
    for pool in (node for node in nodes if node.operator in ("MaxPool", "AveragePool")):
        size, strides = pool.attributes["kernel_shape"][-1], pool.attributes["strides"]
        if strides[-1] > size and (conv := _convolution_before(pool, makers)):
            conv.attributes["pool"] = size, strides[-1]
            strides[-1] = size


def _convolution_before(node: Node, makers: dict[str, Node]) -> Node | None:
    """The earliest one from which each step of time reaches the node apart from the others."""
    found = None
    while before := makers.get(min(node.names)):
        if before.operator == "Conv":
            found = before
        if not _keeps_steps_apart(before):
            break
        node = before
    return found


def _keeps_steps_apart(node: Node) -> bool:
    match node.operator:
        case "Conv":  # As the second half of a separable one does.
            return set(np.shape(node.inputs[1])[2:]) == {1} and node.attributes.keys() <= {"relu"}
        case "Mul":  # A square.
            return all(isinstance(given, str) for given in node.inputs) and len(node.names) == 1
        case "Squeeze":  # Of a row's height. Time stays the last axis.
            return list(node.inputs[1]) == [2]
    return node.operator in _EACH_VALUE_ALONE
