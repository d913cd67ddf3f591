"""The last steps of a search: the front is timed on a quiet machine, and meets the test part."""

from eegnas.data.dataset import Dataset
from eegnas.data.inspect.report_samples import prediction_details
from eegnas.metrics.scores import score_rows
from eegnas.runtime.latency import median_ms
from eegnas.runtime.session import open_session, run_rows
from eegnas.study.records import Final
from eegnas.study.split import SearchSplit
from eegnas.study.writer import StudyWriter

_TIMING_SECONDS = 1.0


def time_and_test_front(writer: StudyWriter, dataset: Dataset, split: SearchSplit) -> None:
    study = writer.read()
    if not study.front:
        return
    graphs = [study.graph(trial) for trial in study.front]
    latencies = median_ms(graphs, min(0.2, _TIMING_SECONDS / len(graphs)))
    writer.info.hardware = writer.info.runs[-1].hardware
    for trial, graph, latency in zip(study.front, graphs, latencies, strict=True):
        test = trial.final.test
        # A model that still awaits its refit is not the one that will ship, so it does not see the test part.
        if test is None and (trial.final.refitted or len(split.folds) == 1):
            probabilities = run_rows(open_session(graph), dataset.x, split.test)
            folder = writer.folder.trial(trial.number)
            folder.write_arrays("test", rows=split.test, y=dataset.y[split.test], probabilities=probabilities)
            folder.write_arrays(
                "test-cases", **prediction_details(dataset, split.test, probabilities)._asdict()
            )
            test = score_rows(dataset, split.test, probabilities)
        writer.save_final(
            writer.trials[trial.number], Final(refitted=trial.final.refitted, latency_ms=latency, test=test)
        )
    if baseline := writer.info.baseline:
        baseline.test = score_rows(
            dataset, split.test, writer.folder.read_arrays("baseline-test")["probabilities"]
        )
