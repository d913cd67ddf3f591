"""Flags that follow from declared options: those for reading data, and those of a search or an evaluation."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Annotated, Any, Literal

from typer import Option

from eegnas.cli.options import RUN_FLAGS
from eegnas.data.options import DECLARED, DataOptions, takes_data_options
from eegnas.declared import Function, declarations, flag, takes_options
from eegnas.searching.options import RunOptions

DATA_HELP = (
    "A folder, zip, manifest, table or recording, or a name: bonn:B-D-E, uci, uci:binary, demo (simulated)."
)
Data = Annotated[str | None, Option("--data", metavar="DATA", help=DATA_HELP)]


def annotation_of(options: type, name: str) -> Any:
    """What Typer makes the flag of a declared option from. The option's own `parse` reads its text."""
    declared = declarations(options)[name]
    kind: Any = bool if getattr(options, name) is False else str | None
    if declared.choices:
        kind = Literal[declared.choices] | None
    return Annotated[kind, Option(flag(name), metavar=declared.metavar, help=declared.help)]


def data_flags(names: Collection[str] = DECLARED) -> Callable[[Function], Function]:
    """Give a command a flag for each of these options. They reach it in its `**reading`."""
    return takes_data_options(names, partial(annotation_of, DataOptions))


def run_flags(options: type[RunOptions], **annotations: Any) -> Callable[[Function], Function]:
    """Give a command a flag for each of its options. `annotations` are for those that declare no flag."""
    given = RUN_FLAGS | annotations
    return takes_options(
        options, options.offered(), lambda name: given.get(name) or annotation_of(options, name)
    )
