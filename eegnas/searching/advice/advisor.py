"""An option is advised only if it leads by more than luck, and by enough to be worth another search."""

from dataclasses import replace
from math import ceil

import numpy as np

from eegnas.data.runs import in_runs, with_context
from eegnas.searching.advice.adapting import REFERENCE_SECONDS, compare
from eegnas.searching.best import is_clearly_ahead, validation_outputs
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.ensembles import Ensembler
from eegnas.searching.stage_jobs import StageJobs
from eegnas.study.advice import Advice
from eegnas.study.objectives import front_of
from eegnas.study.records import drawn

_WORTH_IT, _NO_GAIN = 0.015, 0.005
"""In scores, of which 1 is perfect."""
_WORTH_ADAPTING = 0.03
"""More, since two fits of a quick model differ by a point or two anyway."""
_DOUBT = 1.65
"""In standard errors."""
_CONTEXTS = 1, 2, 4
_FEWEST_TRIALS_FOR_A_PLATEAU = 60
_TIMES_AS_LONG = 3


def advise(jobs: StageJobs, budget: Budget) -> list[Advice]:
    if not front_of(jobs.log.trials):
        return []
    advisor = _Advisor(jobs)
    return [
        advice for advice in (advisor.on_adapt(), advisor.on_context(), advisor.on_time(budget)) if advice
    ]


class _Advisor:
    def __init__(self, jobs: StageJobs) -> None:
        self._jobs, self._dataset, self._settings = jobs, jobs.dataset, jobs.log.info.settings
        self._best, self._rows = front_of(jobs.log.trials)[0], jobs.split.validation()
        self._outputs = validation_outputs(jobs, self._best.number)

    def _score(self, outputs: np.ndarray, rows: np.ndarray | None = None) -> float:
        return self._settings.metric.score(self._dataset.y[self._rows if rows is None else rows], outputs)

    def _shown(self, outputs: np.ndarray, rows: np.ndarray | None = None) -> str:
        return self._settings.metric.show_score(self._score(outputs, rows))

    def _gains(self, new: np.ndarray, old: np.ndarray, rows: np.ndarray, rivals: int = 1) -> bool:
        return self._score(new, rows) - self._score(old, rows) >= _WORTH_IT and is_clearly_ahead(
            self._settings.metric, self._dataset, rows, new, old, rivals, _DOUBT
        )

    def _labels_come_and_go(self) -> bool:
        """Where labels fill whole recordings, --adapt erases them, and a recording's answer beats any context.

        One such label can be the normal state.
        """
        if self._dataset.stretches is None:
            return False
        labels, recordings = (
            np.unique(values[self._jobs.split.rest], return_inverse=True)[1]
            for values in (self._dataset.y, self._dataset.recordings)
        )
        labels_in_each = np.bincount(np.unique([recordings, labels], axis=1)[0])
        alone = np.bincount(labels, labels_in_each[recordings] == 1) / np.bincount(labels)
        return int(np.sum(alone > 0.5)) <= 1

    def on_adapt(self) -> Advice | None:
        """Events are wanted as they come, and a device has no whole recording."""
        dataset, settings = self._dataset, self._settings
        if dataset.preparation.adapt or dataset.per_subject or not self._labels_come_and_go():
            return None
        whole = dataset.positive_spans is None and not settings.on_device
        if not (found := compare(dataset, self._jobs.split, whole, settings.seed)):
            return None
        rows, plain, adapted = found
        bar = max(self._score(plain, rows) + _WORTH_ADAPTING, self._best.score)
        if self._score(adapted, rows) < bar or not self._gains(adapted, plain, rows):
            return None
        option = "--adapt recording" if whole else f"--adapt {REFERENCE_SECONDS}s"
        return Advice(
            text=f"On validation, {option} takes a quick model from {self._shown(plain, rows)} to "
            f"{self._shown(adapted, rows)}. It judges each recording against its own unlabelled signal.",
            option=option,
        )

    def on_context(self) -> Advice | None:
        dataset, rows = self._dataset, self._rows
        if dataset.preparation.context or not self._labels_come_and_go():
            return None
        if in_runs(dataset, rows)[1][-1] == len(rows) - 1:
            return None

        def blended(count: int) -> np.ndarray:
            changes = {"context": count, "looks_ahead": not dataset.positive}
            preparation = dataset.preparation.model_copy(update=changes)
            return with_context(replace(dataset, preparation=preparation), rows, self._outputs)

        count = max(_CONTEXTS, key=lambda count: self._score(blended(count)))
        if not self._gains(outputs := blended(count), self._outputs, rows, len(_CONTEXTS)):
            return None
        return Advice(
            text=f"On validation, --context {count} takes the best model from {self._shown(self._outputs)} to "
            f"{self._shown(outputs)}. It blends each window's answer with its neighbours'.",
            option=f"--context {count}",
        )

    def on_time(self, budget: Budget) -> Advice | None:
        """What the last two thirds of the training added is the guide to a search of three times the length."""
        trials = [trial for trial in drawn(self._jobs.log.trials) if trial.stages]
        spent = np.cumsum([sum(stage.seconds for stage in trial.stages) for trial in trials])
        first = trials[: np.searchsorted(spent, spent[-1] / _TIMES_AS_LONG) + 1]
        if (early := Ensembler(self._jobs, first).outputs_of_the_best()) is None:
            return None
        course = (
            f"the first {len(first):,} of the {len(trials):,} trials gave {self._shown(early)} on validation, "
            f"and all of them {self._shown(self._outputs)}"
        )
        rivals = 1 if self._best.status == "combined" else len(trials)
        if self._gains(self._outputs, early, self._rows, rivals):
            return Advice(text=f"The best score was still rising: {course}.", option=_longer(budget))
        if len(trials) >= _FEWEST_TRIALS_FOR_A_PLATEAU and self._best.score - self._score(early) < _NO_GAIN:
            return Advice(
                text=f"The best score stopped rising early: {course}. "
                "A longer search may find faster models, but hardly a better one."
            )
        return None


def _longer(budget: Budget) -> str:
    limits = [f"--trials {_TIMES_AS_LONG * budget.trials}"] if budget.trials else []
    if budget.seconds:
        limits.append(f"--time {ceil(_TIMES_AS_LONG * budget.seconds / 60)}m")
    return " ".join(limits)
