"""New trials: Optuna proposes, and arithmetic turns away what need not be trained."""

import random
from collections.abc import Callable
from math import exp, log
from typing import Any

from eegnas.space.architecture import Architecture, Problem
from eegnas.space.choices import Choice, Draw, sampled
from eegnas.space.layers import Impossible
from eegnas.space.space import Space
from eegnas.study.ledger import Ledger
from eegnas.study.records import Cause, Trial

_MISSES_BEFORE_HELP = 2
_RANDOM_TRIES = 1000

Refusal = tuple[Cause, str]


def at_random(rng: random.Random, drawn: dict[str, Any]) -> Draw:
    def draw(label: str, name: str, turn: int, choice: Choice) -> Any:
        if label not in drawn:
            drawn[label] = _random_value(rng, choice)
        return drawn[label]

    return draw


def _random_value(rng: random.Random, choice: Choice) -> Any:
    if choice.options:
        return rng.choice(choice.options)
    low, high = choice.examples
    value = exp(rng.uniform(log(low), log(high))) if choice.log else rng.uniform(low, high)
    step = choice.step or int(choice.whole)
    return min(high, low + step * round((value - low) / step)) if step else value


class Proposer:
    def __init__(
        self, ledger: Ledger, space: Space, problem: Problem, too_slow: Callable[[Architecture], str | None]
    ) -> None:
        self._ledger, self._space, self._problem, self._too_slow = ledger, space, problem, too_slow
        self._tried = {
            t.architecture.key: t.number for t in reversed(ledger.trials) if t.architecture and not t.cause
        }
        self._tried |= {t.built.key: t.number for t in ledger.trials if t.cause in ("weak", "limit")}
        self._rng = random.Random(ledger.info.settings.seed + len(ledger.trials))
        self._misses = 0
        self.exhausted = False
        """No further architecture could be found."""

    def propose(self) -> tuple[Trial, Refusal | None] | None:
        """A running trial with its architecture, and any reason not to train it."""
        starts, count = self._space.file.search.start_with, len(self._ledger.trials)
        if count < len(starts):
            self._ledger.optuna.enqueue_trial(self._space.parameters_of(starts[count], self._problem))
        elif self._misses >= _MISSES_BEFORE_HELP:
            # Under a tight limit the sampler has no good trial to learn from. Arithmetic is cheap: find it one.
            if (parameters := self._find_usable()) is None:
                self.exhausted = True
                return None
            self._ledger.optuna.enqueue_trial(parameters)
        return self.ask()

    def ask(self) -> tuple[Trial, Refusal | None]:
        asked, trial = self._ledger.ask()
        if trial.architecture:  # From an earlier run, which accepted it.
            return trial, None
        trial.architecture, refusal = self._draw(sampled(asked))
        trial.parameters = asked.params
        self._misses = self._misses + 1 if refusal else 0
        if not refusal:
            self._tried[trial.built.key] = trial.number
            self._ledger.save(trial)
        return trial, refusal

    def _find_usable(self) -> dict[str, Any] | None:
        for _ in range(_RANDOM_TRIES):
            drawn: dict[str, Any] = {}
            if not self._draw(at_random(self._rng, drawn))[1]:
                return drawn
        return None

    def _draw(self, draw: Draw) -> tuple[Architecture | None, Refusal | None]:
        architecture = None
        try:
            architecture = self._space.draw(draw, self._problem)
            architecture.check()
        except Impossible as error:
            return architecture, ("impossible", f"impossible: {error}")
        return architecture, self._refusal(architecture)

    def _refusal(self, a: Architecture) -> Refusal | None:
        settings = self._ledger.info.settings
        if a.key in self._tried:
            return "duplicate", f"the same architecture as trial {self._tried[a.key]}"
        if settings.max_params and a.params > settings.max_params:
            return "limit", f"{a.params:,} parameters, over the limit of {settings.max_params:,}"
        if settings.max_ram_bytes and a.ram_bytes > settings.max_ram_bytes:
            return "limit", f"{a.ram_bytes:,} bytes of RAM, over the limit of {settings.max_ram_bytes:,}"
        return ("too_slow", why) if (why := self._too_slow(a)) else None
