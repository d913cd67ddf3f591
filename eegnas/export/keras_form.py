"""A stored model of any family as a Keras model, from microvolts to probabilities."""

from dataclasses import dataclass
from typing import Any

from eegnas.export.onnx_to_keras import apply_graph
from eegnas.models.ensemble import LEAST_PROBABILITY
from eegnas.models.fitted import StoredModel
from eegnas.models.network.backend import keras
from eegnas.models.network.keras_model import Network
from eegnas.space.architecture import Architecture


@dataclass(frozen=True)
class KerasForm:
    architecture: Architecture
    model: Any


def keras_form(architecture: Architecture, stored: StoredModel) -> KerasForm:
    if architecture.family == "network":
        return KerasForm(architecture, Network(architecture, weights=stored.weights).model)
    signal = keras.Input((architecture.problem.channels, architecture.input_samples), name="signal")
    if architecture.solved:
        result = apply_graph(stored.graph, signal)
    else:
        logits = 0.0
        for member, own in zip(architecture.members, stored.members, strict=True):
            model = keras_form(member.architecture, own).model
            model.name = f"trial_{member.trial}"
            probabilities = model(signal[:, :, : member.architecture.input_samples])
            logits = keras.ops.log(probabilities + LEAST_PROBABILITY) * member.weight + logits
        result = keras.ops.softmax(logits)
    return KerasForm(architecture, keras.Model(signal, keras.layers.Identity(name="probabilities")(result)))
