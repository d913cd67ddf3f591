"""A spreadsheet's sheets as delimited text, so that the code for CSV reads them."""

import csv
import io
from datetime import timedelta
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from eegnas.data.readers.text.delimited import plain_text
from eegnas.errors import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_ENDINGS = (".xlsx", ".xlsm", ".xls")
_MOST_CELLS = 10_000_000


def is_workbook(path: PurePath) -> bool:
    return path.suffix.lower() in _ENDINGS


def read_sheets(path: Path, name: str) -> dict[str, str]:
    """The text of each sheet that is not hidden, by its name."""
    from python_calamine import CalamineError, SheetVisibleEnum, load_workbook

    try:
        with path.open("rb") as file, load_workbook(file) as workbook:
            shown = [
                sheet.name for sheet in workbook.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible
            ]
            return {
                sheet: _as_text(workbook.get_sheet_by_name(sheet, load_merged_cells=True), name)
                for sheet in shown
            }
    except (CalamineError, OSError) as error:
        raise InputError(f"{name} cannot be read as a workbook: {error}. Save it again, or as CSV.") from None


def _as_text(sheet: "CalamineSheet", name: str) -> str:
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MOST_CELLS:
        raise InputError(f"{name} has a sheet of over {_MOST_CELLS:,} cells. Save its table alone, as CSV.")
    rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    # Cells are merged down a column to give several rows one subject or label.
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[column : column + 1] = rows[top][column : column + 1]
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return plain_text(text.getvalue())


def _cell(value: object) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    return f"{value:.15g}" if isinstance(value, float) else " ".join(str(value).splitlines())
