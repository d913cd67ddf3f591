"""Samples from a pipe: one line for each sample, one column for each channel, and perhaps a header."""

from collections.abc import Iterator
from io import BufferedIOBase

import numpy as np

from eegnas.data.delimited import MISSING, is_number, parse_number, split
from eegnas.data.recording import array_signals
from eegnas.errors import InputError
from eegnas.runtime.inputs import Names, pick_channels
from eegnas.runtime.metadata import Metadata

NAME = "Standard input"
_READ_BYTES = 2**16
_LONGEST_LINE = 2**20


def read_pipe(stream: BufferedIOBase, metadata: Metadata, channels: Names = None) -> Iterator[np.ndarray]:
    """Chunks of the model's channels, each as soon as it has arrived."""
    header: list[str] | None = None
    delimiter, width = None, 0
    for lines in _lines(stream):
        if not width:
            delimiter = next((mark for mark in "\t;," if mark in lines[0][1]), None)
            cells = split(lines[0][1], delimiter)
            width, own = len(cells), metadata.preparation.channels
            if not any(map(is_number, cells)) and any(cell.lower() not in MISSING for cell in cells):
                header, lines = cells, lines[1:]
            elif width != len(own) and channels is None:
                raise InputError(
                    f"{NAME} has {width} values a line, but the model takes {len(own)}: {', '.join(own)}. "
                    "Send those with decimal points, or start with a line of channel names."
                )
        if lines:
            x = np.array([_values(number, line, delimiter, width) for number, line in lines]).T
            yield pick_channels(array_signals(x, NAME, header), metadata, channels).read()


def _values(number: int, line: str, delimiter: str | None, width: int) -> list[float]:
    cells = split(line, delimiter)
    if len(cells) != width:
        raise InputError(
            f"{NAME}, line {number:,} has {len(cells)} values, and the first had {width}. "
            "Send nan for a missing one."
        )
    try:
        return [np.nan if cell.lower() in MISSING else parse_number(cell) for cell in cells]
    except ValueError:
        raise InputError(
            f'{NAME}, line {number:,} is "{line[:60]}". Send numbers as text, in microvolts.'
        ) from None


def _lines(stream: BufferedIOBase) -> Iterator[list[tuple[int, str]]]:
    """Numbered whole lines that are not empty. `read1` gives what there is, without waiting for more."""
    rest, count, ended = b"", 0, False
    while not ended:
        block = stream.read1(_READ_BYTES)
        ended = not block
        *whole, rest = (rest + (block or b"\n")).split(b"\n")
        if b"\0" in block or len(rest) > _LONGEST_LINE:
            raise InputError(
                f"{NAME} is not lines of text. Send one sample a line, or give the file by name."
            )
        texts = (line.decode("utf-8-sig", "replace").strip("\r ") for line in whole)
        if lines := [(number, text) for number, text in enumerate(texts, count + 1) if text]:
            yield lines
        count += len(whole)
