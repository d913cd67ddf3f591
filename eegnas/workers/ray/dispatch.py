"""Runs tasks on Ray Tune. Import it only once the launcher has imported Ray.

Tune's workers end with its run. So one run, on a thread of its own, serves one source of tasks after the other,
and each worker imports TensorFlow once.
"""

import logging
import os
import tempfile
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ray
from ray import tune
from ray.tune.schedulers import FIFOScheduler
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from eegnas.units import parse_seconds
from eegnas.workers.interface import Task, TaskSource
from eegnas.workers.jobs import Message, Stop
from eegnas.workers.placement import Placement
from eegnas.workers.ray.mailbox import Mailbox
from eegnas.workers.ray.trainable import Worker, share

_HANG_VARIABLE, _USUAL_HANG = "EEGNAS_HANG_TIME", "3m"
_HANG_FACTOR = 10
_GRACE_SECONDS = 3
_PARTIAL_MODEL_SECONDS, _PARTIAL_MODEL_SECONDS_AFTER_A_STOP = 20, 10
"""A job on which the only model depends may overrun, to score and send what it has."""


class _NoWorkerCame(Exception):
    """The deadline passed while every job still waited for a worker."""


class _Abandoned(Exception):
    """The driver wants no more of Tune."""


@dataclass
class _Running:
    task: Task
    deadline: float
    heard: float
    verdict: Stop | None = None
    """Set when the driver ends the worker itself."""


class _Dispatch:
    """The state that Tune's three hooks share."""

    def __init__(self, placement: Placement) -> None:
        self.placement = placement
        self._source: TaskSource | None = None
        self._closed = False
        self._turn = threading.Condition()
        """Held for every call into the source, and notified when the source changes."""
        self.running: dict[int, _Running] = {}
        self._count = 0
        self._error: Exception | None = None
        self.ended_by: BaseException | None = None
        self._hang = parse_seconds(os.environ.get(_HANG_VARIABLE, _USUAL_HANG), _HANG_VARIABLE)
        self._shared: dict[str, Any] = {}
        self._name = f"eegnas-{uuid.uuid4().hex}"
        here = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
        self.mailbox: Any = (
            ray.remote(Mailbox).options(name=self._name, num_cpus=0, scheduling_strategy=here).remote()
        )

    def __getstate__(self) -> dict[str, Any]:
        return {}  # Tune pickles its hooks for snapshots that nothing reads.

    def serve(self, source: TaskSource) -> None:
        """On the driver's thread: wait until the source has no more tasks, or Tune has ended."""
        with self._turn:
            self._source, self._shared = source, {}
            self._turn.notify_all()
            try:
                while self._source and not self._closed:
                    self._turn.wait(0.2)  # A signal that reached another thread is handled between two waits.
            except KeyboardInterrupt:
                self._closed = True
                raise

    def close(self) -> None:
        """The source is not called after this."""
        with self._turn:
            self._closed = True
            self._turn.notify_all()

    def _next_task(self) -> Task | None:
        """Between two sources it waits, so Tune is at rest while the driver times models."""
        training = sum(bool(running.task.job.model.networks) for running in self.running.values())
        networks = training < (self.placement.on_gpus or self.placement.workers)
        with self._turn:
            while not self._closed:
                if self._source and ((task := self._source.next_task(networks)) or self.running):
                    return task
                self._source = None
                self._turn.notify_all()
                self._turn.wait_for(lambda: self._source or self._closed)
        raise _Abandoned

    def suggest(self) -> dict[str, Any] | None:
        if self._error or len(self.running) >= self.placement.workers:
            return None
        if (task := self._next_task()) is None:
            return None
        self._count += 1
        if (key := task.dataset.fingerprint) not in self._shared:
            self._shared[key] = share(task.dataset, self.placement.local)
        ray.get(self.mailbox.put.remote(self._count, (task.job, self._shared[key])))
        self.running[self._count] = _Running(task, time.monotonic() + task.job.seconds_left, time.monotonic())
        gpus = self.placement.gpu_share if task.job.model.networks else 0
        return {"job": self._count, "mailbox": self._name, "threads": self.placement.threads, "gpus": gpus}

    def deliver(self, key: int, done: bool) -> bool:
        self.running[key].heard = time.monotonic()
        wanted = self._tell(self.running[key].task, ray.get(self.mailbox.take.remote(key))[0])
        if done or not wanted:
            del self.running[key]
        return wanted

    def lose(self, trial: Any) -> None:
        if running := self.running.pop(trial.config["job"], None):
            error = trial.get_error()
            lines = str(error).strip().splitlines() or ["no cause is known"]
            died = "the worker died: it was killed, ran out of memory or lost its node"
            cause = died if error is None or "died" in lines[0] else lines[-1][:400]
            self._tell(running.task, running.verdict or Stop("error", cause))

    def _tell(self, task: Task, message: Message) -> bool:
        """Tune would take an error raised here for the worker's, so it is held for the next `tick`."""
        try:
            with self._turn:
                return not self._closed and task.receive(message)
        except Exception as error:
            self._error = self._error or error
            return False

    def tick(self) -> None:
        if self._error:
            raise self._error
        with self._turn:
            if self._closed:
                raise _Abandoned
            if self._source:
                self._source.tick()

    def watch(self, trials: list[Any]) -> None:
        """End the workers that are silent for too long, or that run on past the deadline."""
        now, stranded = time.monotonic(), 0
        for key, running in self.running.items():
            job, silent = running.task.job, now - running.heard
            if running.task.cancelled and running.deadline > now:
                running.deadline = now
                self.mailbox.cancel.remote(key)
            for_a_model = (
                _PARTIAL_MODEL_SECONDS_AFTER_A_STOP if running.task.cancelled else _PARTIAL_MODEL_SECONDS
            )
            late = now > running.deadline + (for_a_model if job.accepts_partial else _GRACE_SECONDS)
            trial = next(t for t in reversed(trials) if t.config["job"] == key)
            if not (actor := trial.temporary_state.ray_actor):
                running.heard = now  # Waiting for a node is no hang.
                stranded += late
            elif not running.verdict and (
                late or silent > max(self._hang, _HANG_FACTOR * job.expected_seconds)
            ):
                hung = f"the worker gave no result for {silent:.0f} s, and was ended ({_HANG_VARIABLE} allows more)"
                running.verdict = Stop("out_of_time") if late else Stop("error", hung)
                ray.kill(actor)
        if stranded and stranded == len(self.running):
            raise _NoWorkerCame


