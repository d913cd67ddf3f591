"""Ensembles for the front, from the complete trials' stored validation predictions. Nothing is trained for them."""

from collections.abc import Iterable
from functools import partial
from math import inf

import numpy as np

from eegnas.data.splitting.splits import sample_by_class
from eegnas.models.ensemble import combine, ensemble_graph, member_stem
from eegnas.models.kinds import kind_of
from eegnas.searching.propose.limits import over_limits
from eegnas.searching.stacking import Stacker
from eegnas.searching.stage_jobs import StageJobs
from eegnas.space.architecture import Ensemble, Member
from eegnas.study.objectives import front_of, told_values
from eegnas.study.records import KeptModel, Trial, drawn

SMALL_PARAMS = 10_000
"""Some ensembles keep to this, so that the front has a good model for a small device."""
_MOST_OF_A_CLASS = 2000
_FEWEST_CANDIDATES = 6

Weights = dict[int, float]


def ensemble_candidates(stacker: Stacker[int], trials: list[Trial]) -> list[int]:
    """The starting points and the best of each family.

    The other trials were proposed for being like one that did well on these same predictions. Many of them together
    fit its luck, and crowd out the models that differ.
    """
    ranked = sorted(trials, key=lambda trial: stacker.loss(trial.number))
    of_families = {trial.built.family: trial.number for trial in reversed(ranked)}
    chosen = {*of_families.values(), *(trial.number for trial in ranked if trial.proposed_by == "start")}
    ranked.sort(key=lambda trial: trial.number not in chosen)
    return [trial.number for trial in ranked[: max(len(chosen), _FEWEST_CANDIDATES)]]


def _stacked_rows(jobs: StageJobs) -> np.ndarray:
    """The places, among the validation predictions, of those that choose members and weights."""
    y = jobs.dataset.y[jobs.split.validation()]
    return sample_by_class(np.arange(len(y)), y, _MOST_OF_A_CLASS, jobs.log.info.settings.seed)


def _stacker_of(jobs: StageJobs, trials: Iterable[Trial], some: np.ndarray) -> Stacker[int]:
    dataset, rows = jobs.dataset, jobs.split.validation()
    probabilities = {trial.number: _validation(jobs, trial.number)[some] for trial in trials}
    return Stacker(probabilities, dataset.y[rows][some], len(np.unique(dataset.groups[rows])))


def _validation(jobs: StageJobs, number: int) -> np.ndarray:
    return jobs.log.folder.trial(number).read_arrays("validation")["probabilities"]


