"""Carries out a job in a worker. TensorFlow is imported with the first network."""

import ctypes
import os
import platform
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from eegnas.data.dataset import Dataset
from eegnas.engine.jobs import Fold, Job, Result, Stop
from eegnas.engine.yardstick import in_yardsticks
from eegnas.export.check import check_same
from eegnas.export.onnx_graph import build_onnx
from eegnas.runtime.session import open_session, run_rows
from eegnas.space.architecture import Architecture, Baseline
from eegnas.space.layers import Conv2d
from eegnas.train.baselines import fit_baseline
from eegnas.train.batches import Batches
from eegnas.train.fitted import Checkpoint, OutOfTime

if TYPE_CHECKING:
    from eegnas.train.trainer import Trainer

_CHECKED_EXAMPLES = 32


def _keep_freed_memory() -> None:
    """glibc hands large blocks back to the system after every step, and faulting them in again is slow."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, top_pad, mmap_threshold = -1, -2, -3
        for option, megabytes in ((trim_threshold, 512), (top_pad, 64), (mmap_threshold, 32)):
            ctypes.CDLL(None).mallopt(option, megabytes << 20)


def _start_tensorflow(model: Architecture, threads: int) -> None:
    """The settings hold for the life of the process, so its first network decides."""
    _keep_freed_memory()
    if any(isinstance(layer, Conv2d) for layer in model.layers):
        os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")  # On images it is 1.7 times faster.
    from eegnas.train.backend import tf

    tf.config.threading.set_intra_op_parallelism_threads(threads)
    tf.config.threading.set_inter_op_parallelism_threads(1)


class Executor:
    """Keeps the last architecture's traced graph, for its next fold or stage."""

    def __init__(self, threads: int) -> None:
        self._threads, self._started = threads, False
        self._trainer: Trainer | None = None

    def run(self, job: Job, dataset: Dataset, deadline: float) -> Iterator[Result | Stop]:
        try:
            yield from self._folds(job, dataset, deadline)
        except OutOfTime:
            yield Stop("out_of_time")
        except Exception as error:
            self._trainer = None
            lines = [line.strip() for line in str(error).splitlines() if line.strip()]
            yield Stop("error", f"{type(error).__name__}: {' '.join(lines)[-400:].rstrip('.')}")

    def _folds(self, job: Job, dataset: Dataset, deadline: float) -> Iterator[Result | Stop]:
        if isinstance(job.model, Architecture) and not self._started:
            _start_tensorflow(job.model, self._threads)
            self._started = True
        began, yardsticks = time.monotonic(), None
        if job.measure and isinstance(job.model, Architecture):
            from eegnas.train.network import Network

            yardsticks = in_yardsticks(build_onnx(job.model, Network(job.model).get_weights()))
            if yardsticks > job.max_yardsticks:
                yield Stop("over_latency", yardsticks=yardsticks)
                return
        for fold in job.folds:
            if isinstance(job.model, Baseline):
                result = Result(fit_baseline(job.model, dataset, fold.train, fold.held_out, fold.seed), 0)
            else:
                result = self._train(job.model, job.epochs, fold, dataset, deadline)
            yield replace(result, seconds=time.monotonic() - began, yardsticks=yardsticks)
            began = time.monotonic()

    def _train(
        self, model: Architecture, epochs: int, fold: Fold, dataset: Dataset, deadline: float
    ) -> Result:
        from eegnas.train.backend import keras
        from eegnas.train.trainer import Trainer

        def beat() -> None:
            if time.monotonic() > deadline:
                raise OutOfTime

        if self._trainer is None or self._trainer.architecture != model:
            keras.backend.clear_session(free_memory=False)
            self._trainer = Trainer(model)
        fitted = self._trainer.fit(
            Batches(model, dataset.x, dataset.y, fold.train),
            fold.held_out,
            epochs=epochs,
            seed=fold.seed,
            start=Checkpoint.from_bytes(fold.start) if fold.start else None,
            beat=beat,
        )
        checkpoint, graph = fitted.checkpoint, b""
        if fold.ship:
            checkpoint = replace(checkpoint, optimizer=[])
            graph = build_onnx(model, checkpoint.weights)
            rows = fold.train[:: -(-len(fold.train) // _CHECKED_EXAMPLES)]
            exported = run_rows(open_session(graph), dataset.x, rows)
            check_same(exported, self._trainer.predict(dataset.x, rows), "ONNX")
        return Result(
            probabilities=fitted.probabilities,
            seconds=0,
            step_seconds=fitted.step_seconds,
            curve=fitted.curve,
            restarts=fitted.restarts,
            dead_probabilities=fitted.dead_probabilities,
            checkpoint=checkpoint.to_bytes() if fold.keep or fold.ship else b"",
            onnx=graph,
        )
