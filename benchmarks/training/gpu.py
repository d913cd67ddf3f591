"""Steps a second on one GPU, against all the cores of its machine, on Kurdthongmee's winner.

EEGNAS_DATA=DATA python -m benchmarks.training.gpu [--seconds 10] [--folds 1 5 10] [--native] [--cores N]

A step is one fold's. Batches, losses and the final predictions count. Compiling is timed apart. Linux only.
"""

import argparse
import multiprocessing
import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from eegnas.data.load import load_data
from eegnas.data.splitting import splits
from eegnas.models.network.batches import Batches
from eegnas.space.problem import Problem
from eegnas.space.space import load_space

_TRIAL_EPOCHS = 3


def rate(folds: int, seconds: float, wait: Callable[[], Any], **changes: Any) -> tuple[float, float]:
    """Steps a second, and the seconds of compiling. `changes` are to the method that a long job gets here."""
    from eegnas.models.network.step.methods import method_for
    from eegnas.models.network.trainer import FoldPlan, Trainer

    space = load_space("kurdthongmee")
    data = load_data(**space.file.data.load_arguments())
    winner = space.named("winner", Problem.of(data))
    winner = winner.model_copy(update={"recipe": winner.recipe.model_copy(update={"restarts": 0})})
    parts = splits.folds(data, np.arange(len(data.y)), 10, seed=0)[:folds]
    plans = [FoldPlan(Batches(winner, data.x, data.y, train), rest, 0, watch=False) for train, rest in parts]
    trainer, method = Trainer(winner), replace(method_for(winner, 10**6, folds, data.x.shape), **changes)

    def timed(epochs: int) -> float:
        began = time.perf_counter()
        list(trainer.fit(plans, epochs, method=method))
        return time.perf_counter() - began

    cold, warm = timed(_TRIAL_EPOCHS), timed(_TRIAL_EPOCHS)
    wait()
    epochs = max(1, round(seconds / warm * _TRIAL_EPOCHS))
    return epochs * sum(plan.epoch_steps for plan in plans) / timed(epochs), cold - warm


def _on_core(core: int, seconds: float, barrier: Any) -> tuple[float, float]:
    os.environ["CUDA_VISIBLE_DEVICES"] = "-1"
    os.sched_setaffinity(0, {core})
    _start(gpu=False)
    return rate(1, seconds, barrier.wait)


def _start(gpu: bool) -> str:
    from eegnas.workers.executor import start_back_end

    return start_back_end(threads=1, given_gpus=gpu).found


def on_all_cores(seconds: float, count: int | None) -> float:
    """A worker on each core, all at the same time."""
    context, cores = multiprocessing.get_context("spawn"), sorted(os.sched_getaffinity(0))[:count]
    with context.Manager() as manager, context.Pool(len(cores)) as pool:
        barrier = manager.Barrier(len(cores), timeout=300)
        found = pool.starmap(_on_core, [(core, seconds, barrier) for core in cores], chunksize=1)
    total, compiling = sum(steps for steps, _ in found), np.mean([cost for _, cost in found])
    print(
        f"{len(cores)} cores, a worker on each: {total:,.0f} steps a second; compiling {compiling:.1f} s",
        flush=True,
    )
    return total


def main(seconds: float, folds: list[int], native: bool, cores: int | None) -> None:
    on_cores = on_all_cores(seconds, cores)
    if not (card := _start(gpu=True)):
        raise SystemExit("No GPU can be used, so only the cores were measured.")
    from eegnas.models.network.backend import engine

    for count in folds:
        for as_products in (True, False) if native else (True,):
            steps, compiling = rate(count, seconds, lambda: None, as_products=as_products)
            print(
                f"{card}, {engine.NAME}, {count} folds together, {'products' if as_products else 'native'}: "
                f"{steps:,.0f} steps a second, {steps / on_cores:.2f} times the cores; compiling {compiling:.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=10, help="of each measurement")
    parser.add_argument("--folds", type=int, nargs="+", default=[1, 5, 10], choices=range(1, 11))
    parser.add_argument("--native", action="store_true", help="also with the back end's own convolutions")
    parser.add_argument("--cores", type=int, help="fewer than all")
    main(**vars(parser.parse_args()))
