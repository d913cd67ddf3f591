"""Cross-validation of single architectures, a fold to a worker. Finished folds can be kept for a resume."""

import hashlib
import json
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Literal

import numpy as np

from eegnas.calibrating.held_out import HeldOut, calibration_curve
from eegnas.calibrating.learning import learn_within
from eegnas.data.dataset import Dataset
from eegnas.data.splitting import splits
from eegnas.data.splitting.amount import Amount, describe_scoring
from eegnas.data.splitting.first_examples import scored_folds
from eegnas.errors import RunError
from eegnas.evaluation.cross_margins import cross_margins
from eegnas.evaluation.results import Evaluation, fold_value
from eegnas.metrics.held_out import score_held_out
from eegnas.metrics.metric import Metric
from eegnas.metrics.scores import AnyScores, score_rows, score_subjects
from eegnas.metrics.uncertainty.margins import Margins
from eegnas.models.fitted import CurvePoint, Fold
from eegnas.progress import Progress, Status
from eegnas.runtime.calibration import CalibrationMethod
from eegnas.runtime.latency import median_ms
from eegnas.space.architecture import Architecture, FoldSize
from eegnas.space.architecture.pipeline import baseline_pipeline
from eegnas.space.problem import Problem
from eegnas.study.info import DataInfo
from eegnas.study.storage.folder import Folder
from eegnas.units import counted, format_seconds
from eegnas.workers.interface import Task
from eegnas.workers.interrupts import Interrupts
from eegnas.workers.jobs import Job, Result, Stop
from eegnas.workers.placement import Compute
from eegnas.workers.start import start_workers

