"""`in_context`, for windows that come one by one."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from eegnas.data.signal.filtering.context import blend, context_lags
from eegnas.data.signal.preparation import Preparation

Answer = tuple[int, np.ndarray]
"""A window's start, and the model's outputs."""


class Context:
    """Windows that start `step` samples apart are each other's context. Any other distance begins a new run."""

    def __init__(self, preparation: Preparation, step: int) -> None:
        self._step, self._blends = step, bool(preparation.context)
        self._lags = context_lags(preparation, step)
        self._recent: deque[Answer] = deque(maxlen=max(self._lags) - min(self._lags) + 1)
        self._waiting = 0

    def through(self, answers: Iterable[Answer], last: bool) -> Iterator[Answer]:
        """Each answer once no later one can change it, in the order in which they came."""
        for start, outputs in answers:
            if self._recent and start - self._recent[-1][0] != self._step:
                yield from self._end_run()
            self._recent.append((start, outputs))
            self._waiting += 1
            if self._waiting > max(self._lags):
                yield self._next()
        if last:
            yield from self._end_run()

    def _end_run(self) -> Iterator[Answer]:
        while self._waiting:
            yield self._next()
        self._recent.clear()

    def _next(self) -> Answer:
        now, self._waiting = len(self._recent) - self._waiting, self._waiting - 1
        if not self._blends:
            return self._recent[now]
        near = {now + lag: weight for lag, weight in self._lags.items() if 0 <= now + lag < len(self._recent)}
        outputs = np.array([self._recent[place][1] for place in near])
        return self._recent[now][0], blend(outputs, np.array(list(near.values())))
