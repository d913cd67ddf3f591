"""Ensembles for the front, from the complete trials' stored validation predictions. Nothing is trained for them."""

from collections.abc import Iterable
from functools import lru_cache, partial
from math import inf
from typing import NamedTuple

import numpy as np

from eegnas.data.splitting.splits import sample_by_class
from eegnas.models.ensemble import combine, ensemble_graph, member_stem
from eegnas.models.kinds import kind_of
from eegnas.models.pooling import POOLINGS
from eegnas.searching.best import prefer, validation_outputs
from eegnas.searching.propose.growth import gained_from_training
from eegnas.searching.propose.limits import over_limits
from eegnas.searching.stacking import Stacker
from eegnas.searching.stage_jobs import StageJobs
from eegnas.space.architecture import Architecture, Ensemble, Member
from eegnas.study.objectives import front_of, told_values
from eegnas.study.records import KeptModel, Trial, drawn

SMALL_PARAMS = 10_000
"""Some ensembles keep to this, so that the front has a good model for a small device."""
_MOST_OF_A_CLASS = 2000
_FEWEST_CANDIDATES = 6

Weights = dict[int, float]


def _best_of_each_family(stacker: Stacker[int], trials: Iterable[Trial]) -> list[int]:
    worst_first = sorted(trials, key=lambda trial: -stacker.loss(trial.number))
    return sorted({trial.built.family: trial.number for trial in worst_first}.values(), key=stacker.loss)


def ensemble_candidates(stacker: Stacker[int], trials: list[Trial]) -> list[int]:
    """The starting points, the grown trials, and the best of each family.

    The other trials were proposed for being like one that did well on these same predictions. Many of them together
    fit its luck, and crowd out the models that differ.
    """
    chosen = {*_best_of_each_family(stacker, trials), *(t.number for t in trials if t.is_for_ensembles)}
    ranked = sorted(trials, key=lambda trial: (trial.number not in chosen, stacker.loss(trial.number)))
    return [trial.number for trial in ranked[: max(len(chosen), _FEWEST_CANDIDATES)]]


def _stacked_rows(jobs: StageJobs) -> np.ndarray:
    """The places, among the validation predictions, of those that choose members and weights."""
    strata = jobs.dataset.target.strata(jobs.dataset.y[jobs.split.validation()])
    return sample_by_class(np.arange(len(strata)), strata, _MOST_OF_A_CLASS, jobs.log.info.settings.seed)


def _stacker_of(jobs: StageJobs, trials: Iterable[Trial], some: np.ndarray) -> Stacker[int]:
    dataset, rows = jobs.dataset, jobs.split.validation()
    outputs = {trial.number: validation_outputs(jobs, trial.number)[some] for trial in trials}
    groups = len(np.unique(dataset.groups[rows]))
    return Stacker(POOLINGS[dataset.target.kind], outputs, dataset.y[rows][some], groups)


