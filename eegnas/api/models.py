"""An exported model, with the preparation that it was trained with."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.runtime.detect.detector import Detector, Seconds
from eegnas.runtime.inputs import ARRAY, FileOrArray, Names, open_source
from eegnas.runtime.mismatches import WARNING
from eegnas.runtime.prediction import Prediction, predict_recording
from eegnas.runtime.runners import Runner, load_runner


def load_model(path: str | Path) -> "Model":
    """Open an ONNX, LiteRT or Keras file from `eegnas export`. Only a Keras file loads TensorFlow."""
    return Model(load_runner(path), str(path))


def _warn(*notes: str) -> None:
    """A program that reads no notes must still hear that an answer is probably wrong."""
    for note in notes:
        if note.startswith(WARNING):
            warnings.warn(note.removeprefix(WARNING), stacklevel=4)


class Model:
    def __init__(self, runner: Runner, name: str) -> None:
        self._runner, self._name = runner, name

    def __repr__(self) -> str:
        metadata = self._runner.metadata
        return f"<Model {metadata.architecture}: {', '.join(metadata.classes)}>"

    @property
    def metadata(self) -> dict[str, Any]:
        """The description stored in the file: `classes`, `preparation`, `scores` and more."""
        return self._runner.metadata.model_dump(mode="json", exclude={"trained_on"})

    def predict(
        self,
        source: FileOrArray,
        *,
        sfreq: float | None = None,
        channels: Names = None,
        labels: Names = None,
        unit: str | None = None,
    ) -> Prediction | list[Prediction]:
        """Classify one recording: a file, an MNE `Raw`, or microvolts shaped (channels, samples).

        An array shaped (recordings, channels, samples) gives a list. `sfreq` and `unit` are those of a source
        that states none: MNE's arrays need `unit="V"`. `labels` names an array's rows, which are otherwise taken
        in the model's order. `channels` names others to use in place of the model's own.
        """

        def one(source: FileOrArray, name: str = ARRAY) -> Prediction:
            recording = open_source(source, self._runner.metadata, sfreq, channels, labels, name, unit)
            prediction = predict_recording(self._runner, recording)
            _warn(*prediction.notes)
            return prediction

        if isinstance(source, np.ndarray) and source.ndim == 3:
            return [one(x, f"Recording {row} of the array") for row, x in enumerate(source)]
        return one(source)

    def detect(
        self,
        source: FileOrArray,
        *,
        sfreq: float | None = None,
        channels: Names = None,
        labels: Names = None,
        unit: str | None = None,
        out: str | Path | None = None,
        annotations: str | Path | None = None,
        timeline: str | Path | None = None,
        positive: str | None = None,
        threshold: float | None = None,
        step: Seconds | None = None,
        smooth: Seconds | None = None,
        min_length: Seconds | None = None,
        merge_gap: Seconds | None = None,
    ) -> dict[str, Any]:
        """Find seizures in a recording of any length, and return what `eegnas detect --json` prints.

        `source` and `labels` are as for `predict`. The other arguments are that command's flags.
        """
        from eegnas.api.detecting import DetectionFiles, detect_in_recording

        files = DetectionFiles(
            *(Path(path).expanduser() if path else None for path in (out, annotations, timeline))
        )
        files.check(*(Path(path) for path in (self._name, source) if isinstance(path, str | Path)))
        done = detect_in_recording(
            self._runner,
            self._name,
            open_source(source, self._runner.metadata, sfreq, channels, labels, unit=unit),
            files,
            positive=positive,
            threshold=threshold,
            step=step,
            smooth=smooth,
            min_length=min_length,
            merge_gap=merge_gap,
        )
        _warn(*done.notes)
        return done.summary()

    def detector(
        self,
        sfreq: float | None = None,
        *,
        unit: str | None = None,
        positive: str | None = None,
        threshold: float | None = None,
        step: Seconds | None = None,
        smooth: Seconds | None = None,
        min_length: Seconds | None = None,
        merge_gap: Seconds | None = None,
    ) -> Detector:
        """A seizure detector for one stream at `sfreq`, by default the model's rate.

        The options are those of `eegnas detect`. Its chunks hold the model's channels, in its order.
        """
        return Detector(
            self._runner,
            sfreq,
            unit=unit,
            alert=_warn,
            positive=positive,
            threshold=threshold,
            step=step,
            smooth=smooth,
            min_length=min_length,
            merge_gap=merge_gap,
        )
