"""Ensembles for the front, from the complete trials' stored validation predictions. Nothing is trained for them."""

from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from eegnas.data.splitting.splits import sample_by_class
from eegnas.models.ensemble import combine, ensemble_graph
from eegnas.models.fitted import Checkpoint
from eegnas.searching.propose.limits import over_limits
from eegnas.searching.stacking import Stacker
from eegnas.searching.stage_jobs import StageJobs
from eegnas.space.architecture import Architecture, Input, Member, Recipe
from eegnas.study.objectives import front_of, told_values
from eegnas.study.records import Trial
from eegnas.workers.jobs import Result

SMALL_PARAMS = 10_000
"""Some ensembles keep to this, so that the front has a good model for a small device."""
_MOST_OF_A_CLASS = 2000


class Ensembler:
    def __init__(self, jobs: StageJobs) -> None:
        self._jobs, self._log, self._settings = jobs, jobs.log, jobs.log.info.settings
        self._complete = {
            t.number: t for t in self._log.trials if t.state == "complete" and not t.is_ensemble
        }

    def add_to_the_front(self) -> None:
        """Ensembles of several sizes: of the best trials, of the faster half of those, and of small ones."""
        stacker, trials = self._stacker(), self._complete
        best = stacker.best(list(trials))
        faster = sorted(best, key=lambda number: trials[number].search_latency_ms or 0)[: len(best) // 2]
        small = [number for number, trial in trials.items() if trial.built.params < SMALL_PARAMS]
        known = {trial.built.graph_key for trial in self._log.trials if trial.is_ensemble}
        for candidates, most_params in ((best, inf), (faster, inf), (small, SMALL_PARAMS)):
            for weights in stacker.ensembles(candidates, partial(self._within_limits, most_params)):
                if (architecture := self._architecture(weights)).graph_key not in known:
                    known.add(architecture.graph_key)
                    self._try(architecture)

    def _stacker(self) -> Stacker[int]:
        dataset, rows = self._jobs.dataset, self._jobs.split.validation()
        y = dataset.y[rows]
        some = sample_by_class(np.arange(len(rows)), y, _MOST_OF_A_CLASS, self._settings.seed)
        probabilities = {number: self._validation(number)[some] for number in self._complete}
        return Stacker(probabilities, y[some], len(np.unique(dataset.groups[rows])))

    def _validation(self, number: int) -> np.ndarray:
        return self._log.folder.trial(number).read_arrays("validation")["probabilities"]

    def _architecture(self, weights: dict[int, float]) -> Architecture:
        members = [
            Member(trial=n, architecture=self._complete[n].built, weight=w) for n, w in weights.items()
        ]
        longest = max(member.architecture.input.length_percent for member in members)
        return Architecture(
            problem=members[0].architecture.problem,
            input=Input(length_percent=longest, scale="none"),
            layers=(),
            recipe=Recipe(),
            members=tuple(members),
        )

    def _within_limits(self, most_params: float, weights: dict[int, float]) -> bool:
        architecture = self._architecture(weights)
        latency_ms = sum(self._complete[number].search_latency_ms or 0 for number in weights)
        over = over_limits(architecture, self._settings, latency_ms, 0, inf)
        return architecture.params <= most_params and not over

    def _try(self, architecture: Architecture) -> None:
        log, numbers = self._log, [member.trial for member in architecture.members]
        # Copies, since a resumed search may refit a member.
        files = {
            f"member-{number}.{suffix}": log.folder.trial(number).read(
                self._complete[number].model_file(suffix)
            )
            for number in numbers
            for suffix in ("onnx", "npz")
        }
        graph = ensemble_graph(architecture, [files[f"member-{number}.onnx"] for number in numbers])
        trial = Trial(number=len(log.trials), architecture=architecture)
        if self._jobs.time(trial, graph):
            return
        probabilities = combine(architecture, list(map(self._validation, numbers)))
        ends = np.cumsum([len(rows) for _, rows in self._jobs.split.folds])[:-1]
        results = [Result(part, 0) for part in np.split(probabilities, ends)]
        results[0] = replace(results[0], onnx=graph, checkpoint=Checkpoint({}).to_bytes())
        trial.stages, front = [self._jobs.stage_result(results, 0, [])], front_of(log.trials)
        values = told_values(trial, front, self._settings.objectives)
        finished = trial.model_copy(update={"state": "complete", "values": values})
        if finished in front_of([*front, finished]):
            for name, content in files.items():
                log.folder.trial(trial.number).write(name, content)
            self._jobs.file_model(trial, results, None)
            log.begin(trial, {})
            trial.state, trial.values = "complete", values
            log.tell(trial)
