"""`search`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from time import monotonic
from typing import Any

from eegnas.api.inputs import DEFAULT_SPACE, read_data
from eegnas.api.studies import NestedStudy, Study
from eegnas.data.load import as_stored
from eegnas.data.options import takes_data_options
from eegnas.errors import InputError
from eegnas.evaluation.nested import Nested, nested_search
from eegnas.evaluation.predictions_file import check_predictions_path, write_predictions
from eegnas.firmware.c_model import check_fits_a_device
from eegnas.progress import watching
from eegnas.searching.driver.request import SearchRequest
from eegnas.searching.driver.run import run_search
from eegnas.searching.electrodes import check_can_choose
from eegnas.searching.settings import SearchOptions, make_settings, trials_and_seconds
from eegnas.space.space import default_data, load_space, stored_space
from eegnas.study.info import StudyInfo
from eegnas.study.migrations import read_info
from eegnas.study.store import Store
from eegnas.study.stored_study import StoredStudy
from eegnas.workers.placement import Compute


@takes_data_options()
def search(
    data: Any = None,
    *,
    space: str | Path = DEFAULT_SPACE,
    name: str | None = None,
    trials: int | None = None,
    time: str | float | None = None,
    epochs: str | int | Sequence[int] | None = None,
    split: str | None = None,
    seed: int = 0,
    protocol: str | None = None,
    nested: int | None = None,
    max_latency: str | float | None = None,
    max_params: int | None = None,
    max_ram: str | int | None = None,
    max_flash: str | int | None = None,
    max_channels: int | None = None,
    target: str | None = None,
    false_alarms: float | None = None,
    predictions: str | Path | None = None,
    workers: int | None = None,
    gpus_per_trial: float | None = None,
    ray: str | None = None,
    db: str | Path = "trials_db",
    storage: str | None = None,
    quiet: bool = False,
    **reading: Any,
) -> Study:
    """Search a space, write the report, and return the study. The arguments are the flags of `eegnas search`.

    `data` is what `load_data` or `from_arrays` gave, or anything that `load_data` takes. As numbers, `time` is in
    seconds and `max_latency` in milliseconds. Ctrl-C tests the front, and then raises KeyboardInterrupt.
    """
    options = SearchOptions(
        space=space,
        name=name,
        trials=trials,
        time=time,
        epochs=epochs,
        split=split,
        seed=seed,
        protocol=protocol,
        nested=nested,
        max_latency=max_latency,
        max_params=max_params,
        max_ram=max_ram,
        max_flash=max_flash,
        max_channels=max_channels,
        target=target,
        false_alarms=false_alarms,
        compute=Compute(workers, gpus_per_trial, ray),
        db=db,
        storage=storage,
        predictions=check_predictions_path(predictions),
    )
    done = search_and_report(make_request(options, data, reading, monotonic()), options, quiet)
    if done.study.info.runs[-1].interrupted:
        raise KeyboardInterrupt
    return NestedStudy(done.nested) if done.nested else Study(done.study)


@dataclass(frozen=True)
class Searched:
    study: StoredStudy
    """For a nested search, that of the first outer fold."""
    nested: Nested | None
    report: Path | None


def make_request(options: SearchOptions, data: Any, reading: dict[str, Any], began: float) -> SearchRequest:
    """The data is read last, so that any other mistake is reported at once.

    A stored study goes on with its own copy of a built-in space and its own channels, whatever today's are.
    """
    space, stored = load_space(options.space), _stored_info(options)
    if stored and space.built_in and stored.space == space.name:
        space = stored_space(stored.space, stored.space_text)
    settings, (trials, seconds) = make_settings(space, options), trials_and_seconds(space, options)
    dataset = read_data(data, default_data(space), **reading)
    if settings.on_device:
        check_fits_a_device(dataset.preparation, "A model for --target")
    if settings.max_channels and settings.max_channels < len(dataset.preparation.channels):
        check_can_choose(dataset.preparation, settings.max_channels)
    if stored and not stored.electrodes:
        dataset = as_stored(dataset, stored.data.fingerprint, stored.data.preparation) or dataset
    if settings.false_alarms and dataset.positive_spans is None:
        raise InputError(
            f"--false-alarms needs recordings in which seizures come and go, and {dataset.name} has none. "
            "Give recordings with their events, name the class with --positive, or leave it out."
        )
    return SearchRequest(space, dataset, settings, options.name, trials, seconds, began, options.compute)


def _stored_info(options: SearchOptions) -> StudyInfo | None:
    if not options.name or not (options.storage or Path(options.db, "optuna.db").expanduser().is_file()):
        return None
    stored = (
        Store(options.db, options.storage)
        .infos()
        .get(f"{options.name}.fold1" if options.nested else options.name)
    )
    return read_info(stored) if stored else None


def search_and_report(request: SearchRequest, options: SearchOptions, quiet: bool = False) -> Searched:
    from eegnas.report.dashboard.extras import DashboardExtras
    from eegnas.report.pages.html_files import write_evaluation_report, write_study_report

    store, nested, report = Store(options.db, options.storage, create=True), None, None
    with watching(quiet) as progress:
        if options.nested:
            nested = nested_search(request, options.nested, store, progress, DashboardExtras())
        study = nested.studies[0] if nested else run_search(request, store, progress, DashboardExtras())
        if nested:
            nested.evaluation.write_predictions(options.predictions, nested.dataset)
        elif options.predictions and study.front:
            rows, _, probabilities = study.predictions(study.front[0], "test")
            write_predictions(options.predictions, request.dataset, rows, probabilities)
        try:
            report = (
                write_evaluation_report(nested.evaluation, nested.dataset)
                if nested
                else write_study_report(study)
            )
        except InputError as error:
            progress.say(
                f"The study is stored, but its report is not: {error} Use `eegnas report --out FILE`."
            )
    return Searched(study, nested, report)
