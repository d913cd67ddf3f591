"""An exported model, calibrated: its new graph, its new description, and its files."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegnas.calibrating.expected_gain import expected_gain
from eegnas.calibrating.graphs import OpenGraph, without_calibration
from eegnas.calibrating.person import MOST_EXAMPLES, Calibration, at_most, calibrate_on, outputs_after
from eegnas.data.dataset import Dataset
from eegnas.data.splitting.first_examples import can_calibrate
from eegnas.data.splitting.time_order import in_order_of_time
from eegnas.errors import InputError, RunError
from eegnas.exporting.calibration_words import describe_examples, describe_gain, describe_method
from eegnas.exporting.card import model_card
from eegnas.exporting.check import check_same
from eegnas.exporting.packing import with_metadata
from eegnas.runtime.calibration import Calibrated, widened
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.overlap import find_overlap, sketch
from eegnas.runtime.session import open_session, run_rows
from eegnas.units import listing

_CHECKED_EXAMPLES = 32
_SMALL_SHARE = 0.5
_REPLACED = {"scores", "params", "macs", "margins"}


@dataclass(frozen=True)
class CalibratedModel:
    graph: bytes
    """With its description inside."""
    metadata: Metadata
    calibrated: Calibrated
    examples: np.ndarray
    """Some of those that it was calibrated on."""
    notes: list[str]
    warnings: list[str]

    def sentences(self) -> list[str]:
        return [
            describe_examples(self.calibrated),
            describe_method(self.metadata.calibration),
            describe_gain(self.calibrated),
        ]

    def files(self, path: Path) -> dict[str, bytes | str]:
        """By name: ONNX or C as the path ends, and the card."""
        files: dict[str, bytes | str] = {path.name: self.graph}
        facts, in_c = ["ONNX, compared with the calibration's own arithmetic."], path.suffix.lower() == ".c"
        if in_c:
            from eegnas.exporting.c_export import convert_to_c

            made = convert_to_c(self.graph, self.metadata, self.examples, path.stem)
            files, facts = dict(made.files.by_name()), made.facts()
        limits = [*self.warnings, *self.metadata.cautions]
        return files | {f"{path.name}.md": model_card(path.name, self.metadata, facts, limits, None, in_c)}


def calibrate_model(content: bytes, described: Metadata, dataset: Dataset) -> CalibratedModel:
    """`dataset` is one person's, under the model's classes. An earlier calibration is taken out first."""
    _check_examples(dataset)
    notes, metadata = list(dataset.notes), described
    if earlier := described.calibrated:
        content = without_calibration(content)
        metadata = Metadata.model_validate(described.model_dump() | earlier.replaced | {"calibrated": None})
        notes.append(
            f"This replaces the model's calibration on {earlier.data}. To use both, give them together."
        )
    graph, method = OpenGraph(content), metadata.calibration
    person = in_order_of_time(dataset, np.arange(len(dataset.y)))
    rows = at_most(dataset, person, MOST_EXAMPLES)
    if len(rows) < len(person):
        notes.append(f"A sample of {len(rows):,} of the {len(person):,} examples was used, which is plenty.")
    calibration = calibrate_on(graph, dataset, rows, method)
    new = graph.calibrated(calibration.mixing, calibration.corrections)
    checked = at_most(dataset, rows, _CHECKED_EXAMPLES)
    _check_graph(new, graph, calibration, dataset, checked)
    was_trained_on = find_overlap(metadata.trained_on, dataset.x).any()
    calibrated = Calibrated(
        data=dataset.name,
        examples=_counts(dataset, rows),
        expected=None if was_trained_on else expected_gain(graph, dataset, person, method),
        was_trained_on=was_trained_on,
        marks=sketch(dataset.x, rows, dataset.recordings),
        replaced=metadata.model_dump(mode="json", include=_REPLACED),
    )
    metadata = _described(metadata, calibrated, calibration)
    warnings = [
        *_warnings(metadata, calibrated),
        *_range_warning(metadata, dataset.y[rows], calibration),
        *dataset.warnings,
    ]
    examples = np.asarray(dataset.x[checked])
    return CalibratedModel(with_metadata(new, metadata), metadata, calibrated, examples, notes, warnings)


def _check_examples(dataset: Dataset) -> None:
    if dataset.subjects is not None and len(names := np.unique(dataset.subjects).tolist()) > 1:
        raise InputError(
            f"{dataset.name} holds {len(names)} people ({listing(names, 4)}), and a calibration is for one. "
            "Give that person's folder or recording, or a manifest with only their rows."
        )
    if not can_calibrate(dataset, np.arange(len(dataset.y))):
        others = [name for label, name in enumerate(dataset.classes) if label != dataset.y[0]]
        raise InputError(
            f'{dataset.name} has only the class "{dataset.classes[dataset.y[0]]}", which cannot show where it ends '
            f"and another begins. Add one example or more of {listing(others)}."
        )


def _check_graph(
    new: bytes, graph: OpenGraph, calibration: Calibration, dataset: Dataset, rows: np.ndarray
) -> None:
    fitted = outputs_after(graph, dataset, rows, [calibration])[0][0]
    if not np.isfinite(fitted).all():
        raise InputError(
            f"The model gives no answer for some of {dataset.name}, whose values are too large. "
            "Check that they are microvolts."
        )
    try:
        check_same(run_rows(open_session(new), dataset.x, rows), fitted, "calibrated", steps=True)
    except RunError as error:
        raise RunError(f"{error} Nothing was written.") from None


def _counts(dataset: Dataset, rows: np.ndarray) -> dict[str, int]:
    if dataset.number:
        return {dataset.number.name: len(rows)}
    counts = np.bincount(dataset.y[rows], minlength=len(dataset.classes))
    return dict(zip(dataset.classes, counts.tolist(), strict=True))


def _described(metadata: Metadata, calibrated: Calibrated, calibration: Calibration) -> Metadata:
    """The search's scores are not this model's. Its margins are, once it has had as many examples as they assume."""
    weights = sum(correction.weights.size for correction in calibration.corrections)
    mixing = 0 if calibration.mixing is None else calibration.mixing.size
    method, margins = metadata.calibration, metadata.margins
    if margins and isinstance(method.amount, int) and sum(calibrated.examples.values()) >= method.amount:
        margins = widened(margins, 1 / method.widening) if calibration.share >= _SMALL_SHARE else margins
    changed = {
        "scores": {},
        "params": metadata.params + weights + mixing,
        "macs": metadata.macs + weights + mixing * metadata.input_samples,
        "margins": margins,
    }
    return metadata.model_copy(update=changed | {"calibrated": calibrated})


def _warnings(metadata: Metadata, calibrated: Calibrated) -> Iterator[str]:
    if absent := [name for name, count in calibrated.examples.items() if not count]:
        yield f"There is no example of {listing(absent)}, whose probability stays that of the uncalibrated model."
    if calibrated.expected and calibrated.expected.interval[1] < 0:
        yield "The uncalibrated model did better on the later examples. Check their labels, or keep to that model."
    if metadata.detector and not metadata.calibration.amount:
        yield "The detector's settings were chosen before calibration. A search with --calibrate chooses them after."


def _range_warning(metadata: Metadata, y: np.ndarray, calibration: Calibration) -> Iterator[str]:
    if (usual := metadata.calibration.usual_labels) and calibration.share < _SMALL_SHARE:
        yield (
            f"The labels of these examples average {y.mean():.4g}, and those of training {usual.mean:.4g}. A stretch "
            "from one part of the range cannot tell this person's errors from everyone's, so "
            f"{100 * calibration.share:.0f} % of the correction was applied. Add examples from the rest of the range."
        )
