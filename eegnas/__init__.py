"""Architecture search for small, fast and honestly measured EEG models."""

import importlib
from typing import TYPE_CHECKING, Any

from eegnas.errors import InputError, RunError
from eegnas.missing import explains_libraries, libraries_explained

if TYPE_CHECKING:
    from eegnas.api.classifier import SearchClassifier
    from eegnas.api.dashboard import dashboard
    from eegnas.api.describing import describe
    from eegnas.api.evaluating import evaluate
    from eegnas.api.events.detecting import detect
    from eegnas.api.events.scoring import score
    from eegnas.api.inspecting import inspect
    from eegnas.api.papers import reproduce, spaces
    from eegnas.api.regressor import SearchRegressor
    from eegnas.api.running.benching import bench
    from eegnas.api.running.calibrating import calibrate
    from eegnas.api.running.explaining import explain
    from eegnas.api.running.models import load_model, predict
    from eegnas.api.running.testing import test
    from eegnas.api.searching import search
    from eegnas.api.studies import load_study, studies
    from eegnas.api.study_outputs import export, front, report
    from eegnas.data.layouts.arrays import from_arrays
    from eegnas.data.load import load_data

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "RunError",
    "SearchClassifier",
    "SearchRegressor",
    "bench",
    "calibrate",
    "dashboard",
    "describe",
    "detect",
    "evaluate",
    "explain",
    "export",
    "from_arrays",
    "front",
    "inspect",
    "load_data",
    "load_model",
    "load_study",
    "predict",
    "report",
    "reproduce",
    "score",
    "search",
    "spaces",
    "studies",
    "test",
]

# Imported on first use, so that `load_model` and `eegnas --help` do not wait for Optuna.
_HOMES = {
    "SearchClassifier": "api.classifier",
    "SearchRegressor": "api.regressor",
    "bench": "api.running.benching",
    "calibrate": "api.running.calibrating",
    "dashboard": "api.dashboard",
    "front": "api.study_outputs",
    "export": "api.study_outputs",
    "report": "api.study_outputs",
    "reproduce": "api.papers",
    "spaces": "api.papers",
    "describe": "api.describing",
    "predict": "api.running.models",
    "studies": "api.studies",
    "evaluate": "api.evaluating",
    "explain": "api.running.explaining",
    "inspect": "api.inspecting",
    "detect": "api.events.detecting",
    "score": "api.events.scoring",
    "test": "api.running.testing",
    "search": "api.searching",
    "load_study": "api.studies",
    "from_arrays": "data.layouts.arrays",
    "load_data": "data.load",
    "load_model": "api.running.models",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'eegnas' has no attribute {name!r}")
    with libraries_explained():
        return explains_libraries(getattr(importlib.import_module(f"eegnas.{_HOMES[name]}"), name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
