"""The `eegnas` command."""

import importlib
import sys
from io import TextIOWrapper
from typing import Annotated

import typer

from eegnas import __version__
from eegnas.cli.output import error_text
from eegnas.errors import InputError, Message, RunError
from eegnas.missing import libraries_explained

# Each is the function of that name, in the module of that name.
COMMANDS = (
    "search", "front", "studies", "spaces", "dashboard", "report", "export", "calibrate", "predict", "detect", "score",
    "inspect", "describe", "evaluate", "reproduce", "test", "explain", "bench", "node",
)  # fmt: skip
_INTERRUPTED = 130  # Typer's status after Ctrl-C. Ours are 0, 1 and 2.

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _name in COMMANDS:
    app.command(_name)(getattr(importlib.import_module(f"eegnas.cli.commands.{_name}"), _name))


def _version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Search for small, fast and honestly measured EEG models. A research tool, not a medical device."""


def main() -> None:
    Message.names_flags = True
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):  # A label may have letters that the terminal's encoding lacks.
            stream.reconfigure(errors="backslashreplace")
    try:
        with libraries_explained():
            app(prog_name="eegnas")
    except (InputError, RunError) as error:
        print(error_text(error), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as end:
        sys.exit(1 if end.code == _INTERRUPTED else end.code)
