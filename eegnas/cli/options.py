"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Json = Annotated[bool, Option("--json", help="Print one JSON value and nothing else.")]
Seed = Annotated[int, Option(min=0, max=2**31 - 1, help="Seeds the split, the sampler and the training.")]
Space = Annotated[str, Option("--space", help="A YAML file, or a name from `eegnas spaces`.")]
Length = Annotated[float | None, Option(metavar="PERCENT", help="Use only the start of each example.")]

StudyName = Annotated[str | None, Argument(metavar="[STUDY]", help="The newest by default.")]
Db = Annotated[Path, Option(metavar="DIR", help="The folder that holds studies and their models.")]
Storage = Annotated[
    str | None,
    Option(metavar="URL", envvar="EEGNAS_STORAGE", help="A database to use in place of DIR/optuna.db."),
]
DEFAULT_DB = Path("trials_db")

Workers = Annotated[
    int | None,
    Option(min=0, help="Trainings at once. By default one per core or GPU; 0 trains in this process."),
]
Gpus = Annotated[float | None, Option(min=0, help="GPUs for each training; a fraction shares one.")]
RayAddress = Annotated[str | None, Option("--ray", metavar="ADDRESS", help="Join this Ray cluster.")]

Arch = Annotated[str, Argument(metavar="ARCH", help="A name from the space, the notation, or STUDY:TRIAL.")]
ArchSpace = Annotated[str | None, Option("--space", help="By default the built-in space that has ARCH.")]
Predictions = Annotated[
    Path | None, Option(metavar="FILE.csv", help="Write the prediction for every held-out example.")
]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="By default in the folder reports.")]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace a file that eegnas did not write, or that was changed since.")
]
