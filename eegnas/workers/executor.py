"""Carries out a job in a worker. Keras and its back end are imported with the first network."""

import ctypes
import gc
import mmap
import os
import platform
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from eegnas.calibrating.held_out import fit_for_calibration
from eegnas.data.dataset import Dataset
from eegnas.data.runs import with_context
from eegnas.exporting.check import check_same
from eegnas.models.each_person import fit_each_person
from eegnas.models.fitted import Diverged, Fitted, OutOfTime
from eegnas.models.kind import Kind, Training
from eegnas.models.kinds import kind_of
from eegnas.runtime.session import open_session, run_rows
from eegnas.space.architecture import Architecture
from eegnas.space.layers import Conv2d
from eegnas.workers.devices import Device
from eegnas.workers.jobs import Job, Message, Result, Stop, ToTime


def _keep_freed_memory() -> None:
    """glibc hands large blocks back to the system after every step, and faulting them in again is slow."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, top_pad, mmap_threshold = -1, -2, -3
        for option, megabytes in ((trim_threshold, 512), (top_pad, 64), (mmap_threshold, 32)):
            ctypes.CDLL(None).mallopt(option, megabytes << 20)


def start_back_end(threads: int | None, given_gpus: bool, on_images: bool = False) -> Device:
    """The settings hold for the life of the process, so its first network decides."""
    if threads is None:
        from eegnas.models.network.backend import gpu_name

        return Device("0", name) if (name := gpu_name()) else Device()
    _keep_freed_memory()
    if not given_gpus:  # Ray hides none from a worker that asked for none.
        os.environ["CUDA_VISIBLE_DEVICES"] = "-1"
    if on_images:
        os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")  # On images it is 1.7 times faster.
    from eegnas.models.network.backend import engine

    engine.keep_to_threads(threads)
    gc.freeze()  # Tracing makes much garbage, and each collection would walk all of the back end's objects.
    return Device(os.environ.get("CUDA_VISIBLE_DEVICES", "") if given_gpus else "", engine.gpu_name())


def _memory_is_spent() -> bool:
    """An allocation that fails inside a library's C++ can come out as any error, so the process is asked."""
    try:
        mmap.mmap(-1, 2**26).close()
    except (OSError, MemoryError):
        return True
    return False


def _cause(error: Exception) -> str:
    kind, text = type(error).__name__, " ".join(str(error).split())[-400:].rstrip(".")
    if (
        isinstance(error, MemoryError)
        or kind == "ResourceExhaustedError"
        or "RESOURCE_EXHAUSTED" in str(error)
        or _memory_is_spent()
    ):
        return f"the worker ran out of memory ({text or kind})"
    return text if isinstance(error, Diverged) else f"{kind}: {text}"


def _fit_and_check(kind: Kind[Any], training: Training) -> Iterator[Fitted]:
    for fold, fitted in zip(training.folds, kind.fit(training), strict=True):
        if fitted.checked_probabilities is not None:
            exported = run_rows(open_session(fitted.onnx), training.dataset.x, fold.checked_rows)
            check_same(exported, fitted.checked_probabilities, "ONNX", kind.architecture.has_steps)
        yield fitted


class Executor:
    def __init__(self, threads: int | None, given_gpus: bool = False) -> None:
        """Without `threads`, nothing about the process is changed."""
        self._threads, self._given_gpus = threads, given_gpus
        self._device: Device | None = None
        self.damaged = False
        """An error such as a failed allocation may have left the process unfit for another job."""
        self._compiled: Kind[Any] | None = None
        """The last model that was trained by descent, for its next fold or stage."""

    def run(
        self, job: Job, dataset: Dataset, must_stop: Callable[[], bool] = lambda: False
    ) -> Iterator[Message]:
        """`must_stop` is asked every few seconds at most."""
        try:
            yield from self._messages(job, dataset, must_stop)
        except OutOfTime:
            yield Stop("out_of_time")
        except Exception as error:
            self._compiled, self.damaged = None, not isinstance(error, Diverged)
            yield Stop("error", _cause(error))

    def _messages(self, job: Job, dataset: Dataset, must_stop: Callable[[], bool]) -> Iterator[Message]:
        kind, device = self._prepare(job.model)
        accepts_partial = job.accepts_partial

        def time_is_up() -> bool:
            if (late := must_stop()) and not accepts_partial:
                raise OutOfTime
            return late

        untrained = kind.untrained_graph() if job.measure else None
        if untrained:
            yield ToTime(untrained)
        fit = partial(_fit_and_check, kind)
        if job.calibration and job.calibration.amount:
            fit = partial(fit_for_calibration, fit, job.calibration)
        training = Training(dataset, job.folds, job.epochs, job.split, time_is_up)
        fits = fit_each_person(fit, training) if dataset.per_subject else fit(training)
        for fold in job.folds:
            began, fitted, accepts_partial = time.monotonic(), next(fits), False
            probabilities = with_context(dataset, fold.held_out, fitted.probabilities)
            fitted = replace(fitted, probabilities=probabilities)
            result = Result(**vars(fitted), seconds=time.monotonic() - began, device=device)
            if job.measure and not untrained and fold is job.folds[0]:
                yield ToTime(fitted.onnx)
            yield result

    def _prepare(self, model: Architecture) -> tuple[Kind[Any], Device]:
        if not model.networks:
            return kind_of(model), Device()
        on_images = any(isinstance(layer, Conv2d) for layer in model.networks[0].layers)
        self._device = self._device or start_back_end(self._threads, self._given_gpus, on_images)
        if self._compiled is None or self._compiled.architecture != model:
            self._compiled = kind_of(model)
        return self._compiled, self._device
