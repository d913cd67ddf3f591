"""Options of the commands that take an exported model."""

import signal
import sys
from io import BufferedIOBase
from pathlib import Path
from typing import Annotated, Literal, cast

from typer import Argument, Option

from eegnas.cli.data_options import DATA_HELP
from eegnas.data.options import DECLARED

ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A file from `eegnas export`.")]
LabelledData = Annotated[str, Option("--data", metavar="DATA", help=DATA_HELP)]
ClassMap = Annotated[
    str | None,
    Option("--map", metavar="THEIRS=OURS,...", help="Pair the data's classes with the model's: A=B,C=D."),
]
FileRate = Annotated[
    float | None, Option("--sfreq", metavar="HZ", help="The rate of input that states none.")
]
StandIns = Annotated[
    str | None,
    Option(
        "--channels",
        metavar="NAMES",
        help="Stand-ins for the model's channels: O1=O2, or one for each, in its order.",
    ),
]
Missing = Annotated[
    Literal["interpolate"] | None,
    Option("--missing", help="Rebuild channels that are missing, or marked as bad, from the others."),
]
Lsl = Annotated[
    str | None,
    Option("--lsl", metavar="NAME", help="Read this stream of the Lab Streaming Layer, until Ctrl-C."),
]
Unit = Annotated[str | None, Option("--unit", metavar=DECLARED["unit"].metavar, help=DECLARED["unit"].help)]
SkipBad = Annotated[bool, Option("--skip-bad", help=DECLARED["skip_bad"].help)]


def live_pipe(piped: bool) -> BufferedIOBase | None:
    """Standard input, if it is to be read. From here on a stream that is told to end still gives its result."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    return cast(BufferedIOBase, sys.stdin.buffer) if piped else None
