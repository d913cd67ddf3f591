"""One point of a space, as plain immutable data. Each kind says what its size, jobs, cost and description are."""

from eegnas.space.architecture.base import Architecture, FoldSize, Input, PlannedStage
from eegnas.space.architecture.classical import Classical
from eegnas.space.architecture.ensemble import AnyArchitecture, Ensemble, Member
from eegnas.space.architecture.network import Network, Recipe
from eegnas.space.architecture.pipeline import Pipeline

__all__ = [
    "AnyArchitecture",
    "Architecture",
    "Classical",
    "Ensemble",
    "FoldSize",
    "Input",
    "Member",
    "Network",
    "Pipeline",
    "PlannedStage",
    "Recipe",
]
