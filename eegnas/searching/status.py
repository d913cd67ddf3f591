"""A search's progress, in words."""

from collections import Counter
from collections.abc import Sequence
from math import inf

from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.observer import Observer, Status
from eegnas.study.records import Trial
from eegnas.study.writer import StudyWriter
from eegnas.units import counted
from eegnas.workers.devices import Device

_ENOUGH_TO_ESTIMATE = 8


class StatusLine:
    def __init__(
        self, writer: StudyWriter, budget: Budget, observers: Sequence[Observer], workers: int
    ) -> None:
        self._writer, self._budget, self._observers, self._workers = writer, budget, observers, workers
        self._earlier = len(writer.trials)
        self._shown = -inf
        self._devices = {Device()}

    def say(self, text: str) -> None:
        for observer in self._observers:
            observer.say(text)

    def note_device(self, device: Device) -> None:
        if device not in self._devices:
            self._devices.add(device)
            self.say(f"A worker trains on {device}.")

    def show(self, front: Sequence[Trial]) -> None:
        elapsed, trials = self._budget.elapsed, self._writer.trials
        if elapsed - self._shown < 0.5:
            return
        self._shown = elapsed
        counts = Counter(trial.state for trial in trials)
        total = self._budget.trials
        text = f"{len(trials)} of {total} trials" if total else counted(len(trials), "trial")
        text += f": {counts['complete']} trained in full, {counts['pruned']} pruned"
        if counts["failed"]:
            text += f", {counts['failed']} failed"
        if front and (best := front[0].validation):
            text += f"; best {100 * best.balanced_accuracy:.1f} % at {front[0].latency_ms:.3g} ms"
        left = self._seconds_left()
        for observer in self._observers:
            observer.progress(Status(elapsed / (elapsed + left) if left is not None else 0, left, text))

    def _seconds_left(self) -> float | None:
        budget, trials = self._budget, self._writer.trials
        left = budget.seconds - budget.elapsed if budget.seconds else inf
        begun = len(trials) - self._earlier
        if budget.trials and (begun >= _ENOUGH_TO_ESTIMATE or len(trials) >= budget.trials):
            unfinished = [t for t in trials if t.state == "running" and t.architecture]
            queued = sum(map(budget.seconds_to_finish, unfinished)) / self._workers
            left = min(left, queued + max(0, budget.trials - len(trials)) * budget.elapsed / max(begun, 1))
        return None if left == inf else max(left, 0)
