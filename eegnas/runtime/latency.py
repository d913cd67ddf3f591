"""The time that one example takes, at batch 1 on one thread."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from eegnas.runtime.session import open_session

Call = Callable[[], object]


def onnx_call(model: bytes) -> Call:
    session = open_session(model)
    shape = session.get_inputs()[0].shape[1:]
    feed = {"signal": 50 * np.random.default_rng(0).standard_normal((1, *shape), np.float32)}
    return lambda: session.run(None, feed)


def time_calls(calls: Sequence[Call], seconds: float, rounds: int = 5) -> list[np.ndarray]:
    """Milliseconds of every run of each call, for about `seconds` each.

    The calls take turns, so that a disturbance meets them all and cancels in a ratio.
    """
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for call, taken in zip(calls, times, strict=True):
            call()  # The other calls have emptied the caches.
            now = time.perf_counter()
            end = now + seconds / rounds
            while now < end:
                call()
                before, now = now, time.perf_counter()
                taken.append(1000 * (now - before))
    return [np.array(taken) for taken in times]


def median_ms(models: Sequence[bytes], seconds: float = 0.2) -> list[float]:
    return [float(np.median(times)) for times in time_calls([onnx_call(model) for model in models], seconds)]