def _small(trials: Iterable[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.built.params < SMALL_PARAMS]


class CandidatesSoFar:
    """The ensembles' candidates while the search runs. A trial that is none now is hardly ever one at the end."""

    def __init__(self, jobs: StageJobs) -> None:
        self._trials = [trial for trial in drawn(jobs.log.trials) if trial.state == "complete"]
        self._some = _stacked_rows(jobs)
        self._stacker = _stacker_of(jobs, self._trials, self._some)

    def admit(self, trial: Trial, probabilities: np.ndarray) -> bool:
        """Whether a trial with these validation predictions is a candidate, among all or among the small."""
        self._stacker.add(trial.number, probabilities[self._some])
        trials = [*self._trials, trial]
        kept = {n for pool in (trials, _small(trials)) for n in ensemble_candidates(self._stacker, pool)}
        self._trials = [candidate for candidate in trials if candidate.number in kept]
        return trial.number in kept


class Ensembler:
    def __init__(self, jobs: StageJobs) -> None:
        self._jobs, self._log, self._settings = jobs, jobs.log, jobs.log.info.settings
        self._complete = {t.number: t for t in drawn(self._log.trials) if t.state == "complete"}
        self._known = {trial.built.graph_key for trial in self._log.trials if trial.status == "combined"}

    def add_to_the_front(self) -> None:
        """Ensembles of several sizes: of small trials, of the faster half of the trials, and of all."""
        trials = self._complete
        stacker = _stacker_of(self._jobs, trials.values(), _stacked_rows(self._jobs))
        every = ensemble_candidates(stacker, list(trials.values()))
        faster = sorted(every, key=lambda number: trials[number].slowness)[: len(every) // 2]
        for candidates, most_params in (
            (ensemble_candidates(stacker, _small(trials.values())), SMALL_PARAMS),
            (faster, inf),
            (every, inf),
        ):
            found = list(stacker.ensembles(candidates, partial(self._within_limits, most_params)))
            for weights in found[1:]:
                self._try(weights)
            for weights in found[:1]:
                self._try(
                    weights if candidates is faster else self._in_the_lead(stacker, weights, most_params)
                )

    def _in_the_lead(self, stacker: Stacker[int], weights: Weights, most_params: float) -> Weights:
        """The ensemble, moved towards the front's leader just until it scores as well.

        The leader is the luckiest of many, and tends to do worse on new groups than a broad ensemble just behind it.
        """
        rivals = [trial for trial in front_of(self._log.trials) if trial.built.params <= most_params]
        if not rivals:
            return weights
        leader, y = rivals[0], self._jobs.dataset.y[self._jobs.split.validation()]
        theirs = leader.built.trial_weights or stacker.alone(leader.number)
        for blend in stacker.leaning(weights, theirs):
            score = self._settings.metric.of(y, self._probabilities(self._architecture(blend)))
            if score >= leader.score and self._within_limits(most_params, blend):
                return blend
        return weights

    def _probabilities(self, architecture: Ensemble) -> np.ndarray:
        return combine(
            architecture, [_validation(self._jobs, member.trial) for member in architecture.members]
        )

    def _architecture(self, weights: Weights) -> Ensemble:
        members = tuple(
            Member(trial=number, architecture=self._complete[number].built, weight=weight)
            for number, weight in weights.items()
        )
        return Ensemble(problem=members[0].architecture.problem, members=members)

    def _within_limits(self, most_params: float, weights: Weights) -> bool:
        architecture = self._architecture(weights)
        latency_ms = sum(self._complete[number].search_latency_ms or 0 for number in weights)
        over = over_limits(architecture, self._log.info, latency_ms, 0, inf)
        costs = [cost for number in weights if (cost := self._complete[number].device)]
        # Members share much of their code. The real graph is checked later.
        flash = sum(cost.flash_bytes - cost.code_bytes for cost in costs) + max(
            (cost.code_bytes for cost in costs), default=0
        )
        return (
            architecture.params <= most_params
            and not over
            and flash <= (self._settings.max_flash_bytes or inf)
        )

    def _member_files(self, ensemble: Ensemble) -> dict[str, bytes]:
        """Copies, since a resumed search may refit a member."""
        files = {}
        for member in ensemble.members:
            folder, trial = self._log.folder.trial(member.trial), self._complete[member.trial]
            for suffix in kind_of(member.architecture).suffixes:
                files[f"{member_stem(member)}.{suffix}"] = folder.read(trial.model_file(suffix))
        return files

    def _model(self, ensemble: Ensemble, probabilities: np.ndarray) -> KeptModel:
        ends = np.cumsum([len(rows) for _, rows in self._jobs.split.folds])[:-1]
        scored = self._jobs.validated(np.split(probabilities, ends))
        scored.cautions = tuple(
            f"Its member {member.trial}: {caution}"
            for member in ensemble.members
            for caution in self._complete[member.trial].cautions
        )
        return KeptModel.after(scored, "combined")

    def _try(self, weights: Weights) -> None:
        log, ensemble = self._log, self._architecture(weights)
        if ensemble.graph_key in self._known:
            return
        self._known.add(ensemble.graph_key)
        files = self._member_files(ensemble)
        graph = ensemble_graph(
            ensemble, [files[f"{member_stem(member)}.onnx"] for member in ensemble.members]
        )
        probabilities = self._probabilities(ensemble)
        model = self._model(ensemble, probabilities)
        trial = Trial(number=len(log.trials), architecture=ensemble, model=model)
        if self._jobs.time(trial, graph):
            return
        front = front_of(log.trials)
        values = told_values(trial, front, self._settings.objectives)
        finished = trial.model_copy(update={"state": "complete", "values": values})
        if finished in front_of([*front, finished]):
            for name, content in files.items():
                log.folder.trial(trial.number).write(name, content)
            self._jobs.file_model(trial, {"onnx": graph}, probabilities, model)
            log.begin(trial, {})
            trial.state, trial.values = "complete", values
            log.tell(trial)
