"""The options of a run as the user gave them, so that a page can give the whole command."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

_NO_PART_OF_THE_ANALYSIS = {"storage", "ray", "overwrite", "predictions", "report", "test_part"}
"""The first two are addresses, which may hold a password."""


def options_as_given(options: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a dataclass's fields that differ from their defaults, in a form that JSON can hold."""
    defaults = {field.name: field.default for field in fields(options)}
    plain = {name: _plain(value) for name, value in given.items() if name in defaults}
    return {
        name: value
        for name, value in plain.items()
        if value != defaults[name] and name not in _NO_PART_OF_THE_ANALYSIS
    }


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays.
        return value.tolist()
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value
