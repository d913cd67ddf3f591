"""The `eegnas` command."""

import importlib
import sys
from typing import Annotated

import typer

from eegnas import __version__
from eegnas.errors import InputError, RunError

# Each is the function of that name, in the module of that name.
COMMANDS = (
    "search", "front", "studies", "spaces", "dashboard", "report", "export", "predict", "detect", "score",
    "inspect", "describe", "evaluate", "reproduce", "test", "bench",
)  # fmt: skip

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _name in COMMANDS:
    try:  # TEMPORARY
        app.command(_name)(getattr(importlib.import_module(f"eegnas.cli.{_name}"), _name))
    except ModuleNotFoundError:
        pass


def _version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Search for small, fast and honestly measured EEG classifiers. A research tool, not a medical device."""


def main() -> None:
    try:
        app(prog_name="eegnas")
    except (InputError, RunError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
