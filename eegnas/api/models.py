"""An exported model, with the preparation that it was trained with."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.runtime.detect.detector import Detector, Seconds
from eegnas.runtime.inputs import ARRAY, FileOrArray, Names, open_source
from eegnas.runtime.mismatches import WARNING
from eegnas.runtime.prediction import Prediction, predict_windows
from eegnas.runtime.runners import Runner, load_runner


def load_model(path: str | Path) -> "Model":
    """Open an ONNX, LiteRT or Keras file from `eegnas export`. Only a Keras file loads TensorFlow."""
    return Model(load_runner(path), str(path))


def _path(path: str | Path | None) -> Path | None:
    return Path(path).expanduser() if path else None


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
        files = StageFiles(*map(_path, (annotations, hypnogram)))
        files.check(Path(self._name), list(map(Path, sources)))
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
        skip_bad: bool = False,
    ) -> dict[str, Any]:
        """Find seizures in a recording or a folder of them, and return what `eegnas detect --json` prints.

        `source` and `labels` are as for `predict`. The other arguments are that command's flags.
        """
        from eegnas.api.detecting import DetectionFiles, detect_in_recording
        from eegnas.api.detecting_folder import detect_in_folder

        files = DetectionFiles(*map(_path, (out, annotations, timeline)))
        read = partial(
            open_source,
            metadata=self._runner.metadata,
            sfreq=sfreq,
            channels=channels,
            labels=labels,
            unit=unit,
        )
        rule: dict[str, Any] = {
            "positive": positive,
            "threshold": threshold,
            "step": step,
            "smooth": smooth,
            "min_length": min_length,
            "merge_gap": merge_gap,
        }
        if isinstance(source, str | Path) and (folder := Path(source).expanduser()).is_dir():
            ward = detect_in_folder(self._runner, self._name, folder, files, read, lambda line: None, **rule)
            ward.raise_unless(skip_bad)
            _warn(*(note for own in ward.recordings for note in own["notes"]))
            return ward.summary()
        files.check(*(Path(path) for path in (self._name, source) if isinstance(path, str | Path)))
        done = detect_in_recording(self._runner, self._name, read(source), files, **rule)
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
