"""Functions of covariance matrices as ONNX nodes. They take products alone, and no eigendecomposition."""

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.fourier import POWER_FLOOR
from eegnas.space.solved_layers import WHITENING_SHRINKAGE, squarings, whitening_steps


def outer(g: Graph, z: str, values: int) -> str:
    """(batch, 1, rows, rows), from (batch, 1, rows, values)."""
    return g("Mul", g("MatMul", z, g("Transpose", z, perm=[0, 1, 3, 2])), 1 / values)


def _product(g: Graph, left: str, right: str, size: int) -> str:
    """`left` is square. With one channel it is a number, and runtimes take long over many products of those."""
    return g("MatMul" if size > 1 else "Mul", left, right)


def tangent(g: Graph, whitened: str, size: int, shrinkage: float) -> str:
    """The upper triangles of the logarithms of (batch, matrices, size, size), with no eigendecomposition.

    For 0 < a <= 1, the sum of (1 - a) to the powers 1, 2, 4, 8... plus a third of (1 - a) is -log2(a), to within
    0.03. So it is for a matrix with a trace of 1, and each further term takes one product.
    """
    eye = np.eye(size)
    trace = _trace(g, whitened, size)
    power = g("Sub", eye * (1 - shrinkage / size), g("Mul", whitened, g("Div", 1 - shrinkage, trace)))
    total = g("Mul", power, 4 / 3)
    for _ in range(squarings(size, shrinkage)):
        power = _product(g, power, power, size)
        total = g("Add", total, power)
    logarithm = g("Sub", g("Mul", g("Log", trace), eye), g("Mul", total, float(np.log(2))))
    upper = np.flatnonzero(np.triu(np.ones((size, size)))).tolist()
    return g("Flatten", g("Gather", g("Reshape", logarithm, [0, 0, size * size]), upper, axis=2))


def _trace(g: Graph, matrices: str, size: int) -> str:
    return g("Add", g("ReduceSum", g("Mul", matrices, np.eye(size)), [2, 3]), POWER_FLOOR)


def self_whitened(g: Graph, z: str, size: int, values: int) -> str:
    """(batch, 1, size, values), times the inverse root of its own covariance, by Newton-Schulz steps."""
    eye, covariance = np.eye(size), outer(g, z, values)
    trace = _trace(g, covariance, size)
    scaled = g("Mul", covariance, g("Div", 1 - WHITENING_SHRINKAGE, trace))
    root, inverse = g("Add", scaled, eye * WHITENING_SHRINKAGE / size), None
    for _ in range(whitening_steps(size)):
        step = g("Sub", 1.5 * eye, g("Mul", _product(g, inverse, root, size) if inverse else root, 0.5))
        root, inverse = _product(g, root, step, size), _product(g, step, inverse, size) if inverse else step
    assert inverse
    return _product(g, g("Div", inverse, g("Sqrt", trace)), z, size)
