"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegnas.searching.options import LARGEST_SEED
from eegnas.study.storage import names

Json = Annotated[bool, Option("--json", help="Print one JSON value and nothing else.")]
Seed = Annotated[int, Option(min=0, max=LARGEST_SEED, help="Seeds the split, the sampler and the training.")]
Length = Annotated[float | None, Option(metavar="PERCENT", help="Use only the start of each example.")]

StudyName = Annotated[str | None, Argument(metavar="[STUDY]", help="A study's name. By default the newest.")]
Db = Annotated[Path, Option(metavar="DIR", help="The folder that holds studies and their models.")]
Storage = Annotated[
    str | None,
    Option(metavar="URL", envvar="EEGNAS_STORAGE", help="A database to use in place of DIR/optuna.db."),
]
DEFAULT_DB = Path(names.DEFAULT_DB)

Workers = Annotated[
    int | None,
    Option(min=0, help="How many models train at once: by default one a core. 0 trains in this process."),
]
Gpus = Annotated[
    float | None, Option(min=0, help="GPUs for each network. With a fraction, networks share one.")
]
RayAddress = Annotated[str | None, Option("--ray", metavar="ADDRESS", help="Join this Ray cluster.")]

Arch = Annotated[
    str, Argument(metavar="ARCH", help="A name from a space, Kurdthongmee's notation, or STUDY:TRIAL.")
]
ArchSpace = Annotated[str | None, Option("--space", help="By default the built-in space that has ARCH.")]
Predictions = Annotated[
    Path | None, Option(metavar="FILE.csv", help="Write the prediction for every held-out example.")
]
Report = Annotated[
    Path | None, Option(metavar="FILE.html", help="Where the page goes. By default in reports/.")
]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace a file that eegnas did not write, or that was changed since.")
]

RUN_FLAGS = {
    "seed": Seed,
    "predictions": Predictions,
    "overwrite": Overwrite,
    "workers": Workers,
    "gpus_per_trial": Gpus,
    "ray": RayAddress,
    "db": Db,
    "storage": Storage,
}
"""For the fields of `RunOptions` whose flags other commands have too."""
