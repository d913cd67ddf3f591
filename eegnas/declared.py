"""Options that are declared once, as the fields of a dataclass. Flags and keywords follow from those."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Declaration:
    """All that is known about one option, apart from its name and default."""

    help: str
    metavar: str | None = None
    parse: Callable[[Any], Any] = str
    choices: tuple[str, ...] = ()
    fixed_by_model: bool = False
    """It travels with a trained model, so the commands that take a model do not offer it."""


def option(*arguments: Any, default: Any = None, **keywords: Any) -> Any:
    """A field, with the arguments of a `Declaration`."""
    return field(default=default, metadata={"declaration": Declaration(*arguments, **keywords)})


def declarations(options: type) -> dict[str, Declaration]:
    return {one.name: one.metadata["declaration"] for one in fields(options) if "declaration" in one.metadata}


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def takes_options(
    options: type, names: Collection[str] | None = None, annotate: Callable[[str], Any] = lambda name: Any
) -> Callable[[Function], Function]:
    """Spell out a function's `**options`, for `help()`, editors and Typer. Its own parameters come first."""
    defaults = {one.name: one.default for one in fields(options)}

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        kept = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
        added = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name], annotation=annotate(name)
            )
            for name in (declarations(options) if names is None else names)
            if name not in signature.parameters
        ]
        function.__signature__ = signature.replace(parameters=[*kept, *added])  # type: ignore[attr-defined]
        function.__annotations__ |= {one.name: one.annotation for one in added}
        return function

    return decorate
