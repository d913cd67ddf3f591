"""A search's progress, in words."""

from collections import Counter
from collections.abc import Collection, Sequence
from math import inf

from eegnas.progress import Progress, Status
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.gate.places import beyond_the_places
from eegnas.searching.trial_log import TrialLog
from eegnas.study.records import Trial, drawn
from eegnas.units import counted, listing
from eegnas.workers.devices import Device

_ENOUGH_TO_ESTIMATE = 8


class StatusLine:
    def __init__(self, log: TrialLog, budget: Budget, progress: Progress, workers: int) -> None:
        self._log, self._budget, self._progress, self._workers = log, budget, progress, workers
        self._earlier = len(log.trials)
        self._shown = -inf
        self._devices = {Device()}

    def say(self, text: str) -> None:
        self._progress.say(text)

    def note_device(self, device: Device) -> None:
        if device not in self._devices:
            self._devices.add(device)
            self.say(f"A worker trains on {device}.")

    def show(self, front: Sequence[Trial], running: Collection[str]) -> None:
        elapsed, trials = self._budget.elapsed, drawn(self._log.trials)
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
            text += f"; best {best.metric.alone} at {front[0].slowness_in_words}"
        if running:
            text += f"; now {listing(list(running), 2)}"
        left = self._seconds_left()
        self._progress.show(Status(elapsed / (elapsed + left) if left is not None else 0, left, text))

    def _seconds_left(self) -> float | None:
        budget, trials = self._budget, self._log.trials
        left = budget.seconds - budget.elapsed if budget.seconds else inf
        begun, to_draw = len(trials) - self._earlier, budget.trials_to_draw(trials)
        if budget.trials and (begun >= _ENOUGH_TO_ESTIMATE or not to_draw):
            unfinished = [t for t in drawn(trials) if t.state == "running" and t.architecture]
            queued = sum(map(budget.seconds_to_finish, self._going_on(unfinished))) / self._workers
            left = min(left, queued + to_draw * budget.elapsed / max(begun, 1))
        return None if left == inf else max(left, 0)

    def _going_on(self, unfinished: list[Trial]) -> list[Trial]:
        """Where the gate promotes a share, most survivors of a stage will get no place in the next."""
        if not (share := self._log.info.settings.gate.most_promoted):
            return unfinished
        survivors = [trial for trial in unfinished if trial.stages]
        surplus = beyond_the_places(survivors, share, self._log.trials, {t.number for t in survivors})
        return [trial for trial in unfinished if trial.number not in surplus]
