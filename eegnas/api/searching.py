"""`search`."""

from dataclasses import replace
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from eegnas.api.inputs import read_data
from eegnas.api.studies import NestedStudy, Study
from eegnas.data.dataset import Dataset
from eegnas.data.load import as_stored
from eegnas.data.options import takes_data_options
from eegnas.declared import takes_options
from eegnas.errors import InputError
from eegnas.evaluation.nested import nested_search
from eegnas.evaluation.predictions_file import claim_predictions, write_predictions
from eegnas.firmware.c_model import check_fits_a_device
from eegnas.models.solved.heads.boosted import load_lightgbm
from eegnas.outputs import Output
from eegnas.progress import watching
from eegnas.searching.driver.request import SearchRequest
from eegnas.searching.driver.run import run_search
from eegnas.searching.electrodes import check_can_choose
from eegnas.searching.options import OFFERED, SearchOptions
from eegnas.searching.settings import make_settings, trials_and_seconds
from eegnas.space.space import default_data, load_space, stored_space
from eegnas.study.info import StudyInfo
from eegnas.study.migrations.of_study import read_info
from eegnas.study.options_as_given import options_as_given
from eegnas.study.storage.names import fold_name
from eegnas.study.storage.store import Store
from eegnas.study.stored_study import StoredStudy


@takes_data_options()
@takes_options(SearchOptions, OFFERED)
def search(data: Any = None, *, quiet: bool = False, **options: Any) -> Study:
    """Search a space, write the report, and return the study. The arguments are the flags of `eegnas search`.

    `data` is what `load_data` or `from_arrays` gave, or anything that `load_data` takes. As numbers, `time` is in
    seconds and `max_latency` in milliseconds. Ctrl-C tests the front, and then raises KeyboardInterrupt.
    """
    study = search_and_report(data, options, monotonic(), quiet).study
    if study.info.runs[-1].interrupted:
        raise KeyboardInterrupt
    return NestedStudy(study) if study.info.nested else Study(study)


class Searched(NamedTuple):
    study: StoredStudy
    report: Path | None


def make_request(options: SearchOptions, data: Any, reading: dict[str, Any], began: float) -> SearchRequest:
    """The data is read last, so that any other mistake is reported at once.

    A stored study goes on with its own copy of a built-in space and its own channels, whatever today's are.
    """
    compute = options.compute
    space, stored = load_space(options.space), _stored_info(options)
    if stored and space.built_in and stored.space == space.name:
        space = stored_space(stored.space, stored.space_text)
    settings, (trials, seconds) = make_settings(space, options), trials_and_seconds(space, options)
    if "boosted" in space.text:
        load_lightgbm()  # If OpenMP is missing, this says what to install before any trial fails.
    dataset = read_data(data, default_data(space), **reading)
    if dataset.per_subject and options.nested:
        raise InputError("--per-subject tests each person on their later signal, so leave out --nested.")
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
    settings = settings.aimed_at(dataset.target)
    return SearchRequest(space, dataset, settings, options.name, trials, seconds, began, compute)


def _stored_info(options: SearchOptions) -> StudyInfo | None:
    if not options.name or not (options.storage or Path(options.db, "optuna.db").expanduser().is_file()):
        return None
    infos = Store(options.db, options.storage).infos()
    stored = infos.get(options.name) or (options.nested and infos.get(fold_name(options.name, 1)))
    return read_info(stored) if stored else None


def search_and_report(data: Any, given: dict[str, Any], began: float, quiet: bool = False) -> Searched:
    """`given` has the options of the search and those for reading its data."""
    from eegnas.reporting.dashboard.extras import DashboardExtras
    from eegnas.reporting.pages.html_files import write_study_report

    options, reading = SearchOptions.parse(given)
    request = make_request(options, data, reading, began)
    request = replace(request, options=options_as_given(SearchOptions, given))
    predictions = claim_predictions(options.predictions, request.dataset, options.overwrite)
    store = Store(options.db, options.storage, create=True)
    with watching(quiet) as progress:
        if options.nested:
            study = nested_search(request, options.nested, store, progress, DashboardExtras())
        else:
            study = run_search(request, store, progress, DashboardExtras())
        if predictions:
            _write_held_out(predictions, study, request.dataset)
        try:
            return Searched(study, write_study_report(study))
        except InputError as error:
            progress.say(
                f"The study is stored, but its report is not: {error} Use `eegnas report --out FILE`."
            )
            return Searched(study, None)


def _write_held_out(out: Output, study: StoredStudy, dataset: Dataset) -> None:
    if nested := study.info.nested:
        rows, _, outputs = study.nested_predictions()
        sizes = [fold.test.examples for fold in nested.folds]
        folds = np.repeat(np.arange(len(sizes)) + 1, sizes)
        write_predictions(out, dataset, rows, outputs, folds, nested.margins)
    elif study.front:
        rows, _, outputs = study.predictions(best := study.front[0], "test")
        write_predictions(out, dataset, rows, outputs, margins=best.margins)
