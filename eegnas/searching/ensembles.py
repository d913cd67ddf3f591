"""Ensembles for the front, from the complete trials' stored validation predictions. Nothing is trained for them.

Adding the member that helps most, again and again, overfits when the groups are few. So all candidates are weighted
at once, with a penalty that grows as the groups get fewer, and the least used are dropped.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegnas.data.splitting.splits import sample_by_class
from eegnas.models.calibration import balanced_log_loss, fit_sharpness
from eegnas.models.ensemble import combine, ensemble_graph, log_probabilities
from eegnas.models.fitted import Checkpoint
from eegnas.searching.propose.limits import over_limits
from eegnas.searching.stage_jobs import StageJobs
from eegnas.space.architecture import Architecture, Input, Member, Recipe
from eegnas.study.objectives import front_of, told_values
from eegnas.study.records import Trial
from eegnas.workers.jobs import Result

_SIZES = (6, 4, 2)
_MOST_CANDIDATES = 24
_MOST_OF_A_CLASS = 2000
_PENALTY_FOR_ONE_GROUP = 3.0
_LEAST_WEIGHT = 0.02


@dataclass(frozen=True, eq=False)
class _Entrant:
    trial: Trial
    probabilities: np.ndarray
    """For the validation rows."""
    logits: np.ndarray
    """For those of them that the weights are fitted on."""
    sharpness: float
    loss: float


def stack(logits: np.ndarray, y: np.ndarray, groups: int) -> np.ndarray:
    """A weight of 0 or more for each model. `logits` are calibrated, and shaped (models, examples, classes)."""
    from scipy.optimize import minimize
    from scipy.special import softmax

    balance, truth = 1 / np.bincount(y)[y], np.eye(logits.shape[2])[y]
    balance, penalty = balance / balance.sum(), _PENALTY_FOR_ONE_GROUP / groups

    def loss_and_slope(weights: np.ndarray) -> tuple[float, np.ndarray]:
        joined = np.tensordot(weights, logits, 1)
        slope = np.tensordot(logits, (softmax(joined, axis=1) - truth) * balance[:, None], 2)
        return balanced_log_loss(joined, y) + penalty * weights @ weights, slope + 2 * penalty * weights

    start = np.full(len(logits), 1 / len(logits))
    return minimize(loss_and_slope, start, jac=True, bounds=[(0, None)] * len(logits)).x


class Ensembler:
    def __init__(self, jobs: StageJobs) -> None:
        self._jobs, self._log, self._settings = jobs, jobs.log, jobs.log.info.settings
        rows = jobs.split.validation()
        self._y, self._groups = jobs.dataset.y[rows], len(np.unique(jobs.dataset.groups[rows]))
        self._some = sample_by_class(np.arange(len(rows)), self._y, _MOST_OF_A_CLASS, self._settings.seed)

    def add_to_the_front(self) -> None:
        """Ensembles of several sizes: of the best trials, and of the faster half of those."""
        complete = [
            trial for trial in self._log.trials if trial.state == "complete" and not trial.is_ensemble
        ]
        best = sorted(map(self._candidate, complete), key=lambda own: own.loss)[:_MOST_CANDIDATES]
        faster = sorted(best, key=lambda own: own.trial.search_latency_ms or 0)[: len(best) // 2]
        known = {trial.built.graph_key for trial in self._log.trials if trial.is_ensemble}
        for candidates in (best, faster):
            for members, architecture in self._narrow_down(candidates):
                if architecture.graph_key not in known:
                    known.add(architecture.graph_key)
                    self._try(members, architecture)

    def _candidate(self, trial: Trial) -> _Entrant:
        stored = self._log.folder.trial(trial.number).read_arrays("validation")
        logits = log_probabilities(stored["probabilities"][self._some])
        return _Entrant(trial, stored["probabilities"], logits, *fit_sharpness(logits, self._y[self._some]))

    def _narrow_down(self, members: list[_Entrant]) -> Iterator[tuple[list[_Entrant], Architecture]]:
        """For each of the sizes, the largest ensemble up to it that keeps to the limits."""
        y, sizes = self._y[self._some], list(_SIZES)
        members = sorted(members, key=lambda own: own.trial.number)
        while len(members) > 1 and sizes:
            logits = np.array([own.sharpness * own.logits for own in members])
            weights = stack(logits, y, self._groups)
            useful = weights > _LEAST_WEIGHT * weights.sum()
            if len(members) <= sizes[0] and useful.all():
                # The penalty has shrunk all the weights, and so the confidence.
                weights = weights * fit_sharpness(np.tensordot(weights, logits, 1), y)[0]
                architecture = _architecture_of(members, weights)
                latency_ms = sum(own.trial.search_latency_ms or 0 for own in members)
                if not over_limits(architecture, self._settings, latency_ms, 0, np.inf):
                    yield members, architecture
                    sizes = [size for size in sizes if size < len(members)]
            kept = min(len(members) - 1, int(useful.sum()), max(_SIZES[0], 2 * len(members) // 3))
            members = [members[i] for i in np.sort(np.argsort(-weights)[:kept])]

    def _try(self, members: Sequence[_Entrant], architecture: Architecture) -> None:
        log, files = self._log, {}
        for own in members:
            folder = log.folder.trial(own.trial.number)
            for suffix in ("onnx", "npz"):  # Copies, since a resumed search may refit the member.
                files[f"member-{own.trial.number}.{suffix}"] = folder.read(own.trial.model_file(suffix))
        graph = ensemble_graph(architecture, [files[f"member-{own.trial.number}.onnx"] for own in members])
        trial = Trial(number=len(log.trials), architecture=architecture)
        if self._jobs.time(trial, graph):
            return
        probabilities = combine(architecture, [own.probabilities for own in members])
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


def _architecture_of(members: Sequence[_Entrant], weights: np.ndarray) -> Architecture:
    longest = max(own.trial.built.input.length_percent for own in members)
    parts = (
        Member(trial=own.trial.number, architecture=own.trial.built, weight=float(weight * own.sharpness))
        for own, weight in zip(members, weights, strict=True)
    )
    return Architecture(
        problem=members[0].trial.built.problem,
        input=Input(length_percent=longest, scale="none"),
        layers=(),
        recipe=Recipe(),
        members=tuple(parts),
    )
