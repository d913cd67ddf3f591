"""Several models as one ONNX graph."""

from collections.abc import Sequence

import numpy as np
import onnx

from eegnas.data.signal.context import LEAST_PROBABILITY
from eegnas.models.onnx_builder import Graph
from eegnas.space.architecture import Architecture


def log_probabilities(probabilities: np.ndarray) -> np.ndarray:
    return np.log(probabilities.astype(np.float64) + LEAST_PROBABILITY)


def combine(architecture: Architecture, probabilities: Sequence[np.ndarray]) -> np.ndarray:
    """What the graph gives, from each member's probabilities."""
    from scipy.special import softmax

    weights = [member.weight for member in architecture.members]
    return softmax(np.tensordot(weights, log_probabilities(np.array(probabilities)), 1), axis=1).astype(
        np.float32
    )


def ensemble_graph(architecture: Architecture, graphs: Sequence[bytes]) -> bytes:
    """`graphs` are the members', in their order."""
    g, terms = Graph(), []
    for member, graph in zip(architecture.members, graphs, strict=True):
        signal, samples = "signal", member.architecture.input_samples
        if samples < architecture.input_samples:
            signal = g("Slice", signal, [0], [samples], [2])
        probabilities = g.include(onnx.load_from_string(graph), signal, f"trial_{member.trial}/")
        terms.append(g("Mul", g("Log", g("Add", probabilities, LEAST_PROBABILITY)), member.weight))
    g("Softmax", g("Sum", *terms), axis=1)
    problem = architecture.problem
    return g.finish(problem.channels, architecture.input_samples, problem.classes).SerializeToString()
