"""`eegnas front`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from eegnas.cli import options
from eegnas.cli.output import note, print_json
from eegnas.cli.score_tables import print_front
from eegnas.errors import InputError


def front(
    study: options.StudyName = None,
    format: Annotated[
        Literal["csv", "markdown", "latex"] | None,
        Option(help="By default the ending of --out, or a plain table."),
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write a .csv, .md or .tex file.")] = None,
    overwrite: options.Overwrite = False,
    db: options.Db = options.DEFAULT_DB,
    storage: options.Storage = None,
    as_json: options.Json = False,
) -> None:
    """List the models that no other beats on every objective."""
    if as_json and (format or out):
        raise InputError("--json prints the result, so it goes with neither --format nor --out.")
    from eegnas.api import study_outputs
    from eegnas.study.stored_study import read_study

    if not (as_json or format or out):
        print_front(read_study(study, db, storage))
        return
    found = study_outputs.front(study, format=format, out=out, overwrite=overwrite, db=db, storage=storage)
    if as_json:
        print_json(found)
    elif out:
        note(f"Wrote {out}.")
    else:
        print(found, end="")
