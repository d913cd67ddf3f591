"""The last steps of a search: the front is timed on a quiet machine, and meets the test part."""

import numpy as np

from eegnas.calibrating.held_out import HeldOut, calibrated_outputs
from eegnas.data.dataset import Dataset
from eegnas.data.inspect.report_samples import label_courses, prediction_details
from eegnas.data.runs import with_context
from eegnas.metrics.held_out import score_held_out
from eegnas.metrics.scores import score_subjects
from eegnas.models.bundles import run_graph
from eegnas.runtime.latency import median_ms
from eegnas.searching.device_costs import device_cost
from eegnas.study.objectives import best_partly_trained, front_of, hardly_faster
from eegnas.study.records import Final, Trial
from eegnas.study.split import SearchSplit
from eegnas.study.storage.writer import StudyWriter
from eegnas.study.subject_view import SCORES_BY_SUBJECT, SUBJECT_SCORES

_TIMING_SECONDS = 1.0


def time_and_test_front(writer: StudyWriter, dataset: Dataset, split: SearchSplit) -> None:
    metric, theirs = writer.info.settings.metric, None
    if (baseline := writer.info.baseline) and len(split.test):
        theirs = writer.folder.read_arrays("baseline-test")["probabilities"]
        baseline.test = score_held_out(
            dataset, split.test, theirs, metric, margins=baseline.validation.margins
        )
    for trial, latency_ms in _time_front(writer):
        final = Final(refitted=trial.final.refitted, cautions=trial.final.cautions, latency_ms=latency_ms)
        if writer.info.settings.on_device:
            graph = writer.folder.trial(trial.number).read(trial.model_file("onnx"))
            final.device = device_cost(trial.built, graph, writer.info.data)
        if len(split.test):
            ours = _test_outputs(writer, trial, dataset, split.test)
            final.test = score_held_out(dataset, split.test, ours, metric, theirs, margins=trial.margins)
        writer.save_final(trial, final)
        writer.info.hardware = writer.info.runs[-1].hardware


def _test_outputs(writer: StudyWriter, trial: Trial, dataset: Dataset, rows: np.ndarray) -> np.ndarray:
    folder = writer.folder.trial(trial.number)
    if trial.final.test:
        return folder.read_arrays("test")["probabilities"]
    graph, method = folder.read(trial.model_file("onnx")), writer.info.calibration
    outputs = (
        calibrated_outputs(HeldOut(graph, rows, dataset, method))
        if method.amount
        else run_graph(graph, dataset, rows)
    )
    outputs = with_context(dataset, rows, outputs)
    folder.write_arrays("test", rows=rows, y=dataset.y[rows], probabilities=outputs)
    folder.write_arrays("test-cases", **prediction_details(dataset, rows, outputs)._asdict())
    folder.write_arrays("test-courses", **label_courses(dataset, rows, outputs)._asdict())
    if dataset.per_subject:
        folder.write(SUBJECT_SCORES, SCORES_BY_SUBJECT.dump_json(score_subjects(dataset, rows, outputs)))
    return outputs


def _time_front(writer: StudyWriter) -> list[tuple[Trial, float]]:
    """A trial that only seemed faster beside the training leaves the front, which may let others onto it."""
    objectives, by_graph = writer.info.settings.objectives, dict[str, float]()
    while front := front_of(writer.trials) or best_partly_trained(writer.trials):
        # One graph stands for all that differ in their weights alone. All are timed together, to be compared.
        graphs = {t.built.graph_key: writer.folder.trial(t.number).read(t.model_file("onnx")) for t in front}
        if graphs.keys() - by_graph.keys():
            times = median_ms(list(graphs.values()), min(0.2, _TIMING_SECONDS / len(graphs)))
            by_graph = dict(zip(graphs, times, strict=True))
        latencies = {trial.number: by_graph[trial.built.graph_key] for trial in front}
        if not (leaving := hardly_faster(front, latencies, objectives)):
            return [(trial, latencies[trial.number]) for trial in front]
        for trial, told in leaving:
            writer.retell(trial, objectives.index("latency"), told)
    return []
