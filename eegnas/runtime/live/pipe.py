"""Samples from a pipe: one line for each sample, one column for each channel, and perhaps a header."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from io import BufferedIOBase, IncrementalNewlineDecoder

import numpy as np

from eegnas.data.readers.text.delimited import (
    MISSING,
    TITLE_LINES,
    find_delimiter,
    is_number,
    parse_number,
    split,
)
from eegnas.data.readers.text.longer_header import headings_of
from eegnas.data.signal.channels import listing
from eegnas.data.signal.signals import array_signals
from eegnas.data.signal.units import microvolts_in, split_heading
from eegnas.errors import InputError
from eegnas.runtime.contract.stated import Names
from eegnas.runtime.inputs import pick_channels
from eegnas.runtime.metadata import Metadata

NAME = "Standard input"
_READ_BYTES = 2**16
_LONGEST_LINE = 2**20


@dataclass(frozen=True)
class _Columns:
    delimiter: str | None
    width: int
    decimal_comma: bool
    used: list[int]
    mixing: np.ndarray
    """(channels, used columns): the signs and units that give the model's channels in microvolts."""

    def values(self, number: int, line: str) -> list[float]:
        cells = split(line, self.delimiter)
        if len(cells) < self.width or any(cells[self.width :]):
            raise InputError(
                f"{NAME}, line {number:,} has {len(cells)} values, and the first had {self.width}. "
                "Send nan for a missing one."
            )
        return [self._value(number, cells[column]) for column in self.used]

    def _value(self, number: int, cell: str) -> float:
        try:
            if self.decimal_comma or "," not in cell:
                return np.nan if cell.lower() in MISSING else parse_number(cell.replace("\u2212", "-"))
        except ValueError:
            pass
        raise InputError(f'{NAME}, line {number:,} holds "{cell[:40]}". Send plain numbers, such as -12.5.')


def read_pipe(
    stream: BufferedIOBase, metadata: Metadata, channels: Names, unit: str | None, tell: Callable[[str], None]
) -> Iterator[np.ndarray]:
    """Chunks of the model's channels, each as soon as it has arrived. `tell` hears what was assumed."""
    layout, above = None, list[str]()
    for lines in _lines(stream):
        rows, fault = [], None
        for number, line in lines:
            if layout is None and _is_sample(line):
                layout = _find_columns(above, line, metadata, channels, unit, tell)
            if layout is None:
                above.append(line)
                if len(above) > TITLE_LINES:
                    raise InputError(f"{NAME} starts with no lines of numbers. Send one sample a line.")
            elif not _is_comment(line):
                try:
                    rows.append(layout.values(number, line))
                except InputError as error:
                    fault = error  # The good lines that came with it are given first.
                    break
        if layout and rows:
            with np.errstate(over="ignore", invalid="ignore"):
                chunk = layout.mixing @ np.array(rows).T
            yield chunk
        if fault:
            raise fault


def _is_comment(line: str) -> bool:
    return line.startswith(("#", "%")) and line[:4].lower() not in MISSING


def _is_sample(line: str) -> bool:
    """Numbers and missing values, outnumbering any words such as a time stamp's."""
    cells = [cell.lower().replace("\u2212", "-") for cell in split(line, find_delimiter([line])) if cell]
    words = sum(not is_number(cell) and cell not in MISSING for cell in cells)
    stamped = len(cells) == 2 and words == 1 and cells[0][0].isdigit()
    return not _is_comment(line) and (2 * words < len(cells) or stamped)


def _find_columns(
    above: list[str],
    line: str,
    metadata: Metadata,
    channels: Names,
    unit: str | None,
    tell: Callable[[str], None],
) -> _Columns:
    delimiter, wanted = find_delimiter([line]), metadata.preparation.channels
    cells = split(line, delimiter)
    headings = [
        split_heading(cell) for cell in headings_of(above, delimiter, cells, NAME) or [""] * len(cells)
    ]
    header = [name for name, _ in headings] if any(name for name, _ in headings) else None
    width = len(cells) - (not cells[-1] and len(cells) > len(wanted) and not (header and header[-1]))
    if header is None and width != len(wanted) and channels is None:
        raise InputError(
            f'{NAME} starts with "{line[:40]}", which is {width} values, but the model takes {len(wanted)}: '
            f"{listing(wanted, 40)}. Send those with decimal points, or start with a line of channel names."
        )
    labels, scales = (
        header and header[:width],
        [microvolts_in(stated or unit or "") or 1.0 for _, stated in headings[:width]],
    )
    # Picking from an identity matrix shows how each of the model's channels follows from the columns.
    picked = pick_channels(array_signals(np.eye(width), NAME, labels), metadata, channels)
    for text in picked.notes:
        tell(f"{NAME}: {text}")
    mixing = picked.read() * scales
    used = np.flatnonzero(mixing.any(axis=0)).tolist()
    commas = delimiter == ";" or any(re.fullmatch(r"-?\d+,(\d\d?|\d{4,})", cell) for cell in cells)
    return _Columns(delimiter, width, commas, used, mixing[:, used])


def _lines(stream: BufferedIOBase) -> Iterator[list[tuple[int, str]]]:
    """Numbered whole lines that are not empty. `read1` gives what there is, without waiting for more."""
    block = stream.read(2)
    # Windows PowerShell writes UTF-16.
    encoding = "utf-16" if block in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    decoder = IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), translate=True)
    rest, count, ended = decoder.decode(block), 0, False
    while not ended:
        block = stream.read1(_READ_BYTES)
        ended = not block
        text = rest + decoder.decode(block, ended) + "\n" * ended
        *whole, rest = text.split("\n")
        if "\0" in text or len(rest) > _LONGEST_LINE:
            raise InputError(
                f"{NAME} is not lines of text. Send one sample a line, or give the file by name."
            )
        texts = (line.strip(" \x1a") for line in whole)
        if lines := [(number, text) for number, text in enumerate(texts, count + 1) if text]:
            yield lines
        count += len(whole)
