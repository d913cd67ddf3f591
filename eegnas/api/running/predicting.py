"""`predict`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.api.running.live import LiveInput, predict_live
from eegnas.api.running.recordings import recordings_in
from eegnas.api.running.staging import StageFiles
from eegnas.data.readers.through_mne import is_epochs, is_raw
from eegnas.data.signal.electrodes.choice import ChannelChoice, StandIns
from eegnas.errors import InputError, NeedsOption
from eegnas.runtime.answers import WindowPredictions
from eegnas.runtime.contract.stated import Names, require_classes
from eegnas.runtime.inputs import name_of, open_input
from eegnas.runtime.prediction import Cutting, Events, predict_trials, predict_windows
from eegnas.runtime.runners import Runner


@dataclass(frozen=True, kw_only=True)
class PredictOptions:
    sfreq: float | None = None
    channels: StandIns = None
    missing: str | None = None
    labels: Names = None
    unit: str | None = None
    events: Events = None
    tmin: str | float | None = None
    step: str | float | None = None
    windows: bool = False
    skip_bad: bool = False
    annotations: str | Path | None = None
    hypnogram: str | Path | None = None
    overwrite: bool = False
    lsl: str | None = None
    lsl_markers: str | None = None

    @property
    def cutting(self) -> Cutting:
        if self.lsl_markers and self.step is not None:
            raise InputError("--step slides the model along the signal, so leave out --lsl-markers.")
        return Cutting.parse(self.step, self.events or ("all" if self.lsl_markers else None), self.tmin)


@dataclass(frozen=True)
class Classified:
    found: list[tuple[str, WindowPredictions]]
    """For each recording, with its name."""
    skipped: list[str]
    windows: bool

    @property
    def are_means(self) -> bool:
        return not self.windows and all(answers.events is None for _, answers in self.found)

    def rows(self) -> list[dict[str, Any]]:
        """What `predict --json` prints."""
        return [
            {"file": name, **row}
            for name, answers in self.found
            for row in ([answers.mean_row()] if self.are_means else answers.rows())
        ]


def predict_sources(
    runner: Runner,
    model: str,
    source: Any,
    options: PredictOptions,
    say: Callable[[str], None] = lambda line: None,
) -> Classified:
    """`source` is one recording or several. `model` is the model's name."""
    cutting = options.cutting
    # A mistake in these options is refused here, so that it is not blamed on each file.
    ChannelChoice.parse(runner.metadata.preparation.channels, options.channels, options.missing)
    if options.annotations:
        require_classes(
            runner.metadata, "--annotations", "--hypnogram draws its value, and --windows --csv lists it."
        )
    sources = _named_sources(source, say)
    recordings = [one for _, one in sources]
    files = StageFiles.claim(options.annotations, options.hypnogram, options.overwrite, model, recordings)

    def classify(name: str, one: Any) -> WindowPredictions:
        reading = options.sfreq, options.channels, options.labels, options.unit, options.missing
        given = open_input(one, runner, *reading, name=name, events=cutting.wanted or ())
        # A file of trials may also be one person's resting state, which gets one answer as any recording does.
        are_cued = any(runner.metadata.cued or trial.tmin < 0 for trial in given.recording.trials[:1])
        if cutting.at_events or (cutting.step is None and (is_epochs(one) or are_cued)):
            return predict_trials(runner, given, cutting.wanted, cutting.tmin)
        return predict_windows(runner, given, cutting)

    found, errors = [], []
    for name, one in sources:
        try:
            found.append((name, classify(name, one)))
        except InputError as error:
            if isinstance(error, NeedsOption) and not options.skip_bad:
                raise
            errors.append(error)
        # --skip-bad is offered only once it is known to leave something.
        if errors and found and not options.skip_bad:
            raise NeedsOption(f"{errors[0]}\nTo classify the others, add --skip-bad.", "--skip-bad")
    skipped = [f"Left out: {error}" for error in errors]
    if not (found or options.skip_bad):
        raise errors[0]
    if not found:
        raise InputError("\n".join(["None of the recordings could be classified.", *skipped]))
    files.write(model, runner.metadata, dict(found))
    return Classified(found, skipped, options.windows or cutting.step is not None)


def predict_stream(
    runner: Runner, pipe: BufferedIOBase | None, options: PredictOptions, say: Callable[[str], None]
) -> Iterator[list[dict[str, Any]]]:
    """From the pipe, or else from the stream that the options name."""
    if options.annotations or options.hypnogram:
        raise InputError("--annotations and --hypnogram need a file. For a stream, keep the rows of --csv.")
    given = LiveInput(
        pipe, options.lsl, options.lsl_markers, options.sfreq, options.channels, options.missing, options.unit
    )
    return predict_live(runner, given, options.cutting, say)


def is_several(source: Any) -> bool:
    if isinstance(source, list | tuple):
        return bool(source) and all(
            isinstance(one, str | Path) or is_raw(one) or is_epochs(one) for one in source
        )
    if isinstance(source, str | Path):
        return Path(source).expanduser().is_dir()
    return isinstance(source, np.ndarray) and source.ndim == 3


def _named_sources(source: Any, say: Callable[[str], None]) -> list[tuple[str, Any]]:
    if not is_several(source):
        return [(name_of(source), source)]
    if isinstance(source, np.ndarray):
        if not len(source):
            raise InputError(f"The array has shape {source.shape}, and so holds no recording.")
        return [(f"Recording {row} of the array", x) for row, x in enumerate(source)]
    if isinstance(source, str | Path):
        return [(str(path), path) for path in recordings_in(Path(source).expanduser(), say).values()]
    return [
        named
        for number, one in enumerate(source)
        for named in (
            _named_sources(one, say)
            if isinstance(one, str | Path)
            else [(f"{'Raw' if is_raw(one) else 'Epochs'} {number}", one)]
        )
    ]
