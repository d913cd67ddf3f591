"""Several models as one ONNX graph."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import onnx

from eegnas.models.bundles import combine_graphs
from eegnas.models.fitted import Fitted, StoredModel
from eegnas.models.kind import ApplyGraph, Kind, ReadFile, Training
from eegnas.models.onnx_builder import Graph
from eegnas.models.pooling import POOLINGS
from eegnas.space.architecture import Ensemble, Member


def combine(ensemble: Ensemble, outputs: Sequence[np.ndarray]) -> np.ndarray:
    """What the graph gives, from each member's outputs."""
    return POOLINGS[ensemble.problem.target_kind].join(outputs, ensemble.weights)


def ensemble_graph(ensemble: Ensemble, graphs: Sequence[bytes]) -> bytes:
    """`graphs` are the members', in their order."""
    return combine_graphs(partial(_one_graph, ensemble), graphs)


def _one_graph(ensemble: Ensemble, graphs: Sequence[bytes]) -> bytes:
    g, outputs, problem = Graph(), [], ensemble.problem
    for member, graph in zip(ensemble.members, graphs, strict=True):
        signal, samples = "signal", member.architecture.input_samples
        if samples < ensemble.input_samples:
            signal = g("Slice", signal, [0], [samples], [2])
        outputs.append(g.include(onnx.load_from_string(graph), signal, f"trial_{member.trial}/"))
    POOLINGS[problem.target_kind].write(g, outputs, ensemble.weights)
    return g.finish(problem.channels, ensemble.input_samples, problem.outputs).SerializeToString()


def member_stem(member: Member) -> str:
    """Of the copies of a member's files, in the ensemble's folder."""
    return f"member-{member.trial}"


class EnsembleKind(Kind[Ensemble]):
    def __init__(self, architecture: Ensemble, kinds: Sequence[Kind[Any]]) -> None:
        super().__init__(architecture)
        self._members = list(zip(architecture.members, kinds, strict=True))

    def fit(self, training: Training) -> Iterator[Fitted]:
        """Every member is fitted anew, and keeps its weight."""
        by_member = [list(kind.fit(training)) for _, kind in self._members]
        for fold, parts in zip(training.folds, zip(*by_member, strict=True), strict=True):
            yield Fitted(
                combine(self.architecture, [part.probabilities for part in parts]),
                onnx=ensemble_graph(self.architecture, [part.onnx for part in parts]) if fold.ship else b"",
                cautions=tuple(dict.fromkeys(caution for part in parts for caution in part.cautions)),
            )

    def first_fold_graph(self, trial: int, graph_of: Callable[[int], bytes]) -> bytes:
        return ensemble_graph(self.architecture, [graph_of(member.trial) for member, _ in self._members])

    def read(self, read_file: ReadFile, stem: str) -> StoredModel:
        members = (kind.read(read_file, member_stem(member)) for member, kind in self._members)
        return StoredModel(read_file(f"{stem}.onnx"), members=tuple(members))

    def keras_model(self, stored: StoredModel, apply_graph: ApplyGraph) -> Any:
        from eegnas.models.network.backend import keras

        def apply(signal: Any) -> Any:
            ensemble, outputs = self.architecture, []
            for (member, kind), stored_member in zip(self._members, stored.members, strict=True):
                model = kind.keras_model(stored_member, apply_graph)
                model.name = f"trial_{member.trial}"
                outputs.append(model(signal[:, :, : member.architecture.input_samples]))
            return POOLINGS[ensemble.problem.target_kind].in_keras(keras.ops, outputs, ensemble.weights)

        return self._as_keras(apply)
