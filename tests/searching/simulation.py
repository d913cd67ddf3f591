"""A whole search on a simulated clock and simulated workers: no Ray, no database, no training."""

import heapq
from dataclasses import dataclass, field
from datetime import datetime
from itertools import count
from types import SimpleNamespace

import numpy as np

from eegnas.data.target import Classes
from eegnas.models.fitted import CurvePoint
from eegnas.progress import Progress
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.latencies import Latencies
from eegnas.searching.planner import SearchPlanner
from eegnas.searching.propose.proposer import Proposer
from eegnas.searching.propose.samples import possible_samples
from eegnas.searching.settings import SearchOptions, make_settings
from eegnas.searching.stage_jobs import StageJobs
from eegnas.searching.status import StatusLine
from eegnas.space.architecture import FoldSize
from eegnas.space.problem import Problem
from eegnas.space.space import stored_space
from eegnas.study.info import SearchRun
from eegnas.study.objectives import best_partly_trained, front_of
from eegnas.study.split import SearchSplit
from eegnas.workers.jobs import Result, Stop, ToTime

TARGET = Classes(("a", "b"))
SPACE = """
choices:
  width: [2, 4, 8, 16, 32, 64]
  kernel: [3, 5, 9, 17, 33]
  rate: [0.001, 0.003, 0.01, 0.03, 0.1]
  scale: [zscore, root, asinh, none]
input: {scale: $scale}
layers: [conv: {filters: $width, kernel: $kernel}, global_pool]
recipe: {learning_rate: $rate, epoch_steps: 200}
stages: [{epochs: 3, folds: 3}, {epochs: 12, folds: 5, fresh: true}]
search: {gate: {cohort: 4}, neighbours: 0.5}
"""


def skill(architecture):
    """The true accuracy: best at a width of 16 or more, a kernel of 9, a rate of 0.01 and the scale `root`."""
    conv = architecture.layers[0]
    misses = [
        0.5 * max(0, np.log2(16 / conv.filters)),
        abs(np.log2(conv.kernel / 9)),
        abs(np.log(architecture.recipe.learning_rate / 0.01)),
        architecture.input.scale != "root",
    ]
    return 0.95 - 0.06 * sum(misses)


def is_baseline(job):
    return job.model.family == "spectral"


class MemoryFolder(dict):
    def trial(self, number):
        return self.setdefault(number, MemoryFolder())

    def read(self, name):
        return self[name]

    read_arrays = read

    def write(self, name, content):
        self[name] = content

    def write_arrays(self, name, **arrays):
        self[name] = arrays


class MemoryLog:
    def __init__(self, settings):
        self.trials, self.folder, self.told = [], MemoryFolder(), []
        self.info = SimpleNamespace(
            settings=settings,
            data=SimpleNamespace(classes=TARGET.names, target=TARGET),
            runs=[],
            calibration=None,
            baseline=None,
            benchmark=None,
        )

    def begin(self, trial, choices):
        self.trials.append(trial)

    def resume(self, trial):
        trial.state = "running"

    def put_back(self, trial):
        trial.state = "waiting"

    def tell(self, trial):
        self.told.append(trial.number)

    def save_final(self, trial, final):
        trial.final = final

    def save(self, trial):
        """The trial is the record."""

    def save_info(self):
        """So is the info."""


