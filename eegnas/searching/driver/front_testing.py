"""The last steps of a search: the front is timed on a quiet machine, and meets the test part."""

from eegnas.data.dataset import Dataset
from eegnas.data.inspect.report_samples import prediction_details
from eegnas.metrics.scores import score_rows
from eegnas.runtime.latency import median_ms
from eegnas.runtime.session import open_session, run_rows
from eegnas.study.objectives import best_partly_trained, front_of
from eegnas.study.records import Final
from eegnas.study.split import SearchSplit
from eegnas.study.writer import StudyWriter

_TIMING_SECONDS = 1.0


def time_and_test_front(writer: StudyWriter, dataset: Dataset, split: SearchSplit) -> None:
    study, metric = writer.read(), writer.info.settings.metric
    if front := front_of(study.trials) or best_partly_trained(study.trials):
        graphs = {trial.built.graph_key: study.graph(trial) for trial in front}
        times = median_ms(list(graphs.values()), min(0.2, _TIMING_SECONDS / len(graphs)))
        latencies = dict(zip(graphs, times, strict=True))
        writer.info.hardware = writer.info.runs[-1].hardware
    for trial in front:
        test = trial.final.test
        if test is None:
            probabilities = run_rows(open_session(study.graph(trial)), dataset.x, split.test)
            folder = writer.folder.trial(trial.number)
            folder.write_arrays("test", rows=split.test, y=dataset.y[split.test], probabilities=probabilities)
            folder.write_arrays(
                "test-cases", **prediction_details(dataset, split.test, probabilities)._asdict()
            )
            test = score_rows(dataset, split.test, probabilities, metric)
        final = Final(refitted=trial.final.refitted, latency_ms=latencies[trial.built.graph_key], test=test)
        writer.save_final(writer.trials[trial.number], final)
    if baseline := writer.info.baseline:
        probabilities = writer.folder.read_arrays("baseline-test")["probabilities"]
        baseline.test = score_rows(dataset, split.test, probabilities, metric)
