"""An exported model, with the preparation that it was trained with."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.declared import takes_options
from eegnas.runtime.detect.detector import Detector
from eegnas.runtime.detect.options import DetectorOptions
from eegnas.runtime.inputs import ARRAY, FileOrArray, Names, open_source
from eegnas.runtime.mismatches import WARNING
from eegnas.runtime.prediction import Prediction, predict_windows
from eegnas.runtime.runners import Runner, load_runner


def load_model(path: str | Path) -> "Model":
    """Open an ONNX, LiteRT or Keras file from `eegnas export`. Only a Keras file loads TensorFlow."""
    return Model(load_runner(path), str(path))


def _warn(*notes: str) -> None:
    """A program that reads no notes must still hear that an answer is probably wrong."""
    for note in notes:
        if note.startswith(WARNING):
            warnings.warn(note.removeprefix(WARNING), stacklevel=3)


class Model:
    """An exported classifier that takes raw recordings. It picks its channels, resamples and filters them itself."""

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
        windows: bool = False,
        annotations: str | Path | None = None,
        hypnogram: str | Path | None = None,
        overwrite: bool = False,
    ) -> Prediction | list[Prediction] | list[dict[str, Any]]:
        """Classify one recording: a file, an MNE `Raw`, or microvolts shaped (channels, samples).

        An array shaped (recordings, channels, samples) gives a list. `sfreq` and `unit` are those of a source
        that states none: MNE's arrays need `unit="V"`. `labels` names an array's rows, which are otherwise taken
        in the model's order. `channels` names others to use in place of the model's own.

        With `windows`, it gives the rows of `eegnas predict --windows --json`. `annotations` and `hypnogram` are
        that command's files.
        """
        from eegnas.api.staging import StageFiles

        many = isinstance(source, np.ndarray) and source.ndim == 3
        name = str(source) if isinstance(source, str | Path) else ARRAY
        sources = (
            {f"Recording {row} of the array": x for row, x in enumerate(source)}
            if isinstance(source, np.ndarray) and many
            else {name: source}
        )
        files = StageFiles.claim(annotations, hypnogram, overwrite, self._name, list(sources))
        found = {
            name: predict_windows(
                self._runner, open_source(own, self._runner.metadata, sfreq, channels, labels, name, unit)
            )
            for name, own in sources.items()
        }
        _warn(*(note for own in found.values() for note in own.notes))
        files.write(self._name, self._runner.metadata, found)
        if windows:
            return [{"file": name, **row} for name, own in found.items() for row in own.rows()]
        return [own.mean() for own in found.values()] if many else found[name].mean()

    @takes_options(DetectorOptions)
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
        skip_bad: bool = False,
        overwrite: bool = False,
        **options: Any,
    ) -> dict[str, Any]:
        """Find seizures in a recording or a folder of them, and return what `eegnas detect --json` prints.

        `source` and `labels` are as for `predict`. The other arguments are that command's flags.
        """
        from eegnas.api.events.detecting import detect_in_source
        from eegnas.api.events.recording import DetectionPlaces

        reading = {"sfreq": sfreq, "channels": channels, "labels": labels, "unit": unit}
        places = DetectionPlaces(out, annotations, timeline)
        done = detect_in_source(self._runner, self._name, source, places, reading, options, overwrite)
        done.raise_unless(skip_bad)
        _warn(*done.notes)
        return done.summary()

    @takes_options(DetectorOptions)
    def detector(self, sfreq: float | None = None, *, unit: str | None = None, **options: Any) -> Detector:
        """A seizure detector for one stream at `sfreq`, by default the model's rate.

        The options are those of `eegnas detect`. Its chunks hold the model's channels, in its order.
        """
        return Detector(self._runner, sfreq, unit=unit, alert=_warn, **options)