class _Searcher(tune.search.Searcher):
    """Ray's own OptunaSearch tells stopped trials as COMPLETE, which puts half-trained models on the front."""

    def __init__(self, dispatch: _Dispatch) -> None:
        super().__init__(metric="done", mode="max")
        self._dispatch = dispatch

    def suggest(self, trial_id: str) -> Any:
        return self._dispatch.suggest()

    def on_trial_complete(self, trial_id: str, result: Any = None, error: bool = False) -> None:
        """The scheduler has already passed it on."""


class _Scheduler(FIFOScheduler):
    """Passes each fold's result to the driver, and stops a job whose other folds are not wanted."""

    def __init__(self, dispatch: _Dispatch) -> None:
        super().__init__()
        self._dispatch = dispatch
        self._shares_seen: set[float] = set()

    def on_trial_add(self, tune_controller: Any, trial: Any) -> None:
        """Tune ends an idle worker unless it expects a trial with that worker's resources."""
        if (gpus := trial.config["gpus"]) not in self._shares_seen:
            self._shares_seen.add(gpus)
            workers = self._dispatch.placement.workers
            tune_controller._actor_cache.increase_max(trial.placement_group_factory, workers)

    def choose_trial_to_run(self, tune_controller: Any) -> Any:
        """The newest. Tune gives a freed worker to this one, and would kill the worker starting for an older one."""
        waiting = (trial for trial in reversed(tune_controller.get_trials()) if trial.status == trial.PENDING)
        return next(waiting, None)

    def on_trial_result(self, tune_controller: Any, trial: Any, result: dict[str, Any]) -> str:
        return self.CONTINUE if self._dispatch.deliver(trial.config["job"], done=False) else self.STOP

    def on_trial_complete(self, tune_controller: Any, trial: Any, result: dict[str, Any]) -> None:
        if trial.config["job"] in self._dispatch.running:
            self._dispatch.deliver(trial.config["job"], done=True)
        if result.get("worn"):
            # Tune has no call for this. It keeps an actor for reuse only if it counts it as started.
            tune_controller._started_actors.discard(tune_controller._trial_to_actor[trial])

    def on_trial_error(self, tune_controller: Any, trial: Any) -> None:
        self._dispatch.lose(trial)


class _Ticks(tune.Callback):
    def __init__(self, dispatch: _Dispatch) -> None:
        self._dispatch = dispatch

    def on_step_end(self, iteration: int, trials: list[Any], **info: Any) -> None:
        try:
            self._dispatch.tick()
        except Exception:
            for trial in trials:  # Tune would wait for each to finish its fold.
                if actor := trial.temporary_state.ray_actor:
                    ray.kill(actor)
            raise
        self._dispatch.watch(trials)


def _run_tune(dispatch: _Dispatch) -> None:
    for name in ("ray", "ray.tune", "ray.air", "ray.train"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    placement = dispatch.placement
    # Otherwise Tune starts one worker at a time.
    os.environ["TUNE_MAX_PENDING_TRIALS_PG"] = str(placement.workers)
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, suppress(_Abandoned):
            tune.run(
                Worker,
                name="eegnas",
                search_alg=_Searcher(dispatch),
                scheduler=_Scheduler(dispatch),
                callbacks=[_Ticks(dispatch)],
                num_samples=-1,
                reuse_actors=True,
                storage_path=scratch,
                raise_on_failed_trial=False,
                verbose=0,
            )
    except BaseException as error:
        dispatch.ended_by = error
    finally:
        dispatch.close()


class OnRay:
    def __init__(self, placement: Placement) -> None:
        self._placement = placement
        self.count, self.devices, self.remark = placement.workers, str(placement), placement.remark
        self._start()

    def _start(self) -> None:
        self._dispatch = _Dispatch(self._placement)
        self._tune = threading.Thread(target=_run_tune, args=[self._dispatch], daemon=True)
        self._tune.start()

    def run(self, source: TaskSource) -> None:
        self._dispatch.serve(source)
        if isinstance(self._dispatch.ended_by, _NoWorkerCame):
            for running in self._dispatch.running.values():
                running.task.receive(Stop("out_of_time"))
            self.close()
            self._start()
        elif self._dispatch.ended_by:
            raise self._dispatch.ended_by

    def close(self) -> None:
        self._dispatch.close()
        self._tune.join()
        ray.kill(self._dispatch.mailbox)
