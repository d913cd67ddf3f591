"""The columns of a manifest or a table of people that might explain a label as well as the signal does."""

import re
from contextlib import suppress
from dataclasses import replace

from eegnas.data.options import DataOptions
from eegnas.data.readers.text.delimited import column_key
from eegnas.data.readers.text.rows import TextRow, TextTable, has_value, number_text, one_spelling
from eegnas.errors import InputError
from eegnas.units import listing

_USUAL = {
    "age": re.compile(r"age(in)?(y|yrs?|years?|months?|weeks?|days?|at(recording|eeg|scan|visit))?"),
    "sex": re.compile(r"(sex|gender)(mf|fm)?"),
    "site": re.compile(r"(recording|study)?(site|cent(re|er)|hospital|clinic)(id|name|code)?"),
}
_SEXES = {"f": "F", "female": "F", "m": "M", "male": "M"}


def usual_kind(heading: str) -> str | None:
    """`age`, `sex` or `site`: what is checked without being asked for."""
    return next((kind for kind, pattern in _USUAL.items() if pattern.fullmatch(column_key(heading))), None)


def covariate_columns(table: TextTable, options: DataOptions) -> dict[str, str]:
    """The name of each covariate that the table has, with its heading. `Gender` also finds a column `sex`."""
    usual = {kind: heading for heading in reversed(table.headings) if (kind := usual_kind(heading))}
    found = {}
    for name in options.covariates or ():
        if table.has(name):
            found[name] = table.with_column("covariate", name).heading("covariate")
        elif heading := usual.get(usual_kind(name) or ""):
            found[name] = heading
    for kind in _USUAL:
        if kind in usual and usual[kind] not in found.values():
            found[usual[kind]] = usual[kind]
    label = column_key(options.label or "")
    return {name: heading for name, heading in found.items() if column_key(heading) != label}


def read_covariates(table: TextTable, options: DataOptions) -> list[tuple[tuple[str, str], ...]]:
    """For each row, the names with their values."""
    columns = covariate_columns(table, options)
    for name in options.covariates or ():
        if name not in columns and column_key(name) != column_key(options.label or ""):
            raise InputError(
                f'--covariates names "{name}", which is no column of {table.name}. '
                f"Its columns are {listing(list(filter(None, table.headings)), 40)}."
            )
    values = {name: _values(table, heading) for name, heading in columns.items()}
    return [
        tuple((name, cells[place]) for name, cells in values.items()) for place in range(len(table.records))
    ]


def _values(table: TextTable, heading: str) -> list[str]:
    rows = replace(table, numeric=frozenset()).with_column("covariate", heading).rows
    if table.holds_numbers(heading):
        return list(map(_number, rows))
    cells = one_spelling([cell if has_value(cell := row.cells["covariate"]) else "" for row in rows])
    return [_SEXES.get(cell.lower(), cell) for cell in cells] if usual_kind(heading) == "sex" else cells


def _number(row: TextRow) -> str:
    """Empty for a remark among numbers. BIDS writes the ages above 88 as `89+`."""
    with suppress(InputError):
        number = replace(row, cells={"covariate": row.cells["covariate"].removesuffix("+")}).number(
            "covariate"
        )
        return "" if number is None else number_text(number)
    return ""