_BASELINE = "baseline"


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    model: Architecture
    dataset: Dataset
    epochs: int
    split: Literal["grouped", "random"] = "grouped"
    folds: int | Literal["subjects"] = 10
    """1 is a single held-out part: the data's own test part, or else `test_fraction` of it."""
    test_fraction: float = 0.2
    repeats: int = 1
    seed: int = 0
    metric: Metric | None = None
    """By default the usual one for the data's target."""
    calibrate: Amount | None = None
    methods: dict[int, CalibrationMethod] = field(default_factory=dict)
    """How each fold calibrates, by its seed. A copy of the experiment with another model shares them."""

    @cached_property
    def jobs(self) -> list[list[Job]]:
        """For each repeat, each fold's. A repeat has other folds and other seeds."""
        each = (
            scored_folds(self.dataset, self._split(self.seed + k), self.calibrate)
            for k in range(self.repeats)
        )
        return [
            [self._job(rows, repeat, k) for k, rows in enumerate(folds)] for repeat, folds in enumerate(each)
        ]

    def _split(self, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
        if self.folds == 1:
            return [splits.hold_out(self.dataset, fraction=self.test_fraction, seed=seed, split=self.split)]
        return splits.folds(
            self.dataset, np.arange(len(self.dataset.y)), self.folds, seed=seed, split=self.split
        )

    def _job(self, rows: tuple[np.ndarray, np.ndarray], repeat: int, k: int) -> Job:
        seed = int(np.random.default_rng([self.seed, repeat, k]).integers(2**31))
        fold = Fold(*rows, seed=seed, ship=repeat == k == 0)
        epochs = self.epochs if self.model.has_epochs else None
        seconds = self.model.job_work([FoldSize(len(fold.train), len(fold.held_out), epochs)])
        if self.calibrate and seed not in self.methods:
            self.methods[seed] = learn_within(self.dataset, fold.train, self.calibrate, seed)
        return Job(self.model, [fold], epochs, seconds, split=self.split, calibration=self.methods.get(seed))

    def key(self, job: Job) -> str:
        """Names a fold by everything that decides its result."""
        fold = job.folds[0]
        text = (
            f"{job.model.model_dump_json()} {self.dataset.fingerprint} {job.epochs} {fold.seed} {fold.ship}"
        )
        return hashlib.sha256(text.encode() + fold.train.tobytes() + fold.held_out.tobytes()).hexdigest()[:24]

    def describe_split(self) -> str:
        count = len(self.jobs[0])
        how = "one subject out" if self.folds == "subjects" else f"{count} folds"
        if count == 1:
            how = "one held-out part"
        repeats = f", {self.repeats} repeats" if self.repeats > 1 else ""
        scoring = describe_scoring(self.calibrate, bool(self.dataset.classes))
        return f"{how}{repeats}, {splits.describe_split(self.dataset, self.split)}{scoring}"


@dataclass
class _Folds:
    """Hands out a fixed list of folds."""

    waiting: dict[str, tuple[Job, Dataset]]
    results: dict[str, Result]
    kept: Folder | None
    progress: Progress
    interrupts: Interrupts
    began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        self._costs = {key: job.expected_seconds for key, (job, _) in self.waiting.items()}
        self._last_finish = self.began

    def next_task(self, networks: bool = True) -> Task | None:
        possible = (key for key, (job, _) in self.waiting.items() if networks or not job.model.networks)
        if (key := next(possible, None)) is None:
            return None
        job, dataset = self.waiting.pop(key)
        return Task(job, dataset, partial(self._finish, key, job))

    def _finish(self, key: str, job: Job, results: list[Result], stop: Stop | None) -> None:
        if stop:
            raise RunError(f"A fold of {job.model.short_name} failed: {stop.cause}")
        self.results[key], self._last_finish = results[0], time.monotonic()
        if self.kept:
            _save(self.kept, key, results[0])

    def tick(self) -> None:
        if self.interrupts.asked:
            raise KeyboardInterrupt
        finished = [cost for key, cost in self._costs.items() if key in self.results]
        done = sum(finished) / sum(self._costs.values())
        # The pace is known only up to the last fold that finished. Taken up to now, the time left would grow.
        left = self.began + (self._last_finish - self.began) / done - time.monotonic() if done else 0
        text = f"{len(finished)} of {len(self._costs)} folds"
        self.progress.show(Status(done, left if left > 0 else None, text))


def run_beside_baseline(experiment: Experiment, compute: Compute, progress: Progress) -> Evaluation:
    """With the baseline on the same folds, unless that is the model."""
    trees = baseline_pipeline(Problem.of(experiment.dataset))
    others = [] if experiment.model == trees else [replace(experiment, name=_BASELINE, model=trees)]
    ours, *found = run_experiments([experiment, *others], compute, progress)

    def final(evaluation: Evaluation, baseline: np.ndarray | None = None) -> AnyScores:
        folded = experiment.folds != 1 or experiment.repeats > 1
        return score_held_out(
            experiment.dataset,
            evaluation.rows,
            evaluation.probabilities,
            experiment.metric,
            baseline,
            folded,
            evaluation.margins,
            evaluation.folds,
        )

    scores = final(ours, found[0].probabilities if found else None)
    scores = scores.model_copy(update={"calibration": ours.scores.calibration})
    return replace(ours, scores=scores, baseline=final(found[0]) if found else None)


def run_experiments(
    experiments: Sequence[Experiment], compute: Compute, progress: Progress, keep_in: Path | None = None
) -> list[Evaluation]:
    kept = Folder(keep_in) if keep_in else None
    jobs = {e.key(job): (job, e.dataset) for e in experiments for repeat in e.jobs for job in repeat}
    results = {key: _load(kept, key) for key in jobs if kept and (kept.path / f"{key}.npz").exists()}
    waiting = {key: value for key, value in jobs.items() if key not in results}
    if results:
        progress.say(f"{len(results)} of {len(jobs)} folds are kept from an earlier run, in {keep_in}.")
    if waiting:
        seconds = [job.expected_seconds for job, _ in waiting.values()]
        expected = 10 + max(sum(seconds) / compute.expected_workers, *seconds)
        progress.say(f"Training {counted(len(waiting), 'fold')}: roughly {format_seconds(expected)}.")
        with Interrupts() as interrupts:
            interrupts.listen()
            with start_workers(compute) as workers:
                workers.run(_Folds(waiting, results, kept, progress, interrupts))
    found = [[[results[e.key(job)] for job in repeat] for repeat in e.jobs] for e in experiments]
    shipped = [repeats[0][0].onnx for repeats in found]
    # Timed together, once the workers are gone, so that the latencies can be compared.
    graphs = list(dict.fromkeys(filter(None, shipped)))
    latencies = dict(zip(graphs, median_ms(graphs), strict=True))
    return [
        _pool(experiment, repeats, latencies.get(graph))
        for experiment, repeats, graph in zip(experiments, found, shipped, strict=True)
    ]


def _pool(experiment: Experiment, results: list[list[Result]], latency_ms: float | None) -> Evaluation:
    dataset, model = experiment.dataset, experiment.model
    flat = [result for repeat in results for result in repeat]
    rows = np.concatenate([job.folds[0].held_out for repeat in experiment.jobs for job in repeat])
    probabilities = np.concatenate([result.probabilities for result in flat])
    first = np.concatenate(
        [r.probabilities if r.dead_probabilities is None else r.dead_probabilities for r in flat]
    )
    restarts = sum(result.restarts for result in flat)
    # The folds' cautions differ only in their figures.
    cautions = next((result.cautions for result in flat if result.cautions), ())
    data = DataInfo.of(dataset)
    data.warnings += tuple(f"In a fold of {experiment.name}: {caution}" for caution in cautions)
    scores = score_rows(dataset, rows, probabilities, experiment.metric)
    if experiment.calibrate and experiment.name != _BASELINE:
        models = [
            HeldOut(result.onnx, job.folds[0].held_out, dataset, job.calibration)
            for job, result in zip(experiment.jobs[0], results[0], strict=True)
            if job.calibration
        ]
        scores = scores.model_copy(update={"calibration": calibration_curve(models, scores.metric.kind)})
    return Evaluation(
        name=experiment.name,
        data=data,
        split=experiment.describe_split(),
        scores=scores,
        rows=rows,
        y=dataset.y[rows],
        probabilities=probabilities,
        architecture=model,
        params=model.params or None,
        latency_ms=latency_ms,
        epochs=experiment.jobs[0][0].epochs,
        seed=experiment.seed,
        margins=_margins(experiment, results),
        fold_values=[
            [
                fold_value(dataset.target, dataset.y[job.folds[0].held_out], result.probabilities)
                for job, result in zip(jobs, of_repeat, strict=True)
            ]
            for jobs, of_repeat in zip(experiment.jobs, results, strict=True)
        ],
        curves=[result.curve for result in flat if result.curve],
        restarts=restarts,
        without_restarts=score_rows(dataset, rows, first) if restarts else None,
        per_subject=score_subjects(dataset, rows, probabilities),
        seconds=sum(result.seconds for result in flat),
        folds=np.repeat(np.arange(len(flat)) + 1, [len(result.probabilities) for result in flat]),
    )


def _margins(experiment: Experiment, results: list[list[Result]]) -> list[Margins] | None:
    each_repeat = [
        cross_margins(experiment.dataset, [job.folds[0] for job in jobs], [r.probabilities for r in found])
        for jobs, found in zip(experiment.jobs, results, strict=True)
    ]
    return [margins for repeat in each_repeat for margins in repeat or []] if all(each_repeat) else None


def _save(folder: Folder, key: str, result: Result) -> None:
    facts = {
        "seconds": result.seconds,
        "restarts": result.restarts,
        "cautions": result.cautions,
        "curve": [p.model_dump() for p in result.curve],
    }
    dead = {} if result.dead_probabilities is None else {"dead": result.dead_probabilities}
    onnx = np.frombuffer(result.onnx, np.uint8)
    folder.write_arrays(
        key, probabilities=result.probabilities, facts=np.array(json.dumps(facts)), onnx=onnx, **dead
    )


def _load(folder: Folder, key: str) -> Result:
    arrays = folder.read_arrays(key)
    facts = json.loads(str(arrays["facts"]))
    return Result(
        probabilities=arrays["probabilities"],
        seconds=facts["seconds"],
        curve=[CurvePoint(**point) for point in facts["curve"]],
        restarts=facts["restarts"],
        cautions=tuple(facts["cautions"]),
        dead_probabilities=arrays.get("dead"),
        onnx=arrays["onnx"].tobytes(),
    )
