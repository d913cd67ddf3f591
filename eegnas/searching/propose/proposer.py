"""New trials: starting points, then Optuna's and neighbours of good ones. Arithmetic turns away what it can."""

import random
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.propose.draws import at_random, near
from eegnas.space.architecture import Architecture, Problem
from eegnas.space.choices import Draw, sampled
from eegnas.space.layers import Impossible
from eegnas.space.space import Space
from eegnas.study.records import Cause, Trial
from eegnas.study.writer import StudyWriter

_MISSES_BEFORE_HELP = 2
_RANDOM_TRIES, _NEIGHBOUR_TRIES = 1000, 30

Refusal = tuple[Cause, str]
Parameters = dict[str, Any]


class Proposer:
    def __init__(
        self,
        writer: StudyWriter,
        space: Space,
        problem: Problem,
        fronts: StageFronts,
        too_slow: Callable[[Architecture], str | None],
    ) -> None:
        self._writer, self._space, self._problem, self._too_slow = writer, space, problem, too_slow
        self._fronts = fronts
        self._tried = {
            t.architecture.key: t.number for t in reversed(writer.trials) if t.architecture and not t.cause
        }
        self._tried |= {t.built.key: t.number for t in writer.trials if t.cause in ("weak", "limit")}
        self._starts = (space.parameters_of(name, problem) for name in space.file.search.start_with)
        self._rng = random.Random(writer.info.settings.seed + len(writer.trials))
        self._misses = 0
        self.exhausted = False
        """No further architecture could be found."""

    def propose(self) -> tuple[Trial, Refusal | None] | None:
        """A running trial with its architecture, and any reason not to train it."""
        parameters = self._first_usable(self._starts)
        if parameters is None and self._rng.random() < self._writer.info.settings.neighbours:
            # TPE learns only from trials that finish, and a short search has too few of those.
            parameters = self._first_usable(self._neighbours())
        if parameters is None and self._misses >= _MISSES_BEFORE_HELP:
            # Under a tight limit the sampler has no good trial to learn from. Arithmetic is cheap: find it one.
            parameters = self._first_usable(self._varied({}) for _ in range(_RANDOM_TRIES))
            if parameters is None:
                self.exhausted = True
                return None
        if parameters is not None:
            self._writer.optuna.enqueue_trial(parameters)
        return self.ask()

    def ask(self) -> tuple[Trial, Refusal | None]:
        asked, trial = self._writer.ask()
        if trial.cause:  # An earlier run was killed between its verdict and telling Optuna.
            return trial, (trial.cause, trial.reason or "")
        if trial.architecture:  # From an earlier run, which accepted it.
            return trial, None
        trial.architecture, refusal = self._draw(sampled(asked))
        trial.parameters = asked.params
        self._misses = self._misses + 1 if refusal else 0
        if not refusal:
            self._tried[trial.built.key] = trial.number
            self._writer.save(trial)
        return trial, refusal

    def _neighbours(self) -> Iterator[Parameters]:
        for _ in range(_NEIGHBOUR_TRIES):
            if parent := self._fronts.leader(self._rng):
                yield self._varied(parent.parameters)

    def _varied(self, parent: Parameters) -> Parameters:
        drawn: Parameters = {}
        self._draw(near(parent, self._rng, drawn))
        return drawn

    def _first_usable(self, candidates: Iterable[Parameters]) -> Parameters | None:
        return next((own for own in candidates if not self._draw(at_random(self._rng, own))[1]), None)

    def _draw(self, draw: Draw) -> tuple[Architecture | None, Refusal | None]:
        architecture = None
        try:
            architecture = self._space.draw(draw, self._problem)
            architecture.check()
        except Impossible as error:
            return architecture, ("impossible", f"impossible: {error}")
        return architecture, self._refusal(architecture)

    def _refusal(self, a: Architecture) -> Refusal | None:
        settings = self._writer.info.settings
        if a.key in self._tried:
            return "duplicate", f"the same architecture as trial {self._tried[a.key]}"
        if settings.max_params and a.params > settings.max_params:
            return "limit", f"{a.params:,} parameters, over the limit of {settings.max_params:,}"
        if settings.max_ram_bytes and a.ram_bytes > settings.max_ram_bytes:
            return "limit", f"{a.ram_bytes:,} bytes of RAM, over the limit of {settings.max_ram_bytes:,}"
        return ("too_slow", why) if (why := self._too_slow(a)) else None
