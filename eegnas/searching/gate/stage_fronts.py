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
        self._solved: set[int] = set()
        self._usual_gain = 0.0
        """Of a network's score, from one stage to the next."""
        self._fronts: dict[tuple[int, bool], list[StageScore]] = {}
        """By stage, and whether of the promoted trials alone. Emptied at every change."""
        for trial in log.trials:
            for place in range(0 if trial.is_ensemble else len(trial.stages)):
                if self.ran_every_fold(trial, place):
                    self._add(trial, place)
                if place:
                    self._promoted[place - 1].add(trial.number)
        for index in range(1, len(self._entries)):
            self._correct(index)

    def count(self, index: int) -> int:
        return len(self._entries[index])

    def ran_every_fold(self, trial: Trial, place: int = -1) -> bool:
        stage = self._settings.stages[trial.stage_index(len(self._entries), place)]
        return len(trial.stages[place].folds) == min(stage.folds, self._folds)

    def enter(self, trial: Trial) -> None:
        """The trial has just run every fold of a stage."""
        self._add(trial, -1)
        if index := len(trial.stages) - 1:
            self._correct(index)
        self._fronts.clear()

    def promote(self, trial: Trial) -> None:
        """The trial begins its next stage."""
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
        # Solved models ran the last stage only. A network has the usual gain still to come.
        solved = [
            replace(own, flattery=self._usual_gain) for own in self._front(-1) if own.number in self._solved
        ]
        return promise(
            entry, [*promoted, *solved], self._front(index)[0], self.chance, self._settings.gate.tolerance
        )

    def first_score(self, trial: Trial) -> float:
        """The trial's first score, made comparable: corrected for luck, missed folds and training to come."""
        index = trial.stage_index(len(self._entries), 0)
        to_come = self._usual_gain if index < len(self._entries) - 1 else 0
        if entry := self._entries[index].get(trial.number):
            return entry.merit - entry.flattery + to_come
        done = len(trial.stages[0].folds)
        shifts = [e.score - e.evidence[done - 1].score for e in self._front(index) if len(e.evidence) >= done]
        return trial.stages[0].validation.metric.value + (fmean(shifts) if shifts else 0) + to_come

    def _add(self, trial: Trial, place: int) -> None:
        stage = trial.stages[place]
        evidence = stage.evidence or [Evidence(score=stage.validation.metric.value)]
        entry = StageScore(
            trial.number, merit(stage.validation), costs(trial, self._settings.objectives), evidence
        )
        self._entries[trial.stage_index(len(self._entries), place)][trial.number] = entry
        if trial.built.solved:
            self._solved.add(trial.number)

    def _correct(self, index: int) -> None:
        """Two scores of one trial say more than the first, which went on because it was high."""
        earlier, later = self._entries[index - 1], self._entries[index]
        gains = {
            number: later[number].score - earlier[number].score for number in later.keys() & earlier.keys()
        }
        usual = self._usual_gain = max(0.0, median(gains.values())) if gains else 0.0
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
