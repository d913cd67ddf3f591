"""`eegnas front`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from eegnas.cli import options
from eegnas.cli.output import note, print_json
from eegnas.cli.score_tables import print_front
from eegnas.errors import InputError
from eegnas.outputs import FRONT_TABLE, claim

_FORMATS: dict[str, Literal["csv", "markdown", "latex"]] = {".csv": "csv", ".md": "markdown", ".tex": "latex"}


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
    if out and not (format := format or _FORMATS.get(out.suffix.lower())):
        raise InputError(f"--out is {out}. End its name in {', '.join(_FORMATS)}, or give --format.")
    from eegnas.report.tables import front_text
    from eegnas.study.stored_study import read_study

    loaded = read_study(study, db, storage)
    if as_json:
        print_json(loaded.summary())
    elif format is None:
        print_front(loaded)
    elif out:
        claim(out, FRONT_TABLE, "--out", overwrite).write(front_text(loaded, format))
        note(f"Wrote {out}.")
    else:
        print(front_text(loaded, format), end="")
