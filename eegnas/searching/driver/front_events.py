"""For data with events: each front model's detector is chosen on validation recordings, and meets the test ones."""

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.runs import with_context
from eegnas.models.bundles import run_graph
from eegnas.runtime.events.choice import choose_settings
from eegnas.runtime.events.results import event_results, too_little_background, track_of
from eegnas.searching.driver.best_model import first_fold_graph
from eegnas.study.objectives import best_partly_trained, front_of
from eegnas.study.records import Trial
from eegnas.study.split import SearchSplit
from eegnas.study.storage.writer import StudyWriter


def choose_and_test_detectors(writer: StudyWriter, dataset: Dataset, split: SearchSplit) -> None:
    if dataset.positive_spans is None:
        return
    wanted = writer.info.settings.false_alarms
    for trial in front_of(writer.trials) or best_partly_trained(writer.trials):
        window, final = trial.built.window_s, trial.final.model_copy()
        validation = track_of(dataset, *_whole_validation(writer, trial, dataset, split), window)
        if not (validation and validation.true_seconds):
            continue
        final.detector = choose_settings(validation, wanted)
        if wanted:
            background = validation.seconds - validation.true_seconds
            final.detector_caution = too_little_background(background, wanted, "the validation recordings")
        if final.test:
            probabilities = writer.folder.trial(trial.number).read_arrays("test")["probabilities"]
            if test := track_of(dataset, split.test, probabilities, window):
                final.events = event_results([(test, final.detector)], wanted)
        writer.save_final(trial, final)


def _whole_validation(
    writer: StudyWriter, trial: Trial, dataset: Dataset, split: SearchSplit
) -> tuple[np.ndarray, np.ndarray]:
    """If the search validated on a sample to fit its time, the first fold's model runs on all of that fold."""
    stored = writer.folder.trial(trial.number).read_arrays("validation")
    rest = split.rest
    whole = rest[np.isin(dataset.groups[rest], dataset.groups[split.validation(1)])]
    if writer.info.settings.split == "random" or len(whole) == len(split.validation(1)):
        return stored["rows"], stored["probabilities"]
    probabilities = run_graph(first_fold_graph(writer, trial), dataset, whole)
    return whole, with_context(dataset, whole, probabilities)