@dataclass
class Simulation:
    space_text: str = SPACE
    workers: int = 2
    on_gpus: float = np.inf
    """How many networks can train at once."""
    slowness: float = 1.0
    """How much longer the workers take than the search first expects."""
    stop_at: float = np.inf
    """When the user presses Ctrl-C."""
    skill: object = skill
    cautions: object = lambda fold: ()
    baseline_seconds: float = 0.2
    pipeline_seconds: float = 0
    """Added to each fold of one."""
    options: dict = field(default_factory=dict)

    def __post_init__(self):
        self.space = stored_space("simulated", self.space_text)
        self.log = MemoryLog(make_settings(self.space, SearchOptions(**self.options)))
        self.problem, self.longest_trial = Problem(channels=1, samples=256, sfreq=128, classes=2), 0.3
        rows = np.arange(600)
        self.data = SimpleNamespace(
            y=rows % 2,
            groups=rows // 10,
            classes=TARGET.names,
            target=TARGET,
            positive=None,
            x=np.broadcast_to(0.0, (600, 1, 256)),
        )
        rest, folds = rows[:500], self.log.info.settings.stages[-1].folds
        self.split = SearchSplit(
            rest, rows[500:], [(rest[rest // 100 != k], rest[rest // 100 == k]) for k in range(folds)]
        )

    def run(self, trials=None, seconds=None):
        """Call it again to resume. `jobs` lists each job with the time at which it began."""
        self.now, self.jobs, log, settings = 0.0, [], self.log, self.log.info.settings
        log.info.runs.append(SearchRun(started=datetime.now()))
        samples = possible_samples(self.space, self.problem)
        budget = Budget(
            trials,
            seconds,
            0,
            settings.stages,
            self.split,
            self.longest_trial,
            samples,
            clock=lambda: self.now,
        )
        self.budget = budget
        latencies, fronts = Latencies(log.trials, settings, float), StageFronts(log, len(self.split.folds))
        self.planner = SearchPlanner(
            StageJobs(log, self.data, self.split, latencies),
            self.make_proposer(log, self.space, self.problem, fronts, budget, latencies),
            fronts,
            budget,
            StatusLine(log, budget, Progress(), self.workers),
            self.workers,
            asked_to_stop=lambda: self.now >= self.stop_at,
        )
        self._serve()
        for trial in log.trials:
            if trial.state == "running":
                log.put_back(trial)
        return self

    def make_proposer(self, *arguments):
        return Proposer(*arguments)

    @property
    def front(self):
        return front_of(self.log.trials) or best_partly_trained(self.log.trials)

    def _serve(self):
        due, order = [], count()

        def advance(task, messages):
            seconds, message = next(messages)
            heapq.heappush(due, (self.now + seconds, next(order), task, messages, message))

        def has_room_for_a_network():
            return sum(bool(entry[2].job.model.networks) for entry in due) < self.on_gpus

        self.busy = []  # Whenever a job begins: whether each running one is a network.
        while True:
            while len(due) < self.workers and (task := self.planner.next_task(has_room_for_a_network())):
                self.busy.append(
                    [bool(other.job.model.networks) for other in (task, *(entry[2] for entry in due))]
                )
                self.jobs.append((self.now, task.job))
                advance(task, self._work(task))
            if not due:
                return
            self.now, _, task, messages, message = heapq.heappop(due)
            self.planner.tick()
            if task.receive(message):
                advance(task, messages)

    def _work(self, task):
        job, deadline = task.job, self.now + task.job.seconds_left
        if job.measure:
            yield 0.1, ToTime(str(0.01 + 1e-6 * job.model.macs).encode())
        work = job.model.job_work([FoldSize(len(fold.train), 0, job.epochs) for fold in job.folds])
        for fold in job.folds:
            if is_baseline(job):
                yield self.baseline_seconds, Result(self._guesses(fold, 0.7), self.baseline_seconds)
                continue
            seconds = self.slowness * work / len(job.folds)
            seconds += 0 if job.model.has_epochs else self.pipeline_seconds
            left = 0 if task.cancelled else max(0, deadline - self.now)
            if seconds > left and not (job.accepts_partial and fold is job.folds[0]):
                yield left, Stop("out_of_time")
            cut_short = seconds > left and job.model.has_epochs
            epochs = max(1, int(job.epochs * left / seconds)) if cut_short else job.epochs or 0
            result = Result(
                self._guesses(fold, self.skill(job.model) - 0.1 / max(epochs, 1)),
                left if cut_short else seconds,
                curve=[CurvePoint(epoch=epoch + 1, loss=1) for epoch in range(epochs)],
                checkpoint=b"weights" if epochs else b"",
                onnx=b"graph" if fold.ship else b"",
                cut_short=cut_short,
                cautions=self.cautions(fold),
            )
            yield result.seconds, result

    def _guesses(self, fold, accuracy):
        wrong = np.random.default_rng(fold.seed).random(len(fold.held_out)) > accuracy
        return 0.1 + 0.8 * np.eye(2)[self.data.y[fold.held_out] ^ wrong]
