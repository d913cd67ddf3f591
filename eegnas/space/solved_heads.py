"""The heads of the solved families, which take features to probabilities or a number, and their arithmetic."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from eegnas.space.layer_base import Cost, Count, Shape
from eegnas.space.problem import Problem
from eegnas.space.solved_layers import SolvedLayer


class Head(SolvedLayer):
    """Takes the features to probabilities, or to a number."""

    def work(self, examples: int, features: float, problem: Problem) -> float:
        """The seconds that one fit takes on one core of an AMD EPYC with AVX2."""
        raise NotImplementedError


class Ridge(Head):
    """Penalised least squares. Its penalty, and for classes its confidence, come from leaving groups out."""

    is_linear: ClassVar[bool] = True
    kind: Literal["ridge"] = "ridge"
    standardise: bool = True
    """If not, the features keep their sizes among each other, as a tangent space's distances need."""

    def work(self, examples: int, features: float, problem: Problem) -> float:
        values, side = examples * features, min(examples, features)
        # Standardising, the square matrix of that side, and its eigenvectors.
        return 0.05 + 1e-8 * values + 3e-11 * values * side + 2e-10 * side**3

    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        weights = shape[0] * problem.outputs
        return Cost((problem.outputs,), 2 * shape[0] + weights + problem.outputs, shape[0] + weights)


class Trees(Head):
    """Extra trees (Geurts et al., 2006). The parameters counted are the most that they can have."""

    DEPTH: ClassVar[int] = 14
    FEW_EXAMPLES: ClassVar[int] = 500
    EXAMPLES_FOR_A_TREE: ClassVar[int] = 10_000
    """A tree of a few hundred leaves gains little from more. The trees take turns, so that every example is used."""
    kind: Literal["trees"] = "trees"
    count: Count
    leaves: Annotated[int, Field(ge=2, le=10_000)] = 128

    @property
    def short_name(self) -> tuple[str, int]:
        return "trees", self.count

    @property
    def has_steps(self) -> bool:
        return True

    @classmethod
    def examples_for_a_tree(cls, examples: int) -> int:
        """Half of them, unless they are few or very many. Neighbouring windows tell a tree much the same."""
        return min(examples, max(examples // 2, cls.FEW_EXAMPLES), cls.EXAMPLES_FOR_A_TREE)

    def work(self, examples: int, features: float, problem: Problem) -> float:
        in_all_trees = max(examples, self.count * self.examples_for_a_tree(examples))
        # A split tries the root of the number of features.
        return 9e-4 * self.count + 1e-8 * examples * features + 1.1e-7 * in_all_trees * features**0.5

    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        params = self.count * (2 * (self.leaves - 1) + self.leaves * problem.outputs)
        return Cost((problem.outputs,), params, self.count * (self.DEPTH + problem.outputs))


class Boosted(Head):
    """Gradient-boosted trees. The parameters counted are the most that they can have."""

    kind: Literal["boosted"] = "boosted"
    rounds: Count
    leaves: Annotated[int, Field(ge=2, le=256)] = 12
    rate: Annotated[float, Field(gt=0, le=1)] = 0.1

    @property
    def short_name(self) -> tuple[str, int]:
        return "boosted", self.rounds

    @property
    def has_steps(self) -> bool:
        return True

    def tried_features(self, features: float) -> float:
        """How many each tree may split on."""
        return min(3 * features**0.5, features)

    def _trees(self, problem: Problem) -> int:
        return self.rounds * (problem.outputs if problem.outputs > 2 else 1)

    def work(self, examples: int, features: float, problem: Problem) -> float:
        tried = self.tried_features(features)
        a_tree = 1e-7 * examples + 1.5e-9 * examples * tried + (3e-5 + 4e-7 * tried) * self.leaves
        return (4e-5 + 3e-8 * examples) * features + self._trees(problem) * a_tree

    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        trees = self._trees(problem)
        return Cost((problem.outputs,), trees * (3 * self.leaves - 2), trees * self.leaves)


class Rbf(Head):
    """A ridge on a Gaussian of the standardised features' distance to each of some centres."""

    kind: Literal["rbf"] = "rbf"
    centres: Annotated[int, Field(ge=2, le=4000)]
    decay: Annotated[float, Field(gt=0, le=10)] = 0.1
    """The Gaussian is `exp(-decay x the mean squared difference)`."""

    @property
    def short_name(self) -> tuple[str, int]:
        return "rbf", self.centres

    def work(self, examples: int, features: float, problem: Problem) -> float:
        distances = 0.05 + 1e-8 * examples * features + 1.5e-10 * examples * features * self.centres
        return distances + 3e-10 * self.centres**3 + Ridge().work(examples, self.centres, problem)

    def cost_on(self, shape: Shape, problem: Problem) -> Cost:
        weights = self.centres * (shape[0] + problem.outputs)
        params = 2 * shape[0] + weights + 2 * self.centres + problem.outputs
        return Cost((problem.outputs,), params, 2 * shape[0] + weights)


AnyHead = Ridge | Trees | Boosted | Rbf