def _small(trials: Iterable[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.built.params < SMALL_PARAMS]


class CandidatesSoFar:
    """The ensembles' candidates while the search runs. A trial that is none now is hardly ever one at the end."""

    def __init__(self, jobs: StageJobs) -> None:
        self._jobs, self._some = jobs, _stacked_rows(jobs)
        self._stacker = _stacker_of(jobs, [], self._some)
        self._trials: list[Trial] = []
        self._members = lru_cache(1)(self._stacker.members)

    def admit(self, trial: Trial, outputs: np.ndarray) -> bool:
        """Whether a trial with these validation predictions is a candidate, among all or among the small."""
        self._catch_up()
        self._add(trial, outputs)
        return any(candidate is trial for candidate in self._trials)

    def members(self) -> list[Trial]:
        """Of the broad ensemble, if the search ended now. The heaviest is first."""
        self._catch_up()
        numbers = sorted(ensemble_candidates(self._stacker, self._complete()))
        return [self._jobs.log.trials[n] for n in self._members(tuple(numbers))] if numbers else []

    def worth_growing(self) -> list[Trial]:
        """The networks among the members, and then the best network, which may only be too small to be one.

        Pipelines gain nothing from more trees or centres than they start with.
        """
        numbers = [trial.number for trial in self.members()]
        numbers += _best_of_each_family(self._stacker, self._complete())
        trials = [self._jobs.log.trials[number] for number in dict.fromkeys(numbers)]
        return [trial for trial in trials if trial.built.networks and gained_from_training(trial)]

    def _complete(self) -> list[Trial]:
        return [trial for trial in self._trials if trial.state == "complete"]

    def _catch_up(self) -> None:
        """With networks, which are refitted later, and with the trials of earlier runs."""
        for trial in self._jobs.log.trials:
            if trial.state == "complete" and trial.number not in self._stacker and trial.status != "combined":
                self._add(trial, validation_outputs(self._jobs, trial.number))

    def _add(self, trial: Trial, outputs: np.ndarray) -> None:
        self._stacker.add(trial.number, outputs[self._some])
        trials = [*self._trials, trial]
        kept = {n for pool in (trials, _small(trials)) for n in ensemble_candidates(self._stacker, pool)}
        self._trials = [candidate for candidate in trials if candidate.number in kept]


class _Made(NamedTuple):
    """An ensemble that has been scored and timed. It gets its number when it is stored."""

    trial: Trial
    outputs: np.ndarray
    """For the validation rows."""
    member_files: dict[str, bytes]
    graph: bytes


class Ensembler:
    def __init__(self, jobs: StageJobs, trials: Iterable[Trial] | None = None) -> None:
        """Of these trials, or else of all."""
        self._jobs, self._log, self._settings = jobs, jobs.log, jobs.log.info.settings
        self._complete = {t.number: t for t in drawn(trials or self._log.trials) if t.state == "complete"}

    def outputs_of_the_best(self) -> np.ndarray | None:
        """On validation: those of the broad ensemble, or else of the leader. Nothing is stored."""
        trials = list(self._complete.values())
        if self._settings.ensembles:
            stacker = _stacker_of(self._jobs, trials, _stacked_rows(self._jobs))
            candidates = ensemble_candidates(stacker, trials)
            for weights in stacker.ensembles(candidates, partial(self._within_limits, inf)):
                return self._outputs(self._architecture(weights))
        return validation_outputs(self._jobs, max(trials, key=lambda t: t.score).number) if trials else None

    def add_to_the_front(self) -> None:
        """Ensembles of several sizes: of small trials, of the faster half of the trials, and of all."""
        trials = self._complete
        stacker = _stacker_of(self._jobs, trials.values(), _stacked_rows(self._jobs))
        every = ensemble_candidates(stacker, list(trials.values()))
        faster = sorted(every, key=lambda number: trials[number].slowness)[: len(every) // 2]
        small = ensemble_candidates(stacker, _small(trials.values()))

        def ensembles(candidates: list[int], most_params: float = inf) -> list[_Made]:
            found = stacker.ensembles(candidates, partial(self._within_limits, most_params))
            return [made for weights in found if (made := self._make(weights))]

        for made in (*ensembles(small, SMALL_PARAMS), *ensembles(faster)):
            self._store_if_on_the_front(made)
        of_all = ensembles(every)
        for made in of_all[1:]:
            self._store_if_on_the_front(made)
        for broad in of_all[:1]:
            prefer(self._jobs, broad.trial, broad.outputs)
            self._store_if_on_the_front(broad)

    def _outputs(self, architecture: Ensemble) -> np.ndarray:
        return combine(
            architecture, [validation_outputs(self._jobs, member.trial) for member in architecture.members]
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

    def _model(self, ensemble: Ensemble, outputs: np.ndarray) -> KeptModel:
        ends = np.cumsum([len(rows) for _, rows in self._jobs.split.folds])[:-1]
        scored = self._jobs.validated(np.split(outputs, ends))
        scored.cautions = tuple(
            f"Its member {member.trial}: {caution}"
            for member in ensemble.members
            for caution in self._complete[member.trial].cautions
        )
        return KeptModel.after(scored, "combined")

    def _make(self, weights: Weights) -> _Made | None:
        """None if its graph is over a limit."""
        ensemble = self._architecture(weights)
        if known := self._stored(ensemble):
            return _Made(known, validation_outputs(self._jobs, known.number), {}, b"")
        files = self._member_files(ensemble)
        graph = ensemble_graph(
            ensemble, [files[f"{member_stem(member)}.onnx"] for member in ensemble.members]
        )
        outputs = self._outputs(ensemble)
        trial = Trial(number=-1, architecture=ensemble, model=self._model(ensemble, outputs))
        return None if self._jobs.time(trial, graph) else _Made(trial, outputs, files, graph)

    def _stored(self, ensemble: Architecture) -> Trial | None:
        """The one with these members, from this run or an earlier one."""
        combined = (t for t in self._log.trials if t.status == "combined" and t.state == "complete")
        return next((trial for trial in combined if trial.built.graph_key == ensemble.graph_key), None)

    def _store_if_on_the_front(self, made: _Made) -> None:
        log, trial, front = self._log, made.trial, front_of(self._log.trials)
        values = told_values(trial, front, self._settings.objectives)
        finished = trial.model_copy(update={"state": "complete", "values": values})
        if self._stored(trial.built) or finished not in front_of([*front, finished]):
            return
        assert trial.model
        trial.number = len(log.trials)
        for name, content in made.member_files.items():
            log.folder.trial(trial.number).write(name, content)
        self._jobs.file_model(trial, {"onnx": made.graph}, made.outputs, trial.model)
        log.begin(trial, {})
        trial.state, trial.values = "complete", values
        log.tell(trial)
