"""`front`, `report` and `export`: what a stored study gives."""

from pathlib import Path
from typing import Any, Literal

from eegnas.api.studies import Study
from eegnas.errors import InputError, suggest
from eegnas.outputs import FRONT_TABLE, STUDY_PAGE, claim, claim_page
from eegnas.study.stored_study import StoredStudy, read_study

TableFormat = Literal["csv", "markdown", "latex"]
_FORMATS: dict[str, TableFormat] = {".csv": "csv", ".md": "markdown", ".tex": "latex"}


def _stored(study: str | Study | None, db: str | Path, storage: str | None) -> StoredStudy:
    return study._study if isinstance(study, Study) else read_study(study, db, storage)


def front(
    study: str | Study | None = None,
    *,
    format: TableFormat | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    db: str | Path = "trials_db",
    storage: str | None = None,
) -> dict[str, Any] | str:
    """The front of a study, by default the newest, as `eegnas front --json` prints it.

    With `format` or `out` it gives the table's text instead, and writes that to `out`.
    """
    if out and not (format := format or _FORMATS.get(Path(out).suffix.lower())):
        raise InputError(f"--out is {out}. End its name in {', '.join(_FORMATS)}, or give --format.")
    if format is None:
        return _stored(study, db, storage).summary()
    if format not in _FORMATS.values():
        raise InputError(f'--format is "{format}". {suggest(format, _FORMATS.values())}')
    from eegnas.reporting.tables import front_text

    stored = _stored(study, db, storage)
    text = front_text(stored, format)
    if out:
        claim(out, FRONT_TABLE, "--out", overwrite, stored.inputs).write(text)
    return text


def report(
    study: str | Study | None = None,
    *,
    out: str | Path | None = None,
    overwrite: bool = False,
    db: str | Path = "trials_db",
    storage: str | None = None,
) -> Path:
    """Write the report of a study, by default the newest, and give its path. By default it goes to `reports/`."""
    from eegnas.reporting.pages.html_files import write_study_report

    page = claim_page(out, STUDY_PAGE, "--out", overwrite)
    return write_study_report(_stored(study, db, storage), page)


def export(
    study: str | Study | None = None,
    *,
    pick: str | int = "best",
    format: str | None = None,
    out: str | Path | None = None,
    max_latency: str | float | None = None,
    int8: bool = False,
    c_array: bool = False,
    data: Any = None,
    overwrite: bool = False,
    db: str | Path = "trials_db",
    storage: str | None = None,
) -> list[Path]:
    """Write models of a study, by default the newest, and give their paths. The arguments are as for `Study.export`."""
    return Study(_stored(study, db, storage)).export(
        out,
        pick=pick,
        format=format,
        max_latency=max_latency,
        int8=int8,
        c_array=c_array,
        data=data,
        overwrite=overwrite,
    )
