"""The last steps of a search: the front is timed on a quiet machine, and meets the test part."""

from eegnas.data.dataset import Dataset
from eegnas.data.inspect.report_samples import cases_of
from eegnas.metrics.scores import score_rows
from eegnas.runtime.latency import median_ms
from eegnas.runtime.session import open_session, run_rows
from eegnas.study.records import Final
from eegnas.study.split import Parts
from eegnas.study.writer import Ledger

_TIMING_SECONDS = 1.0


def finish_front(ledger: Ledger, dataset: Dataset, parts: Parts) -> None:
    study = ledger.read()
    if not study.front:
        return
    graphs = [study.graph(trial) for trial in study.front]
    latencies = median_ms(graphs, min(0.2, _TIMING_SECONDS / len(graphs)))
    ledger.info.hardware = ledger.info.runs[-1].hardware
    for trial, graph, latency in zip(study.front, graphs, latencies, strict=True):
        test = trial.final.test
        # A model that still awaits its refit is not the one that will ship, so it does not see the test part.
        if test is None and (trial.final.refitted or len(parts.folds) == 1):
            probabilities = run_rows(open_session(graph), dataset.x, parts.test)
            folder = ledger.folder.trial(trial.number)
            folder.write_arrays("test", rows=parts.test, y=dataset.y[parts.test], probabilities=probabilities)
            folder.write_arrays("test-cases", **cases_of(dataset, parts.test, probabilities)._asdict())
            test = score_rows(dataset, parts.test, probabilities)
        ledger.save_final(
            ledger.trials[trial.number], Final(refitted=trial.final.refitted, latency_ms=latency, test=test)
        )
    if baseline := ledger.info.baseline:
        baseline.test = score_rows(
            dataset, parts.test, ledger.folder.read_arrays("baseline-test")["probabilities"]
        )
