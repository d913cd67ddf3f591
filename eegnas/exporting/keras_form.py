"""A stored model of any family as a Keras model, from microvolts to its outputs."""

from dataclasses import dataclass
from typing import Any

from eegnas.exporting.onnx_to_keras import apply_graph
from eegnas.models.fitted import StoredModel
from eegnas.models.kinds import kind_of
from eegnas.space.architecture import Architecture


@dataclass(frozen=True)
class KerasForm:
    architecture: Architecture
    model: Any


def keras_form(architecture: Architecture, stored: StoredModel) -> KerasForm:
    return KerasForm(architecture, kind_of(architecture).keras_model(stored, apply_graph))
