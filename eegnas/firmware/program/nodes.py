"""An ONNX graph as plain nodes, with batch norm, biases and ReLU folded into the products before them."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from eegnas.models.network.onnx_graph import batch_norm_line

WEIGHTED = ("Conv", "Gemm")


@dataclass
class Node:
    operator: str
    inputs: list[str | np.ndarray]
    """Names, and constants."""
    output: str
    attributes: dict[str, Any]

    @property
    def names(self) -> set[str]:
        return {given for given in self.inputs if isinstance(given, str)}


def read_nodes(graph: bytes) -> list[Node]:
    """`Conv` and `Gemm` both get weights with the outputs first, and a bias."""
    model = onnx.load_from_string(graph).graph
    constants = {tensor.name: numpy_helper.to_array(tensor) for tensor in model.initializer}
    nodes = []
    for written in model.node:
        inputs: list[Any] = [constants.get(name, name) for name in written.input]
        if written.op_type in WEIGHTED:
            weights = inputs[1] if written.op_type == "Conv" else inputs[1].T
            inputs = [inputs[0], weights, inputs[2] if len(inputs) > 2 else np.zeros(len(weights))]
        attributes = {
            attribute.name: helper.get_attribute_value(attribute) for attribute in written.attribute
        }
        nodes.append(Node(written.op_type, inputs, written.output[0], attributes))
    _rectify_before_pools(nodes)
    _fold(nodes)
    return nodes


def count_uses(nodes: list[Node]) -> Counter[str]:
    return Counter(name for node in nodes for name in node.names)


def _rectify_before_pools(nodes: list[Node]) -> None:
    """The result is the same, and a ReLU that is folded into a product needs no loop of its own."""
    uses = count_uses(nodes)
    for pool, relu in pairwise(nodes):
        if (
            (pool.operator, relu.operator) == ("MaxPool", "Relu")
            and relu.names == {pool.output}
            and uses[pool.output] == 1
        ):
            pool.operator, relu.operator = relu.operator, pool.operator
            pool.attributes, relu.attributes = relu.attributes, pool.attributes


def _fold(nodes: list[Node]) -> None:
    uses = count_uses(nodes)
    products: dict[str, Node] = {}
    """By the name of a value that nothing else reads: the product that gives it."""
    for node in nodes:
        first = node.inputs[0]
        product = products.get(first) if isinstance(first, str) else None
        if node.operator in WEIGHTED:
            product = node
        elif product and _absorb(product, node):
            node.operator, node.inputs, node.attributes = "Identity", [first], {}
        elif node.operator != "Squeeze":
            continue
        if product and uses[node.output] == 1 and not product.attributes.get("relu"):
            products[node.output] = product


def _absorb(product: Node, node: Node) -> bool:
    operands: list[Any] = product.inputs
    others: list[Any] = node.inputs[1:]
    if node.operator == "Relu":
        product.attributes["relu"] = True
    elif node.operator == "BatchNormalization":
        slope, offset = batch_norm_line(*others, **node.attributes)
        operands[1:] = (operands[1].T * slope).T, operands[2] * slope + offset
    elif node.operator == "Add" and product.operator == "Gemm" and np.shape(others[0]) == operands[2].shape:
        operands[2] = operands[2] + others[0]
    else:
        return False
    return True
