"""One contender of the training benchmark. It answers each line of JSON on stdin with one on stdout.

It is run as a script, on one core, with the checkout that it times on its path. So it imports late.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any
from unittest.mock import patch

import numpy as np

_LONG_RUN_SECONDS = 1.5


class Today:
    """Jobs through the workers' executor."""

    def __init__(self) -> None:
        from eegnas.workers.executor import Executor

        self.executor = Executor(threads=1)

    def begin(self, request: dict[str, Any]) -> None:
        from eegnas import from_arrays

        with np.load(request["data"]) as arrays:
            self.data = from_arrays(
                arrays["x"], arrays["y"], groups=arrays["groups"], sfreq=float(arrays["sfreq"])
            )
        self.train, self.held_out = np.array(request["train"]), np.array(request["held_out"])
        self.network = self.parse(request["network"])

    def parse(self, network: dict[str, Any]) -> Any:
        from eegnas.space.architecture import Network

        return Network.model_validate(network)

    def start(self) -> None:
        """Imports, which no trial pays for after a worker's first."""
        self.executor._prepare(self.network)
        import eegnas.models.network.trainer  # noqa: F401

    def job(self, folds: list[dict[str, Any]], epochs: int) -> list[Any]:
        from eegnas.workers import jobs

        job = jobs.Job(
            self.network, [jobs.Fold(self.train, self.held_out, 0, **fold) for fold in folds], epochs
        )
        results = list(self.executor.run(job, self.data))
        if not all(isinstance(result, jobs.Result) for result in results):
            raise RuntimeError(results[-1])
        return results

    def costs(self, stage: dict[str, int], steps: int) -> dict[str, float]:
        """A short run is made to train as the whole stage would."""
        from eegnas.models.network import trainer

        method = trainer.method_for(self.network, stage["steps"], stage["folds"], self.data.x.shape)
        with patch.object(trainer, "method_for", lambda *_: method):
            return self.measure(method, steps)

    def measure(self, key: Any, steps: int) -> dict[str, float]:
        """Seconds that are spent once, on each fold, and on each step. An epoch here has `steps`."""
        if known := self.measured.get(key):
            return known | {"once": 0}
        cold = timed(lambda: self.job([{"ship": True}], 1))
        warm = timed(lambda: self.job([{}], 1))
        more = max(1, round(_LONG_RUN_SECONDS / warm))
        step = (timed(lambda: self.job([{"watch": False}], 1 + more)) - warm) / (more * steps)
        self.measured[key] = {"once": cold - warm, "fold": max(0, warm - step * steps), "step": step}
        return self.measured[key]

    def estimate(self, request: dict[str, Any]) -> dict[str, Any]:
        self.measured: dict[Any, dict[str, float]] = {}
        costs = [self.costs(stage, request["epoch_steps"]) for stage in request["stages"]]
        seconds = sum(
            cost["once"] + cost["fold"] * stage["folds"] + cost["step"] * stage["steps"]
            for cost, stage in zip(costs, request["stages"], strict=True)
        )
        return {"seconds": seconds, "once": sum(cost["once"] for cost in costs), "step": costs[-1]["step"]}

    def whole(self, request: dict[str, Any]) -> dict[str, Any]:
        """The trial with nothing left out. The worker has forgotten the network, so it compiles again."""
        self.executor._compiled = None
        began, starts = time.process_time(), []
        for stage in request["stages"]:
            starts = starts if stage["continues"] else []
            folds = [
                {
                    "start": starts[k] if k < len(starts) else None,
                    "keep": True,
                    "ship": k == 0,
                    "watch": k == 0,
                }
                for k in range(stage["folds"])
            ]
            starts = [result.checkpoint for result in self.job(folds, stage["epochs"])]
        return {"seconds": time.process_time() - began}


class Release(Today):
    def parse(self, network: dict[str, Any]) -> Any:
        from eegnas.space.architecture import Architecture

        return Architecture.model_validate(network, extra="ignore")

    def start(self) -> None:
        from eegnas.workers.executor import _start_tensorflow

        self.executor._device = self.executor._device or _start_tensorflow(self.network, 1, given_gpus=False)
        import eegnas.models.network.trainer  # noqa: F401

    def costs(self, stage: dict[str, int], steps: int) -> dict[str, float]:
        return self.measure(None, steps)


class KerasFit(Today):
    """Keras's defaults, in a process set up as a worker's. One model serves every fold, and none is exported."""

    def begin(self, request: dict[str, Any]) -> None:
        super().begin(request)
        vars(self).pop("model", None)

    @cached_property
    def model(self) -> Any:
        from eegnas.models.network.backend import keras
        from eegnas.models.network.keras_model import KerasNetwork

        keras.backend.clear_session(free_memory=False)
        model = KerasNetwork(self.network).core
        loss = keras.losses.SparseCategoricalCrossentropy(from_logits=True)
        model.compile(keras.optimizers.Adam(self.network.recipe.learning_rate), loss)
        return model

    def job(self, folds: list[dict[str, Any]], epochs: int) -> list[Any]:
        x = self.data.x[:, :, : self.network.input_samples].transpose(0, 2, 1)
        self.model.fit(x[self.train], self.data.y[self.train], self.network.recipe.batch, epochs, verbose=0)
        return [self.model.predict_on_batch(x[self.held_out])]

    costs = Release.costs


def timed(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


if __name__ == "__main__":
    os.sched_setaffinity(0, {int(sys.argv[2])})
    contender = {"today": Today, "release": Release, "keras": KerasFit}[sys.argv[1]]()
    for line in sys.stdin:
        asked = json.loads(line)
        contender.begin(asked)
        contender.start()
        print(json.dumps(contender.whole(asked) if asked["whole"] else contender.estimate(asked)), flush=True)
