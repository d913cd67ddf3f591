"""The jobs of a search, and what is stored when each comes back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.metrics.scores import AnyScores, guessing_from, score_rows
from eegnas.models.fitted import Fold
from eegnas.searching.device_costs import device_cost
from eegnas.searching.gate.evidence import gather_evidence
from eegnas.searching.latencies import Latencies
from eegnas.searching.propose.limits import over_the_device
from eegnas.searching.trial_log import TrialLog
from eegnas.space.architecture import Architecture, FoldSize, PlannedStage
from eegnas.space.architecture.pipeline import BASELINE_NAME, baseline_pipeline
from eegnas.space.problem import Problem
from eegnas.study.info import Comparator
from eegnas.study.objectives import merit
from eegnas.study.records import Evidence, Final, KeptModel, StageResult, Trial, Validated
from eegnas.study.split import SearchSplit
from eegnas.workers.jobs import Job, Result, Stop

_BASELINE_TREES = 200, 100, 50, 20


@dataclass(frozen=True)
class StageJobs:
    """Makes jobs from the study's folds, and files their results."""

    log: TrialLog
    dataset: Dataset
    split: SearchSplit
    latencies: Latencies

    def _seed(self, *keys: int) -> int:
        return int(np.random.default_rng([self.log.info.settings.seed, *keys]).integers(2**31))

    def _job(self, model: Architecture, folds: list[Fold], epochs: int | None, **more: Any) -> Job:
        info = self.log.info
        return Job(model, folds, epochs, split=info.settings.split, calibration=info.calibration, **more)

    def plan(self, trial: Trial) -> list[PlannedStage]:
        return trial.built.plan(self.log.info.settings.stages)

    def next_stage(self, trial: Trial) -> PlannedStage:
        return self.plan(trial)[len(trial.stages)]

    def validated(self, probabilities: Sequence[np.ndarray]) -> Validated:
        """From those of the first folds, or of all."""
        metric, rows = self.log.info.settings.metric, self.split.validation(len(probabilities))
        by_fold = zip(self.split.folds, probabilities, strict=False)
        scores = score_rows(self.dataset, rows, np.concatenate(probabilities), metric)
        return Validated(
            validation=guessing_from(scores, self.dataset.y[self.split.rest]),
            folds=[metric.of(self.dataset.y[held_out], found) for (_, held_out), found in by_fold],
        )

    def _scores(self, results: list[Result]) -> AnyScores:
        return self.validated([result.probabilities for result in results]).validation

    def evidence(self, results: list[Result]) -> Evidence:
        held_out = [rows for _, rows in self.split.folds[: len(results)]]
        return gather_evidence(
            self.log.info.settings.metric,
            [self.dataset.y[rows] for rows in held_out],
            [result.probabilities for result in results],
            [self.dataset.groups[rows] for rows in held_out],
        )

    def stage_job(self, trial: Trial, accepts_partial: bool) -> Job:
        """With `accepts_partial`, any stage sends back a model that could be offered."""
        plan, place = self.plan(trial), len(trial.stages)
        stage, last, refits = plan[place], place == len(plan) - 1, len(self.split.folds) > 1
        begun = len(trial.stages[-1].folds) if stage.continues else 0
        folder = self.log.folder.trial(trial.number)
        folds = [
            Fold(
                *rows,
                seed=self._seed(trial.number, k, place),
                start=folder.read(f"stage-{place - 1}-fold-{k}.npz") if k < begun else None,
                keep=not last and plan[place + 1].continues,
                ship=k == 0 and (last or accepts_partial),
                watch=k == 0,
                quick=refits,
            )
            for k, rows in enumerate(self.split.folds[: stage.folds])
        ]
        if stage.with_refit and refits:
            folds.append(self._refit_fold(trial))
        return self._job(
            trial.built,
            folds,
            stage.epochs,
            measure=self.latencies.needs_measuring(trial),
            accepts_partial=accepts_partial,
        )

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

    def file_stage(self, trial: Trial, job: Job, results: list[Result], evidence: list[Evidence]) -> None:
        """Files first and the record last, so that a record never names a file that is not there."""
        stage, folder = self._stage_result(results, job.epochs, evidence), self.log.folder.trial(trial.number)
        for k, (fold, result) in enumerate(zip(job.folds, results, strict=False)):
            if fold.keep:
                folder.write(f"stage-{len(trial.stages)}-fold-{k}.npz", result.checkpoint)
        trial.model = None
        if results[0].onnx:
            self._file_first_fold(trial, results, KeptModel.after(stage, "partial"))
        trial.stages.append(stage)
        self.log.save(trial)

    def file_unfinished(self, trial: Trial, results: list[Result]) -> None:
        """Keep what a stage that the time cut off has to offer, if that is the trial's best so far."""
        if results and results[0].onnx:
            curve = results[0].curve
            stage = self._stage_result(results, curve[-1].epoch if curve else None, [])
            if not trial.model or merit(stage.validation) >= merit(trial.model.validation):
                model = KeptModel.after(stage, "partial").model_copy(update={"curve": curve})
                self._file_first_fold(trial, results, model)
                self.log.save(trial)

    def _stage_result(
        self, results: list[Result], epochs: int | None, evidence: list[Evidence]
    ) -> StageResult:
        scored = self.validated([result.probabilities for result in results])
        return StageResult(
            epochs=epochs,
            validation=scored.validation,
            folds=scored.folds,
            curve=results[0].curve,
            cautions=results[0].cautions,
            evidence=evidence,
            restarts=sum(result.restarts for result in results),
            seconds=sum(result.seconds for result in results),
        )

    def _file_first_fold(self, trial: Trial, results: list[Result], model: KeptModel) -> None:
        if trial.final != Final():  # That was measured on the model which this one replaces.
            self.log.save_final(trial, Final())
        self.file_model(
            trial, results[0].files, np.concatenate([result.probabilities for result in results]), model
        )

    def file_model(
        self, trial: Trial, files: dict[str, bytes], probabilities: np.ndarray, model: KeptModel
    ) -> None:
        """`files` are by suffix, and `probabilities` are for the model's validation rows."""
        folder, rows = self.log.folder.trial(trial.number), self.split.validation(len(model.folds))
        for suffix, content in files.items():
            folder.write(f"model.{suffix}", content)
        folder.write_arrays("validation", rows=rows, y=self.dataset.y[rows], probabilities=probabilities)
        trial.model = model

    def _refit_fold(self, trial: Trial) -> Fold:
        seed = self._seed(trial.number, len(self.split.folds))
        return Fold(self.split.shipped, np.empty(0, int), seed, ship=True)

    def refit_job(self, trial: Trial) -> Job:
        epochs = self.plan(trial)[-1].epochs
        return self._job(trial.built, [self._refit_fold(trial)], epochs)

    def file_refit(self, trial: Trial, result: Result) -> None:
        folder, info = self.log.folder.trial(trial.number), self.log.info
        # Trees grow with their data.
        if info.settings.max_flash_bytes and over_the_device(
            device_cost(trial.built, result.onnx, info.data), info.settings
        ):
            return
        for suffix, content in result.files.items():
            folder.write(f"refit.{suffix}", content)
        cautions = result.cautions
        given, all_rows = len(self.split.shipped), len(self.split.rest)
        if given < all_rows:
            cautions += (f"To fit the time, it was given {given:,} of the {all_rows:,} training examples.",)
        self.log.save_final(trial, Final(refitted=True, cautions=cautions))

    def _comparator_job(self, model: Architecture, folds: list[Fold], epochs: int | None = None) -> Job:
        sizes = [FoldSize(len(fold.train), len(fold.held_out), epochs, fold.quick) for fold in folds]
        return self._job(model, folds, epochs, expected_seconds=model.job_work(sizes))

    def baseline_job(self, problem: Problem, most_work: float) -> Job:
        """With as many trees as that work allows.

        The fold for the test part comes before those for validation, so that the time cannot cut it off. Its
        predictions stay unread until the search's end.
        """
        test = Fold(self.split.shipped, self.split.test, self._seed())
        validation = [Fold(*rows, self._seed(), quick=len(self.split.folds) > 1) for rows in self.split.folds]
        folds = [test, *validation] if len(self.split.test) else validation
        jobs = [self._comparator_job(baseline_pipeline(problem, trees), folds) for trees in _BASELINE_TREES]
        return next((job for job in jobs if job.expected_seconds <= most_work), jobs[-1])

    def baseline_validation(self, results: list[Result]) -> list[Result]:
        return results[1:] if len(self.split.test) else results

    def file_baseline(self, results: list[Result]) -> None:
        validation, rows = self.baseline_validation(results), self.split.test
        if len(rows):
            self.log.folder.write_arrays(
                "baseline-test", rows=rows, y=self.dataset.y[rows], probabilities=results[0].probabilities
            )
        self.log.info.baseline = Comparator(
            name=BASELINE_NAME,
            validation=self._scores(validation),
            folds=len(validation) if len(validation) < len(self.split.folds) else None,
        )
        self.log.save_info()

    def benchmark_job(self, model: Architecture) -> Job:
        stage = self.log.info.settings.stages[0]
        folds = [
            Fold(*rows, seed=self._seed(), ship=k == 0)
            for k, rows in enumerate(self.split.folds[: stage.folds])
        ]
        return self._comparator_job(model, folds, stage.epochs if model.has_epochs else None)

    def file_benchmark(self, job: Job, results: list[Result]) -> None:
        info = self.log.info
        info.benchmark = Comparator(
            name=info.settings.gate.reference or "",
            validation=self._scores(results),
            epochs=job.epochs,
            params=job.model.params or None,
            latency_ms=self.latencies.of_graph(results[0].onnx) if results[0].onnx else None,
        )
        self.log.save_info()
