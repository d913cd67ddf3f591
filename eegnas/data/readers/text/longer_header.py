"""A header that names more columns than the rows below it have."""

import unicodedata

from eegnas.data.readers.text.delimited import header_above
from eegnas.data.signal.eeg_choice import by_names, other_than_eeg
from eegnas.data.signal.units import split_heading
from eegnas.errors import InputError
from eegnas.units import listing

_MOST_SURPLUS = 16


def headings_of(lines: list[str], delimiter: str | None, row: list[str], name: str) -> list[str] | None:
    """As `header_above`, also where rows leave out last columns that are empty, such as one for markers."""
    widths = range(len(row), len(row) + 1 + _MOST_SURPLUS * (len(row) > 1))
    lines = [unicodedata.normalize("NFKC", line) for line in lines]  # Full-width brackets would hide a unit.
    found = [header_above(lines, delimiter, row + ["0"] * (width - len(row))) for width in widths]
    # A row of units alone is a header too, but only if no row of names goes with it.
    named = (header for header in found if header and not all(cell.startswith("(") for cell in header))
    header = next(named, found[0])
    if header is None or len(header) == len(row):
        return header
    labels = tuple(split_heading(heading)[0] for heading in header)
    eeg = by_names(labels)
    known_eeg = () if eeg.guessed else eeg.rows
    if len(known_eeg) + len(other_than_eeg(labels)) < max(2, len(header) / 3):
        return None  # A title with commas in it.
    if not any(header[: -len(row)]):
        return header[-len(row) :]
    if known_eeg and known_eeg[-1] >= len(row):
        raise InputError(
            f"{name} has {len(header)} headings ({listing(header)}) above {len(row)} values, so it is unclear which "
            "channel is which. Remove the headings that have no values."
        )
    return header[: len(row)]
