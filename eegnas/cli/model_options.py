"""Options of the commands that take an exported model."""

from pathlib import Path
from typing import Annotated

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
    Option("--channels", metavar="NAMES", help="Channels to use in place of the model's own, in its order."),
]
Unit = Annotated[str | None, Option("--unit", metavar=DECLARED["unit"].metavar, help=DECLARED["unit"].help)]
SkipBad = Annotated[bool, Option("--skip-bad", help=DECLARED["skip_bad"].help)]
