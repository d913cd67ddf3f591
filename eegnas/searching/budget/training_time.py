from eegnas.searching.budget.pace import Pace  # OLD

__all__ = ["Pace"]
