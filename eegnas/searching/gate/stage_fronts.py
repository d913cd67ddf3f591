"""How the trials that finished each stage compare, which is all that the gate and the proposals look at."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean, median

from eegnas.searching.gate import rules
from eegnas.searching.gate.promise import promise
from eegnas.searching.gate.rules import Rivals, StageScore
from eegnas.searching.trial_log import TrialLog
from eegnas.study.objectives import costs, merit
from eegnas.study.records import Evidence, Trial


class StageFronts:
    def __init__(self, log: TrialLog, folds: int) -> None:
        self._info, self._settings, self._folds = log.info, log.info.settings, folds
        self.chance = self._settings.metric.chance(len(log.info.data.classes))
        self._entries: list[dict[int, StageScore]] = [{} for _ in self._settings.stages]
        """For each stage, the trials that ran all of its folds."""
        self._promoted: list[set[int]] = [set() for _ in self._settings.stages]
        self._fronts: dict[tuple[int, bool], list[StageScore]] = {}
        """By stage, and whether of the promoted trials alone. Emptied at every change."""
        for trial in log.trials:
            for index in range(len(trial.stages)):
                if self.ran_every_fold(trial, index):
                    self._entries[index][trial.number] = self._entry(trial, index)
                if index:
                    self._promoted[index - 1].add(trial.number)
        for index in range(1, len(self._entries)):
            self._correct(index)

    def count(self, index: int) -> int:
        return len(self._entries[index])

    def ran_every_fold(self, trial: Trial, index: int) -> bool:
        return len(trial.stages[index].folds) == min(self._settings.stages[index].folds, self._folds)

    def enter(self, trial: Trial, index: int) -> None:
        self._entries[index][trial.number] = self._entry(trial, index)
        if index:
            self._correct(index)
        self._fronts.clear()

    def promote(self, trial: Trial) -> None:
        """The trial begins its next stage, and is now timed rather than estimated."""
        self._promoted[len(trial.stages) - 1].add(trial.number)
        self._fronts.clear()

    def objection(self, trial: Trial) -> str | None:
        """Why the trial should not go on from the stage that it has just finished."""
        index, gate, metric = len(trial.stages) - 1, self._settings.gate, self._settings.metric
        entry = self._entries[index][trial.number]
        if gate.kind == "pareto":
            return rules.pareto_objection(gate, entry, self._rivals(index), metric, self.chance)
        if gate.kind == "benchmark" and index == 0 and self._info.benchmark:
            return rules.benchmark_objection(entry, self._info.benchmark, metric)
        return None

    def lost_race(self, trial: Trial, index: int, evidence: Sequence[Evidence]) -> str | None:
        entry = StageScore(trial.number, 0, costs(trial, self._settings.objectives), evidence)
        return rules.lost_race(self._settings.gate, entry, self._rivals(index), self._settings.metric)

    def promise(self, trial: Trial) -> float:
        index = len(trial.stages) - 1
        entry, promoted = self._entries[index][trial.number], self._front(index, promoted=True)
        return promise(entry, promoted, self._front(index)[0], self.chance, self._settings.gate.tolerance)

    def first_score(self, trial: Trial) -> float:
        """The first stage's, corrected by the next stage or, after a lost race, for the folds that it missed."""
        if entry := self._entries[0].get(trial.number):
            return entry.merit - entry.flattery
        done = len(trial.stages[0].folds)
        shifts = [e.score - e.evidence[done - 1].score for e in self._front(0) if len(e.evidence) >= done]
        return trial.stages[0].validation.metric.value + (fmean(shifts) if shifts else 0)

    def _entry(self, trial: Trial, index: int) -> StageScore:
        stage = trial.stages[index]
        evidence = stage.evidence or [Evidence(score=stage.validation.metric.value)]
        return StageScore(
            trial.number, merit(stage.validation), costs(trial, self._settings.objectives), evidence
        )

    def _correct(self, index: int) -> None:
        """Two scores of one trial say more than the first, which went on because it was high."""
        earlier, later = self._entries[index - 1], self._entries[index]
        gains = {
            number: later[number].score - earlier[number].score for number in later.keys() & earlier.keys()
        }
        usual = max(0.0, median(gains.values())) if gains else 0.0
        for number, gain in gains.items():
            earlier[number] = replace(
                earlier[number], costs=later[number].costs, flattery=max(0.0, usual - gain) / 2
            )

    def _rivals(self, index: int) -> Rivals:
        return Rivals(self._front(index), max(1, self.count(index)))

    def _front(self, index: int, promoted: bool = False) -> list[StageScore]:
        if (index, promoted) not in self._fronts:
            entries = self._entries[index]
            numbers = self._promoted[index] & entries.keys() if promoted else entries
            self._fronts[index, promoted] = _front_of(entries[number] for number in numbers)
        return self._fronts[index, promoted]


def _front_of(entries: Iterable[StageScore]) -> list[StageScore]:
    """The best first."""
    front: list[StageScore] = []
    for entry in sorted(entries, key=lambda own: (own.flattery - own.merit, own.number)):
        if not any(other.covers(entry) for other in front):
            front.append(entry)
    return front
