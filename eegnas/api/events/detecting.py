"""`detect`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from eegnas.api.events.folder import FolderDetection, detect_in_folder
from eegnas.api.events.recording import Detection, DetectionPlaces, detect_in_recording
from eegnas.api.running.models import Model, as_model, like_method
from eegnas.data.signal.electrodes.choice import ChannelChoice
from eegnas.data.signal.recording import Recording
from eegnas.runtime.detect.choices import settle
from eegnas.runtime.detect.options import DetectorOptions
from eegnas.runtime.inputs import files_of, open_input
from eegnas.runtime.runners import Runner


@like_method(Model.detect)
def detect(model: str | Path | Model, source: Any = None, **options: Any) -> dict[str, Any]:
    """Find seizures in a recording or a folder of them, and return what `eegnas detect --json` prints.

    The arguments are that command's flags, as for `Model.detect`.
    """
    return as_model(model).detect(source, **options)


def detect_in_source(
    runner: Runner,
    name: str,
    source: Any,
    places: DetectionPlaces,
    reading: dict[str, Any],
    options: dict[str, Any],
    overwrite: bool = False,
    say: Callable[[str], None] = lambda line: None,
) -> Detection | FolderDetection:
    """`name` is the model's. `reading` holds the keywords of `open_input`, and `options` are `DetectorOptions`."""
    # A mistake in the options is refused here, so that it is not blamed on each file.
    settle(runner.metadata, DetectorOptions.parse(**options))
    ChannelChoice.parse(runner.metadata.preparation.channels, reading["channels"], reading["missing"])

    def read(one: Any) -> Recording:
        return open_input(one, runner, **reading).recording

    if isinstance(source, str | Path) and (folder := Path(source).expanduser()).is_dir():
        return detect_in_folder(runner, name, folder, places, overwrite, read, say, **options)
    files = places.claim(overwrite, [name, *files_of(source)])
    return detect_in_recording(runner, name, read(source), files, **options)
