"""How C gives a window's answer, for each kind of target."""

from abc import ABC, abstractmethod

import numpy as np

from eegnas.data.signal.filtering.context import LEAST_PROBABILITY
from eegnas.data.target import TargetKind
from eegnas.firmware.code.tables import number
from eegnas.runtime.metadata import Metadata


class AnswerForm(ABC):
    """An answer is an array of floats, which begins with the graph's outputs."""

    kind: TargetKind
    """The header includes the template `answer_KIND.h`."""
    model: str
    verb: str
    """In the names of the functions."""
    array: str
    length: str
    """The constant that gives the length of that array."""
    table: str
    """The table of `names`."""
    graph_output: str
    least: float | None = None
    """With it, neighbours are blended by the geometric mean, and it is added before the logarithm."""

    @abstractmethod
    def names(self, metadata: Metadata) -> tuple[str, ...]:
        """Of the graph's outputs."""

    @abstractmethod
    def floats(self, metadata: Metadata) -> int: ...

    @abstractmethod
    def constants(self, metadata: Metadata) -> dict[str, object]:
        """Those that a program needs to read the graph's outputs."""

    def completion(self, prefix: str) -> list[str]:
        """The lines that fill the rest of `answer`, once the graph's outputs are in it."""
        return []

    @abstractmethod
    def answers(self, outputs: np.ndarray, metadata: Metadata) -> np.ndarray:
        """From the graph's outputs."""

    @abstractmethod
    def extremity(self, outputs: np.ndarray, metadata: Metadata) -> np.ndarray:
        """For each row, how near it is to an end of the range, where most faults would not change it."""

    @abstractmethod
    def unit(self, metadata: Metadata) -> float:
        """Tolerances are shares of this."""


class Probabilities(AnswerForm):
    kind, model, verb = "classes", "classifier", "classify"
    array, length, table = "probabilities", "CLASSES", "classes"
    graph_output = "probabilities, [1][CLASSES]."
    least = LEAST_PROBABILITY

    def names(self, metadata: Metadata) -> tuple[str, ...]:
        return metadata.classes

    def floats(self, metadata: Metadata) -> int:
        return len(metadata.classes)

    def constants(self, metadata: Metadata) -> dict[str, object]:
        return {"CLASSES": len(metadata.classes)}

    def answers(self, outputs: np.ndarray, metadata: Metadata) -> np.ndarray:
        return outputs

    def extremity(self, outputs: np.ndarray, metadata: Metadata) -> np.ndarray:
        return outputs.max(axis=1)

    def unit(self, metadata: Metadata) -> float:
        return 1.0


class ValueWithInterval(AnswerForm):
    """A value, and the two ends of its interval."""

    kind, model, verb = "number", "regressor", "predict"
    array, length, table = "estimate", "ESTIMATE", "labels"
    graph_output = "value, [1][1]. Its 90 % interval reaches MARGIN to either side."

    def names(self, metadata: Metadata) -> tuple[str, ...]:
        assert metadata.number
        return (metadata.number.name,)

    def floats(self, metadata: Metadata) -> int:
        return 3

    def constants(self, metadata: Metadata) -> dict[str, object]:
        assert metadata.margins
        margins = metadata.margins
        return {"MARGIN": number(margins.example), "RECORDING_MARGIN": number(margins.recording)}

    def completion(self, prefix: str) -> list[str]:
        ends = ("LOW", "-"), ("HIGH", "+")
        return [
            f"answer[{prefix}_{end}] = answer[{prefix}_VALUE] {sign} {prefix}_MARGIN;" for end, sign in ends
        ]

    def answers(self, outputs: np.ndarray, metadata: Metadata) -> np.ndarray:
        assert metadata.margins
        return np.hstack([outputs, *metadata.margins.around(outputs)])

    def extremity(self, outputs: np.ndarray, metadata: Metadata) -> np.ndarray:
        assert metadata.margins
        return np.abs(outputs[:, 0] - metadata.margins.median)

    def unit(self, metadata: Metadata) -> float:
        """The interval's width, and something for a large value's own rounding."""
        assert metadata.margins
        return 2 * metadata.margins.example + 1e-2 * abs(metadata.margins.median)


ANSWER_FORMS = {form.kind: form for form in (Probabilities(), ValueWithInterval())}
