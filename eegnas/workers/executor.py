"""Carries out a job in a worker. TensorFlow is imported with the first network."""

import ctypes
import gc
import os
import platform
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from eegnas.data.dataset import Dataset
from eegnas.data.runs import with_context
from eegnas.export.check import check_same, has_steps
from eegnas.models.baselines import BaselineFitter
from eegnas.models.ensemble import combine, ensemble_graph
from eegnas.models.fitted import Checkpoint, Diverged, OutOfTime
from eegnas.models.network.batches import Batches
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.models.solved.solver import Solver
from eegnas.runtime.session import open_session, run_rows
from eegnas.space.architecture import Architecture, Baseline
from eegnas.space.layers import Conv2d
from eegnas.workers.devices import Device
from eegnas.workers.jobs import Fold, Job, Message, Result, Stop, ToTime

if TYPE_CHECKING:
    from eegnas.models.network.trainer import Trainer

_CHECKED_EXAMPLES = 32


def _keep_freed_memory() -> None:
    """glibc hands large blocks back to the system after every step, and faulting them in again is slow."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, top_pad, mmap_threshold = -1, -2, -3
        for option, megabytes in ((trim_threshold, 512), (top_pad, 64), (mmap_threshold, 32)):
            ctypes.CDLL(None).mallopt(option, megabytes << 20)


def _start_tensorflow(model: Architecture, threads: int | None, given_gpus: bool) -> Device:
    """The settings hold for the life of the process, so its first network decides."""
    if threads is None:
        from eegnas.models.network.backend import tf

        return Device("0", "as TensorFlow chooses") if tf.config.list_physical_devices("GPU") else Device()
    _keep_freed_memory()
    if not given_gpus:  # Ray hides none from a worker that asked for none.
        os.environ["CUDA_VISIBLE_DEVICES"] = "-1"
    if any(isinstance(layer, Conv2d) for layer in model.layers):
        os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")  # On images it is 1.7 times faster.
    from eegnas.models.network.backend import tf

    tf.config.threading.set_intra_op_parallelism_threads(threads)
    tf.config.threading.set_inter_op_parallelism_threads(1)
    gc.freeze()  # Tracing makes much garbage, and each collection would walk all of TensorFlow's objects.
    tf.debugging.disable_traceback_filtering()
    gpus = tf.config.list_physical_devices("GPU")
    name = tf.config.experimental.get_device_details(gpus[0]).get("device_name", "unnamed") if gpus else ""
    return Device(os.environ.get("CUDA_VISIBLE_DEVICES", "") if given_gpus else "", name)


def _cause(error: Exception) -> str:
    kind, text = type(error).__name__, " ".join(str(error).split())[-400:].rstrip(".")
    if isinstance(error, MemoryError) or kind == "ResourceExhaustedError":
        return f"the worker ran out of memory ({text or kind})"
    return text if isinstance(error, Diverged) else f"{kind}: {text}"


def _baseline_folds(
    job: Job, model: Baseline, dataset: Dataset, must_stop: Callable[[], bool]
) -> Iterator[Result]:
    """The first two folds are always fitted: in a search they give the validation and the test score."""
    fitter, began = BaselineFitter(model, dataset), time.monotonic()
    for number, fold in enumerate(job.folds):
        now = time.monotonic()
        left = job.share_seconds - (now - began)
        if number > 1 and (left < 0 or must_stop()):
            raise OutOfTime
        probabilities = fitter.fit(fold.train, fold.held_out, fold.seed, left / (len(job.folds) - number))
        yield Result(probabilities, time.monotonic() - now)


def _solved_folds(
    job: Job, model: Architecture, dataset: Dataset, must_stop: Callable[[], bool]
) -> Iterator[Message]:
    """A fold cannot be stopped half-way and still give a model, so a job that salvages finishes its first."""
    solver = Solver(model, dataset)
    for fold in job.folds:
        began = time.monotonic()
        if not (job.salvage and fold is job.folds[0]):
            solver.must_stop = must_stop
        solution, graph = solver.fit(fold.train, fold.seed), b""
        if fold.ship:
            graph, rows = solver.graph(solution), fold.train[:: -(-len(fold.train) // _CHECKED_EXAMPLES)]
            exported = run_rows(open_session(graph), dataset.x, rows)
            check_same(exported, solver.predict(solution, rows), "ONNX", has_steps(model))
        probabilities, seconds = solver.predict(solution, fold.held_out), time.monotonic() - began
        if job.measure and fold is job.folds[0]:
            yield ToTime(graph)
        yield Result(probabilities, seconds, seconds, checkpoint=Checkpoint({}).to_bytes(), onnx=graph)


def _with_context(messages: Iterator[Message], job: Job, dataset: Dataset) -> Iterator[Message]:
    folds = iter(job.folds)
    for message in messages:
        if isinstance(message, Result) and dataset.preparation.context:
            yield replace(
                message, probabilities=with_context(dataset, next(folds).held_out, message.probabilities)
            )
        else:
            yield message


class Executor:
    """Keeps the last architecture's traced graph, for its next fold or stage."""

    def __init__(self, threads: int | None, given_gpus: bool = False) -> None:
        """Without `threads`, nothing about the process is changed."""
        self._threads, self._given_gpus = threads, given_gpus
        self._device: Device | None = None
        self.damaged = False
        """An error such as a failed allocation may have left the process unfit for another job."""
        self._trainer: Trainer | None = None

    def run(
        self, job: Job, dataset: Dataset, must_stop: Callable[[], bool] = lambda: False
    ) -> Iterator[Message]:
        """`must_stop` is asked every few seconds at most."""
        try:
            if isinstance(job.model, Baseline):
                yield from _with_context(_baseline_folds(job, job.model, dataset, must_stop), job, dataset)
            elif job.model.members:
                yield from self._ensemble_folds(job, job.model, dataset, must_stop)
            else:
                folds = _solved_folds if job.model.solved else self._network_folds
                yield from _with_context(folds(job, job.model, dataset, must_stop), job, dataset)
        except OutOfTime:
            yield Stop("out_of_time")
        except Exception as error:
            self._trainer, self.damaged = None, not isinstance(error, Diverged)
            yield Stop("error", _cause(error))

    def _network_folds(
        self, job: Job, model: Architecture, dataset: Dataset, must_stop: Callable[[], bool]
    ) -> Iterator[Message]:
        self._device = self._device or _start_tensorflow(model, self._threads, self._given_gpus)
        if job.measure:
            yield ToTime(build_onnx(model, self._trainer_for(model).network.get_weights()))
        for fold in job.folds:
            began = time.monotonic()
            result = self._train(model, job, fold, dataset, must_stop)
            yield replace(result, seconds=time.monotonic() - began, device=self._device)

    def _ensemble_folds(
        self, job: Job, model: Architecture, dataset: Dataset, must_stop: Callable[[], bool]
    ) -> Iterator[Message]:
        """For `evaluate`. Every member is fitted anew, and keeps its weight."""
        for fold in job.folds:
            results = []
            for member in model.members:
                own = Job(member.architecture, [fold], job.epochs, split=job.split)
                (message,) = self.run(own, dataset, must_stop)
                if not isinstance(message, Result):
                    yield message
                    return
                results.append(message)
            yield Result(
                combine(model, [own.probabilities for own in results]),
                sum(own.seconds for own in results),
                onnx=ensemble_graph(model, [own.onnx for own in results]) if fold.ship else b"",
            )

    def _trainer_for(self, model: Architecture) -> "Trainer":
        from eegnas.models.network.backend import keras
        from eegnas.models.network.trainer import Trainer

        if self._trainer is None or self._trainer.architecture != model:
            keras.backend.clear_session(free_memory=False)
            self._trainer = Trainer(model)
        return self._trainer

    def _train(
        self, model: Architecture, job: Job, fold: Fold, dataset: Dataset, must_stop: Callable[[], bool]
    ) -> Result:
        trainer = self._trainer_for(model)
        fitted = trainer.fit(
            Batches.of(model, dataset, fold.train, job.split),
            fold.held_out,
            epochs=job.epochs,
            seed=fold.seed,
            start=Checkpoint.from_bytes(fold.start) if fold.start else None,
            must_stop=must_stop,
            salvage=job.salvage and fold is job.folds[0],
            watch=fold.watch,
        )
        checkpoint, graph = fitted.checkpoint, b""
        if fold.ship:
            checkpoint = checkpoint if fold.keep else replace(checkpoint, optimizer=[])
            graph = build_onnx(model, checkpoint.weights)
            rows = fold.train[:: -(-len(fold.train) // _CHECKED_EXAMPLES)]
            exported = run_rows(open_session(graph), dataset.x, rows)
            check_same(exported, trainer.predict(dataset.x, rows), "ONNX")
        return Result(
            probabilities=fitted.probabilities,
            seconds=0,
            step_seconds=fitted.step_seconds,
            curve=fitted.curve,
            restarts=fitted.restarts,
            dead_probabilities=fitted.dead_probabilities,
            checkpoint=checkpoint.to_bytes() if fold.keep or fold.ship else b"",
            onnx=graph,
            cut_short=fitted.cut_short,
        )
