"""What a search does for calibration, beside scoring its trials after it."""

from eegnas.calibrating.held_out import HeldOut, calibration_curve
from eegnas.calibrating.learning import learn_strengths
from eegnas.data.dataset import Dataset
from eegnas.data.fewer_channels import with_channels
from eegnas.data.splitting.first_examples import holds_out_people
from eegnas.searching.driver.best_model import first_fold_graph
from eegnas.study.objectives import front_of
from eegnas.study.split import SearchSplit
from eegnas.study.storage.writer import StudyWriter
from eegnas.study.stored_study import StoredStudy


def tested_model(study: StoredStudy, dataset: Dataset) -> HeldOut:
    """The best one, and its test part. `dataset` may have more electrodes than the study kept."""
    channels = study.info.data.preparation.channels
    dataset = dataset if channels == dataset.preparation.channels else with_channels(dataset, channels)
    return HeldOut(study.graph(study.front[0]), study.split_rows()["test"], dataset, study.info.calibration)


def assess_calibration(writer: StudyWriter, dataset: Dataset, split: SearchSplit) -> None:
    """With --calibrate, the best model's curve. Without, how far its models are to move if they are calibrated."""
    info = writer.info
    if info.is_outer_fold or not (front := front_of(writer.trials)):
        return
    best = front[0]
    if not info.settings.calibrate:
        if holds_out_people(dataset, split.folds[:1]):
            graph = first_fold_graph(writer, best)
            info.calibration = learn_strengths(
                graph, dataset, split.validation(1), best.latency_ms or 1, info.calibration
            )
    elif test := best.final.test:
        graph = writer.folder.trial(best.number).read(best.model_file("onnx"))
        curve = calibration_curve(
            [HeldOut(graph, split.test, dataset, info.calibration)], info.settings.metric
        )
        test = test.model_copy(update={"calibration": curve})
        writer.save_final(best, best.final.model_copy(update={"test": test}))
