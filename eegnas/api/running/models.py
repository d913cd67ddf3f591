"""An exported model, with the preparation that it was trained with."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from eegnas.api.running.live import LiveInput, check_one_source
from eegnas.api.running.predicting import (
    Classified,
    PredictOptions,
    is_several,
    predict_sources,
    predict_stream,
)
from eegnas.data.options import OPEN_FOR_A_MODEL, takes_data_options
from eegnas.data.signal.electrodes.choice import UNLIKE_TRAINING, StandIns
from eegnas.declared import Function, takes_options
from eegnas.errors import worded
from eegnas.missing import explains_libraries
from eegnas.runtime.answers import Estimate, Prediction, Row
from eegnas.runtime.contract.stated import Names
from eegnas.runtime.detect.detector import Detector
from eegnas.runtime.detect.options import DetectorOptions
from eegnas.runtime.inputs import WARNING
from eegnas.runtime.live.intake import Intake
from eegnas.runtime.live.stream import Stream
from eegnas.runtime.prediction import Cutting, Events
from eegnas.runtime.runners import Runner, load_runner, open_runner

Answer = Prediction | Estimate
_PREDICT_TYPES = inspect.get_annotations(PredictOptions)


def load_model(path: str | Path) -> "Model":
    """Open an ONNX, LiteRT or Keras file from `eegnas export`. Only a Keras file loads TensorFlow."""
    return Model(load_runner(path), str(path))


def as_model(model: "str | Path | Model") -> "Model":
    return model if isinstance(model, Model) else load_model(model)


def warn_of_limits(*notes: str, depth: int = 3) -> None:
    """Raise those notes that limit an answer as Python warnings, since a program may never read the notes."""
    for note in notes:
        if note.startswith(WARNING) or note.endswith(UNLIKE_TRAINING):
            warnings.warn(worded(note.removeprefix(WARNING)), stacklevel=depth)


class Model:
    """An exported model that takes raw recordings. It picks its channels, resamples and filters them itself."""

    def __init__(self, runner: Runner, name: str) -> None:
        self._runner, self._name = runner, name

    def __repr__(self) -> str:
        metadata = self._runner.metadata
        predicted = metadata.number.name if metadata.number else ", ".join(metadata.classes)
        return f"<Model {metadata.architecture}: {predicted}>"

    @property
    def metadata(self) -> dict[str, Any]:
        """The description stored in the file: `classes`, `preparation`, `scores` and more."""
        marks: dict[str, Any] = {"trained_on": True, "first_onsets": True, "calibrated": {"marks"}}
        return self._runner.metadata.model_dump(mode="json", exclude=marks)

    @explains_libraries
    @takes_options(PredictOptions, _PREDICT_TYPES, _PREDICT_TYPES.get)
    def predict(
        self, source: Any = None, **options: Any
    ) -> Answer | list[Answer] | list[Row] | Iterator[Row]:
        """Classify a recording: a file, an MNE `Raw`, or microvolts shaped (channels, samples).

        Several give a list: a folder, a list of files or `Raw`, or an array shaped (recordings, channels, samples).
        `sfreq` and `unit` are those of a source that states none: MNE's arrays need `unit="V"`. `labels` names an
        array's rows, which are otherwise taken in the model's order. `channels` names others to use in place of the
        model's own.

        MNE's `Epochs` give a row for each trial, `events` one for each marker, and `windows` or `step` one for each
        window, as `eegnas predict --json` prints them. The other arguments are that command's flags. A model
        of a number gives `value` and `interval` in place of `label` and `probabilities`.

        `lsl` names a stream in place of the source, and gives an endless iterator of its rows.
        """
        given = PredictOptions(**options)
        if given.lsl:
            return self._live_rows(source, given)
        done = self._predictions(source, given)
        if not done.are_means:
            return done.rows()
        means = [answers.mean() for _, answers in done.found]
        return means if is_several(source) else means[0]

    @explains_libraries
    @takes_data_options(OPEN_FOR_A_MODEL)
    def calibrate(
        self,
        data: Any,
        *,
        out: str | Path | None = None,
        map: str | Mapping[str, str] | None = None,
        missing: str | None = None,
        overwrite: bool = False,
        **reading: Any,
    ) -> "Model":
        """A new model, fitted to one person's labelled data. It is also written to `out`, if that is given.

        The arguments are the flags of `eegnas calibrate`. `metadata["calibrated"]` has what it expects to gain.
        """
        from eegnas.api.running.calibrating import calibrate_to_file

        done = calibrate_to_file(self, data, out, map, missing, overwrite, reading)
        warn_of_limits(*(WARNING + text for text in done.warnings))
        name = str(out or f"{self._name}, calibrated")
        return Model(open_runner(done.graph, name), name)

    def _live_rows(self, source: Any, options: PredictOptions) -> Iterator[Row]:
        check_one_source(source is not None, options.lsl, options.lsl_markers)
        return (row for rows in predict_stream(self._runner, None, options, warn_of_limits) for row in rows)

    def stream(
        self,
        sfreq: float | None = None,
        *,
        step: str | float | None = None,
        events: Events = None,
        tmin: str | float | None = None,
        unit: str | None = None,
        labels: Names = None,
        channels: StandIns = None,
        missing: str | None = None,
    ) -> Stream:
        """Decide on a signal while it arrives, at `sfreq` or else the model's rate.

        `push(chunk)` gives the rows that the chunk completes, which are those of `predict` with the same arguments.
        With `events`, `mark(name)` gives the cues. A chunk holds the model's channels, unless `labels` names its rows.
        """
        intake = self._intake(sfreq, unit, labels, channels, missing)
        return Stream(self._runner, intake, Cutting.parse(step, events, tmin))

    def _predictions(self, source: Any, options: PredictOptions) -> Classified:
        check_one_source(source is not None, options.lsl, options.lsl_markers)
        done = predict_sources(self._runner, self._name, source, options)
        warn_of_limits(*(WARNING + text for text in done.skipped), depth=4)
        warn_of_limits(*(note for _, answers in done.found for note in answers.notes), depth=4)
        return done

    @explains_libraries
    @takes_options(DetectorOptions)
    def detect(
        self,
        source: Any = None,
        *,
        lsl: str | None = None,
        lsl_markers: str | None = None,
        sfreq: float | None = None,
        channels: StandIns = None,
        missing: str | None = None,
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

        `source` and `labels` are as for `predict`. The other arguments are that command's flags. With `lsl` it
        returns when it is interrupted.
        """
        from eegnas.api.events.detecting import detect_in_source
        from eegnas.api.events.live import detect_live
        from eegnas.api.events.recording import DetectionPlaces

        check_one_source(source is not None, lsl, lsl_markers)
        reading = {"sfreq": sfreq, "channels": channels, "missing": missing, "labels": labels, "unit": unit}
        live = LiveInput(None, lsl, lsl_markers, sfreq, channels, missing, unit)
        places = DetectionPlaces(out, annotations, timeline)
        done = (
            detect_live(self._runner, self._name, live, places, options, overwrite, warn_of_limits)
            if lsl
            else detect_in_source(self._runner, self._name, source, places, reading, options, overwrite)
        )
        done.raise_unless(skip_bad)
        warn_of_limits(*done.notes)
        return done.summary()

    @takes_options(DetectorOptions)
    def detector(
        self,
        sfreq: float | None = None,
        *,
        unit: str | None = None,
        labels: Names = None,
        channels: StandIns = None,
        missing: str | None = None,
        **options: Any,
    ) -> Detector:
        """A seizure detector for one stream at `sfreq`, by default the model's rate.

        The options are those of `eegnas detect`. A chunk holds the model's channels, unless `labels` names its rows.
        """
        return Detector(self._runner, self._intake(sfreq, unit, labels, channels, missing), **options)

    def _intake(
        self, sfreq: float | None, unit: str | None, labels: Names, channels: StandIns, missing: str | None
    ) -> Intake:
        intake = Intake(self._runner, sfreq, unit=unit, labels=labels, channels=channels, missing=missing)
        warn_of_limits(*intake.notes, depth=4)
        return intake


def like_method(method: Callable[..., Any]) -> Callable[[Function], Function]:
    """Spell out the `**options` of a function that takes a model and calls this method, for `help()` and editors."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        _, *others = inspect.signature(method).parameters.values()
        function.__signature__ = signature.replace(parameters=[signature.parameters["model"], *others])  # type: ignore[attr-defined]
        return function

    return decorate


@like_method(Model.predict)
def predict(model: str | Path | Model, source: Any = None, **options: Any) -> list[Row] | Iterator[Row]:
    """Classify recordings with an exported model, and return what `eegnas predict --json` prints.

    The arguments are that command's flags, as for `Model.predict`.
    """
    opened, given = as_model(model), PredictOptions(**options)
    return opened._live_rows(source, given) if given.lsl else opened._predictions(source, given).rows()
