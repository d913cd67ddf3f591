"""How some architectures are trained, in words."""

from collections.abc import Sequence

from eegnas.space.architecture.base import Architecture
from eegnas.space.schema import Stage, describe_stages
from eegnas.units import counted


def describe_plans(architectures: Sequence[Architecture], stages: Sequence[Stage], folds: int) -> str:
    """It names epochs only if one of them has any. `folds` is the most that the data has."""
    plans = []
    if not all(architecture.has_epochs for architecture in architectures):
        plans.append(f"pipelines solved on {counted(min(stages[-1].folds, folds), 'fold')}")
    if any(architecture.has_epochs for architecture in architectures):
        plans.append(f"networks trained for {describe_stages(stages, folds)}")
    return ", and ".join(plans)
