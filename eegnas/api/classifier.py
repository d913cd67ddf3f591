"""Moved to `estimators`."""

from eegnas.api.estimators import SearchClassifier

__all__ = ["SearchClassifier"]
