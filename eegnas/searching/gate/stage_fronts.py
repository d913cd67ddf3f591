"""How the trials that finished each stage compare, which is all that the gate and the proposals look at."""

from collections.abc import Sequence
from statistics import fmean, median

from eegnas.searching.gate import rules
from eegnas.searching.gate.rules import Rivals, StageScore
from eegnas.searching.trial_log import TrialLog
from eegnas.space.architecture import PlannedStage
from eegnas.study.objectives import costs, merit
from eegnas.study.records import Evidence, Trial


class StageFronts:
    """A `level` is a place among the study's stages, and a `place` one among a trial's own."""

    def __init__(self, log: TrialLog, folds: int) -> None:
        self._info, self._settings, self._folds = log.info, log.info.settings, folds
        self.chance = self._settings.metric.chance(log.info.data.target.outputs)
        self._entries: list[dict[int, StageScore]] = [{} for _ in self._settings.stages]
        """For each level, the trials that ran all of its folds."""
        self._fronts: list[list[StageScore]] = [[] for _ in self._settings.stages]
        """For each level, the entries that no other covers."""
        self._gains: list[float] = []
        """Of trials' scores, from one stage to the next."""
        for trial in log.trials:
            for place in range(len(trial.stages)):
                if self.ran_every_fold(trial, place):
                    self._add(trial, place)
        self._usual_gain = max(0.0, median(self._gains or [0]))

    def count(self, level: int) -> int:
        return len(self._entries[level])

    def ran_every_fold(self, trial: Trial, place: int = -1) -> bool:
        return len(trial.stages[place].folds) == min(self._planned(trial, place).folds, self._folds)

    def enter(self, trial: Trial) -> None:
        """The trial has just run every fold of a stage."""
        self._add(trial, len(trial.stages) - 1)
        self._usual_gain = max(0.0, median(self._gains or [0]))

    def objection(self, trial: Trial) -> str | None:
        """Why the trial should not go on from the stage that it has just finished."""
        level, gate, metric = self._planned(trial).level, self._settings.gate, self._settings.metric
        entry = self._entries[level][trial.number]
        if gate.kind == "pareto":
            return rules.pareto_objection(gate, entry, self._rivals(level), metric, self.chance)
        if gate.kind == "benchmark" and level == 0 and self._info.benchmark:
            return rules.benchmark_objection(entry, self._info.benchmark, metric)
        return None

    def lost_race(self, trial: Trial, level: int, evidence: Sequence[Evidence]) -> str | None:
        entry = StageScore(trial.number, 0, costs(trial, self._settings.objectives), evidence)
        return rules.lost_race(self._settings.gate, entry, self._rivals(level), self._settings.metric)

    def leads(self, trial: Trial) -> bool:
        """Whether it is on the front of the stage that it has just finished."""
        return any(entry.number == trial.number for entry in self._fronts[self._planned(trial).level])

    def is_beaten(self, trial: Trial, its_merit: float) -> bool:
        """Whether a trial that has run the last stage is at least as good, and costs no more."""
        entry = StageScore(trial.number, its_merit, costs(trial, self._settings.objectives), [])
        return any(rival.covers(entry) for rival in self._fronts[-1])

    def promise(self, trial: Trial) -> tuple[float, float]:
        """A key to sort by: how near it is to the best at its cost or less, and then its own score."""
        level = self._planned(trial).level
        entry = self._entries[level][trial.number]
        best = next(rival for rival in self._fronts[level] if rival.covers(entry))
        return entry.merit - best.merit, entry.merit

    def first_score(self, trial: Trial) -> float:
        """The trial's first score, made comparable: corrected for missed folds and for training to come."""
        level, first = self._planned(trial, 0).level, trial.stages[0]
        to_come = self._usual_gain if level < len(self._entries) - 1 else 0
        if entry := self._entries[level].get(trial.number):
            return entry.merit + to_come
        done = len(first.folds)
        rivals = [rival for rival in self._fronts[level] if len(rival.evidence) >= done]
        shifts = [rival.score - rival.evidence[done - 1].score for rival in rivals]
        return first.validation.metric.score + fmean(shifts or [0]) + to_come

    def _planned(self, trial: Trial, place: int = -1) -> PlannedStage:
        """Of a stage that the trial has run."""
        return trial.built.plan(self._settings.stages)[: len(trial.stages)][place]

    def _add(self, trial: Trial, place: int) -> None:
        stage, level = trial.stages[place], self._planned(trial, place).level
        evidence = stage.evidence or [Evidence(score=stage.validation.metric.score)]
        entry = StageScore(
            trial.number, merit(stage.validation), costs(trial, self._settings.objectives), evidence
        )
        self._entries[level][trial.number] = entry
        if place:
            self._gains.append(
                stage.validation.metric.score - trial.stages[place - 1].validation.metric.score
            )
        front = self._fronts[level]
        if not any(rival.covers(entry) for rival in front):
            kept = [entry, *(rival for rival in front if not entry.covers(rival))]
            self._fronts[level] = sorted(kept, key=lambda score: -score.merit)

    def _rivals(self, level: int) -> Rivals:
        return Rivals(self._fronts[level], max(1, self.count(level)))
