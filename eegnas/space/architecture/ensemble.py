"""An ensemble: complete trials whose answers are combined."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field

from eegnas.space.architecture.base import (
    Architecture,
    FoldSize,
    LayerSummary,
    PlannedStage,
    SingleModel,
    short_hash,
)
from eegnas.space.architecture.naming import LONGEST_NAME
from eegnas.space.architecture.network import Network
from eegnas.space.architecture.pipeline import Pipeline
from eegnas.space.layer_base import Strict
from eegnas.space.problem import Problem
from eegnas.space.schema import Stage


class Member(Strict):
    trial: int
    architecture: Annotated[Network | Pipeline, Field(discriminator="kind")]
    weight: float


class Ensemble(Architecture):
    """It weights its members' log probabilities, or their values."""

    kind: Literal["ensemble"] = "ensemble"
    members: tuple[Member, ...]

    @property
    def _models(self) -> list[SingleModel]:
        return [member.architecture for member in self.members]

    @property
    def family(self) -> str:
        return "ensemble"

    @property
    def short_name(self) -> str:
        name = f"ensemble {'+'.join(str(member.trial) for member in self.members)}"
        return name if len(name) < LONGEST_NAME else f"ensemble of {len(self.members)}"

    def __str__(self) -> str:
        return " + ".join(f"[{model}]" for model in self._models)

    @property
    def in_words(self) -> str:
        names = (f"{member.trial} ({member.architecture.short_name})" for member in self.members)
        return f"an ensemble of the trials {', '.join(names)}"

    @property
    def diagrams(self) -> list[tuple[str, SingleModel]]:
        return [
            (f"Member: trial {member.trial}, with the weight {member.weight:.2g}", member.architecture)
            for member in self.members
        ]

    @property
    def weights(self) -> list[float]:
        return [member.weight for member in self.members]

    @property
    def trial_weights(self) -> dict[int, float]:
        return {member.trial: member.weight for member in self.members}

    @property
    def input_samples(self) -> int:
        return max(model.input_samples for model in self._models)

    def layer_summaries(self) -> list[LayerSummary]:
        return [row for model in self._models for row in model.layer_summaries()]

    @property
    def params(self) -> int:
        return super().params + len(self.members)

    @property
    def macs(self) -> int:
        return sum(model.macs for model in self._models)

    @property
    def ram_bytes(self) -> int:
        """The members run in turn, while the input is kept."""
        return 4 * self.input_samples * self.problem.channels + max(model.ram_bytes for model in self._models)

    @property
    def has_steps(self) -> bool:
        return any(model.has_steps for model in self._models)

    @property
    def has_fixed_features(self) -> bool:
        return any(model.has_fixed_features for model in self._models)

    @property
    def graph_key(self) -> str:
        return short_hash(repr(list(self.trial_weights)))

    def moved_to(self, problem: Problem, length_percent: float | None = None) -> Self:
        members = tuple(
            member.model_copy(update={"architecture": member.architecture.moved_to(problem, length_percent)})
            for member in self.members
        )
        return self.model_copy(update={"problem": problem, "members": members})

    def check(self) -> None:
        for model in self._models:
            model.check()

    @property
    def networks(self) -> tuple[Network, ...]:
        return tuple(network for model in self._models for network in model.networks)

    def plan(self, stages: Sequence[Stage]) -> list[PlannedStage]:
        """Nothing is trained for it. Its members' models and predictions are stored already."""
        return []

    def job_work(self, folds: Sequence[FoldSize]) -> float:
        return sum(model.job_work(folds) for model in self._models)

    def prediction_work(self, examples: int) -> float:
        return sum(model.prediction_work(examples) for model in self._models)


AnyArchitecture = Annotated[Network | Pipeline | Ensemble, Field(discriminator="kind")]
"""Those that a trial can have."""
