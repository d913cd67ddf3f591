"""How each kind of target is shown. The pages ask `view_of`, and never what kind they have."""

from eegnas.data.target import TargetKind
from eegnas.reporting.targets import classes, numbers
from eegnas.reporting.targets.view import TargetView

_VIEWS: dict[TargetKind, TargetView] = {"classes": classes, "number": numbers}


def view_of(kind: TargetKind) -> TargetView:
    return _VIEWS[kind]
