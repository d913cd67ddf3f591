"""The jobs of a search, and what is stored when each comes back."""

from dataclasses import dataclass

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.metrics.scores import Scores, score_rows
from eegnas.searching.budget.training_time import any_work
from eegnas.searching.device_costs import device_cost
from eegnas.searching.gate.evidence import gather_evidence
from eegnas.searching.latencies import Latencies
from eegnas.searching.propose.limits import over_the_device
from eegnas.searching.trial_log import TrialLog
from eegnas.space.architecture import Architecture, Baseline
from eegnas.study.info import Comparator
from eegnas.study.objectives import merit
from eegnas.study.records import Evidence, Final, StageResult, Trial
from eegnas.study.split import SearchSplit
from eegnas.workers.jobs import Fold, Job, Result, Stop


@dataclass(frozen=True)
class StageJobs:
    """Makes jobs from the study's folds, and files their results."""

    log: TrialLog
    dataset: Dataset
    split: SearchSplit
    latencies: Latencies

    def _seed(self, *keys: int) -> int:
        return int(np.random.default_rng([self.log.info.settings.seed, *keys]).integers(2**31))

    def _scores(self, results: list[Result]) -> Scores:
        probabilities = np.concatenate([result.probabilities for result in results])
        rows = self.split.validation(len(results))
        return score_rows(self.dataset, rows, probabilities, self.log.info.settings.metric)

    def evidence(self, results: list[Result]) -> Evidence:
        held_out = [rows for _, rows in self.split.folds[: len(results)]]
        return gather_evidence(
            self.log.info.settings.metric,
            [self.dataset.y[rows] for rows in held_out],
            [result.probabilities for result in results],
            [self.dataset.groups[rows] for rows in held_out],
        )

    def stage_job(self, trial: Trial, no_model_yet: bool) -> Job:
        """While the study has no complete model, every stage sends back one that could be offered."""
        if trial.built.solved:
            return self._solved_job(trial, no_model_yet)
        stages, index = self.log.info.settings.stages, len(trial.stages)
        stage, last = stages[index], index == len(stages) - 1
        begun = len(trial.stages[-1].folds) if index and not stage.fresh else 0
        folder = self.log.folder.trial(trial.number)
        folds = [
            Fold(
                *rows,
                seed=self._seed(trial.number, k, index),
                start=folder.read(f"stage-{index - 1}-fold-{k}.npz") if k < begun else None,
                keep=not last and not stages[index + 1].fresh,
                ship=k == 0 and (last or no_model_yet),
                watch=k == 0,
            )
            for k, rows in enumerate(self.split.folds[: stage.folds])
        ]
        measure = self.latencies.needs_measuring(trial) or (no_model_yet and trial.latency_estimated)
        split = self.log.info.settings.split
        return Job(trial.built, folds, stage.epochs, measure=measure, salvage=no_model_yet, split=split)

    def _solved_job(self, trial: Trial, no_model_yet: bool) -> Job:
        """Every fold and then the refit, while its features are at hand. It has no cheaper stage to be judged by."""
        folds = [
            Fold(*rows, self._seed(trial.number, k), ship=k == 0) for k, rows in enumerate(self.split.folds)
        ]
        if len(folds) > 1:
            folds += self.refit_job(trial).folds
        return Job(trial.built, folds, measure=self.latencies.needs_measuring(trial), salvage=no_model_yet)

    def time(self, trial: Trial, graph: bytes) -> Stop | None:
        self.latencies.measure(trial, graph)
        if self.log.info.settings.on_device:
            trial.search_device = device_cost(trial.built, graph, self.log.info.data)
            if refusal := over_the_device(trial.search_device, self.log.info.settings):
                return Stop("over_limit", refusal.reason)
        found, limit = trial.search_latency_ms or 0, self.log.info.settings.max_latency_ms or np.inf
        if found > limit:
            return Stop("over_limit", f"a latency of {found:.3g} ms, over the limit of {limit:g} ms")
        return None

    def file_stage(self, trial: Trial, results: list[Result], evidence: list[Evidence]) -> None:
        """Files first and the record last, so that a record never names a file that is not there."""
        stages, folder = self.log.info.settings.stages, self.log.folder.trial(trial.number)
        index = trial.next_stage(len(stages))
        stage = self.stage_result(results, 0 if trial.built.solved else stages[index].epochs, evidence)
        last = index == len(stages) - 1
        if not last and not stages[index + 1].fresh:
            for k, result in enumerate(results):
                folder.write(f"stage-{index}-fold-{k}.npz", result.checkpoint)
        if results[0].onnx:
            self.file_model(trial, results, None if last else stage)
        trial.stages.append(stage)
        self.log.save(trial)

    def file_unfinished(self, trial: Trial, results: list[Result]) -> None:
        """Keep what a stage that the time cut off has to offer, if that is the trial's best so far."""
        if results and results[0].onnx:
            stage = self.stage_result(results, results[0].curve[-1].epoch if results[0].curve else 0, [])
            if not trial.partial or merit(stage.validation) >= merit(trial.partial.validation):
                self.file_model(trial, results, stage)
                self.log.save(trial)

    def stage_result(self, results: list[Result], epochs: int, evidence: list[Evidence]) -> StageResult:
        metric, folds = self.log.info.settings.metric, zip(self.split.folds, results, strict=False)
        return StageResult(
            epochs=epochs,
            validation=self._scores(results),
            folds=[metric.of(self.dataset.y[rows], result.probabilities) for (_, rows), result in folds],
            evidence=evidence,
            curve=results[0].curve,
            restarts=sum(result.restarts for result in results),
            seconds=sum(result.seconds for result in results),
        )

    def file_model(self, trial: Trial, results: list[Result], partial: StageResult | None) -> None:
        folder, rows = self.log.folder.trial(trial.number), self.split.validation(len(results))
        if trial.final != Final():  # That was measured on the model which this one replaces.
            self.log.save_final(trial, Final())
        probabilities = np.concatenate([result.probabilities for result in results])
        folder.write("model.onnx", results[0].onnx)
        folder.write("model.npz", results[0].checkpoint)
        folder.write_arrays("validation", rows=rows, y=self.dataset.y[rows], probabilities=probabilities)
        trial.partial = partial

    def refit_job(self, trial: Trial) -> Job:
        seed = self._seed(trial.number, len(self.split.folds))
        fold = Fold(self.split.shipped, np.empty(0, int), seed, ship=True)
        settings = self.log.info.settings
        return Job(trial.built, [fold], settings.stages[-1].epochs, split=settings.split)

    def file_refit(self, trial: Trial, result: Result) -> None:
        folder, info = self.log.folder.trial(trial.number), self.log.info
        # Trees grow with their data.
        if info.settings.max_flash_bytes and over_the_device(
            device_cost(trial.built, result.onnx, info.data), info.settings
        ):
            return
        folder.write("refit.onnx", result.onnx)
        folder.write("refit.npz", result.checkpoint)
        self.log.save_final(trial, Final(refitted=True))

    def _comparator_job(self, model: Architecture | Baseline, folds: list[Fold], epochs: int) -> Job:
        seconds = sum(any_work(model, self.dataset.x.shape[1], len(fold.train), epochs) for fold in folds)
        return Job(model, folds, epochs, seconds, split=self.log.info.settings.split)

    def baseline_job(self) -> Job:
        """The test part comes second, before the time can run out. Its predictions stay unread until the end."""
        first, *others = self.split.folds
        pairs = [first, (self.split.shipped, self.split.test), *others]
        folds = [Fold(*rows, seed=self._seed()) for rows in pairs]
        return self._comparator_job(Baseline(baseline="spectral"), folds, 0)

    def file_baseline(self, job: Job, results: list[Result]) -> None:
        (first, test, *others), rows = results, self.split.test
        self.log.folder.write_arrays(
            "baseline-test", rows=rows, y=self.dataset.y[rows], probabilities=test.probabilities
        )
        self.log.info.baseline = Comparator(
            name=str(job.model),
            validation=self._scores([first, *others]),
            folds=len(results) - 1 if len(results) < len(job.folds) else None,
        )
        self.log.save_info()

    def benchmark_job(self, model: Architecture | Baseline) -> Job:
        stage = self.log.info.settings.stages[0]
        folds = [
            Fold(*rows, seed=self._seed(), ship=k == 0)
            for k, rows in enumerate(self.split.folds[: stage.folds])
        ]
        return self._comparator_job(model, folds, stage.epochs)

    def file_benchmark(self, job: Job, results: list[Result]) -> None:
        info = self.log.info
        info.benchmark = Comparator(
            name=info.settings.gate.reference or "",
            validation=self._scores(results),
            epochs=job.epochs,
            params=job.model.params if isinstance(job.model, Architecture) else None,
            latency_ms=self.latencies.of_graph(results[0].onnx) if results[0].onnx else None,
        )
        self.log.save_info()
