"""The jobs of a search, and what is stored when each comes back."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.metrics.scores import Scores, balanced_accuracy, score_rows
from eegnas.searching.budget.training_time import any_work
from eegnas.searching.latencies import Latencies
from eegnas.space.architecture import Architecture, Baseline
from eegnas.study.records import Comparator, Final, StageResult, Trial
from eegnas.study.split import SearchSplit
from eegnas.study.writer import StudyWriter
from eegnas.workers.jobs import Fold, Job, Message, Result, Stop, Untrained


@dataclass
class CollectingTask:
    """A task that gathers its folds' results, and hands them over at its end."""

    job: Job
    dataset: Dataset
    finish: Callable[[list[Result], Stop | None], None]
    go_on: Callable[[list[Result]], bool] = lambda _: True
    time: Callable[[bytes], Stop | None] = lambda _: None
    """Takes the untrained graph, and may give a reason not to train it."""
    results: list[Result] = field(default_factory=list)

    def receive(self, message: Message) -> bool:
        if isinstance(message, Untrained):
            stop = self.time(message.onnx)
            return stop is None or self.receive(stop)
        if isinstance(message, Result):
            self.results.append(message)
            if len(self.results) < len(self.job.folds) and self.go_on(self.results):
                return True
        self.finish(self.results, message if isinstance(message, Stop) else None)
        return False


@dataclass(frozen=True)
class StageJobs:
    """Makes jobs from the study's folds, and files their results."""

    writer: StudyWriter
    dataset: Dataset
    split: SearchSplit
    latencies: Latencies

    def _seed(self, *keys: int) -> int:
        return int(np.random.default_rng([self.writer.info.settings.seed, *keys]).integers(2**31))

    def _scores(self, results: list[Result]) -> Scores:
        probabilities = np.concatenate([result.probabilities for result in results])
        return score_rows(self.dataset, self.split.validation(len(results)), probabilities)

    def fold_scores(self, results: list[Result]) -> list[float]:
        pairs = zip(self.split.folds, results, strict=False)
        return [balanced_accuracy(self.dataset.y[rows], result.probabilities) for (_, rows), result in pairs]

    def stage_job(self, trial: Trial) -> Job:
        settings, index = self.writer.info.settings, len(trial.stages)
        stage, last = settings.stages[index], index == len(settings.stages) - 1
        begun = len(trial.stages[-1].folds) if index and not stage.fresh else 0
        folder = self.writer.folder.trial(trial.number)
        folds = [
            Fold(
                *rows,
                seed=self._seed(trial.number, k, index),
                start=folder.read(f"stage-{index - 1}-fold-{k}.npz") if k < begun else None,
                keep=not last and not settings.stages[index + 1].fresh,
                ship=last and k == 0,
                watch=k == 0,
            )
            for k, rows in enumerate(self.split.folds[: stage.folds])
        ]
        return Job(trial.built, folds, stage.epochs, measure=self.latencies.needs_measuring(trial))

    def time(self, trial: Trial, graph: bytes) -> Stop | None:
        self.latencies.measure(trial, graph)
        found, limit = trial.search_latency_ms or 0, self.writer.info.settings.max_latency_ms or np.inf
        if found > limit:
            return Stop("over_latency", f"a latency of {found:.3g} ms, over the limit of {limit:g} ms")
        return None

    def file_stage(self, trial: Trial, results: list[Result]) -> None:
        """Files first and the record last, so that a record never names a file that is not there."""
        index, folder = len(trial.stages), self.writer.folder.trial(trial.number)
        if results[0].onnx:
            rows = self.split.validation(len(results))
            probabilities = np.concatenate([result.probabilities for result in results])
            folder.write("model.onnx", results[0].onnx)
            folder.write("model.npz", results[0].checkpoint)
            folder.write_arrays("validation", rows=rows, y=self.dataset.y[rows], probabilities=probabilities)
        elif results[0].checkpoint:
            for k, result in enumerate(results):
                folder.write(f"stage-{index}-fold-{k}.npz", result.checkpoint)
        trial.stages.append(
            StageResult(
                epochs=self.writer.info.settings.stages[index].epochs,
                validation=self._scores(results),
                folds=self.fold_scores(results),
                curve=results[0].curve,
                restarts=sum(result.restarts for result in results),
                seconds=sum(result.seconds for result in results),
            )
        )
        self.writer.save(trial)

    def refit_job(self, trial: Trial) -> Job:
        fold = Fold(
            self.split.rest, np.empty(0, int), self._seed(trial.number, len(self.split.folds)), ship=True
        )
        return Job(trial.built, [fold], self.writer.info.settings.stages[-1].epochs)

    def file_refit(self, trial: Trial, result: Result) -> None:
        folder = self.writer.folder.trial(trial.number)
        folder.write("refit.onnx", result.onnx)
        folder.write("refit.npz", result.checkpoint)
        self.writer.save_final(trial, Final(refitted=True))

    def _chore(self, model: Architecture | Baseline, folds: list[Fold], epochs: int) -> Job:
        seconds = sum(any_work(model, self.dataset.x.shape[1], len(fold.train), epochs) for fold in folds)
        return Job(model, folds, epochs, seconds)

    def baseline_job(self) -> Job:
        """The validation folds, and then the test part, whose predictions stay unread until the end."""
        pairs = [*self.split.folds, (self.split.shipped, self.split.test)]
        return self._chore(
            Baseline(baseline="spectral"), [Fold(*rows, seed=self._seed()) for rows in pairs], 0
        )

    def file_baseline(self, job: Job, results: list[Result]) -> None:
        rows = self.split.test
        self.writer.folder.write_arrays(
            "baseline-test", rows=rows, y=self.dataset.y[rows], probabilities=results[-1].probabilities
        )
        self.writer.info.baseline = Comparator(name=str(job.model), validation=self._scores(results[:-1]))
        self.writer.save_info()

    def reference_job(self, reference: Architecture | Baseline) -> Job:
        stage = self.writer.info.settings.stages[0]
        folds = [
            Fold(*rows, seed=self._seed(), ship=k == 0)
            for k, rows in enumerate(self.split.folds[: stage.folds])
        ]
        return self._chore(reference, folds, stage.epochs)

    def file_reference(self, job: Job, results: list[Result]) -> None:
        info = self.writer.info
        info.benchmark = Comparator(
            name=info.settings.gate.reference or "",
            validation=self._scores(results),
            epochs=job.epochs,
            params=job.model.params if isinstance(job.model, Architecture) else None,
            latency_ms=self.latencies.of_graph(results[0].onnx) if results[0].onnx else None,
        )
        self.writer.save_info()
