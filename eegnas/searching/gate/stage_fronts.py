"""How the trials that finished each stage compare, which is all that the gate and the proposals look at."""

import random

from eegnas.searching.gate import rules as gate
from eegnas.study.objectives import costs, merit
from eegnas.study.records import Trial
from eegnas.study.writer import StudyWriter


class StageFronts:
    def __init__(self, writer: StudyWriter, folds: int) -> None:
        self._writer, self._settings, self._folds = writer, writer.info.settings, folds
        self.counts = [0 for _ in self._settings.stages]
        """How many trials have finished each stage."""
        self._fronts: list[list[gate.StageScore]] = [[] for _ in self._settings.stages]
        """The best first. A trial that is behind any other is behind one of these, so no other is kept."""
        for trial in writer.trials:
            for index in range(len(trial.stages)):
                if self.ran_every_fold(trial, index):
                    self.enter(trial, index)

    def ran_every_fold(self, trial: Trial, index: int) -> bool:
        return len(trial.stages[index].folds) == min(self._settings.stages[index].folds, self._folds)

    def enter(self, trial: Trial, index: int) -> None:
        self.counts[index] += 1
        entry, front = self._entry(trial, index), self._fronts[index]
        if not any(other.covers(entry) for other in front):
            kept = [other for other in front if not entry.covers(other)]
            self._fronts[index] = sorted([*kept, entry], key=lambda own: -own.merit)

    def _entry(self, trial: Trial, index: int) -> gate.StageScore:
        stage = trial.stages[index]
        scores, spent = stage.validation, costs(trial, self._settings.objectives)
        return gate.StageScore(trial.number, scores.balanced_accuracy, merit(scores), spent, stage.folds)

    def objection(self, trial: Trial) -> str | None:
        """Why the trial should not go on from the stage that it has just finished."""
        index, info = len(trial.stages) - 1, self._writer.info
        entry, reference = self._entry(trial, index), info.benchmark if index == 0 else None
        return gate.objection(
            self._settings.gate, entry, self._fronts[index], len(info.data.classes), reference
        )

    def lost_race(self, trial: Trial, index: int, folds: list[float]) -> str | None:
        entry = gate.StageScore(trial.number, 0, 0, costs(trial, self._settings.objectives), folds)
        return gate.lost_race(self._settings.gate, entry, self._fronts[index])

    def rank(self, trial: Trial) -> tuple[float, ...]:
        """Lower goes on sooner: the nearest to its stage's front, then the furthest along, then the best."""
        index = len(trial.stages) - 1
        entry = self._entry(trial, index)
        return gate.gap(entry, self._fronts[index]), -index, -entry.merit, trial.number

    def leader(self, rng: random.Random) -> Trial | None:
        """A trial from the front of some stage, the more accurate ones more often."""
        if not (fronts := [front for front in self._fronts if front]):
            return None
        front = rng.choice(fronts)
        (entry,) = rng.choices(front, [1 / place for place in range(1, len(front) + 1)])
        return self._writer.trials[entry.number]
