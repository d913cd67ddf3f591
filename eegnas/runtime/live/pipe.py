"""Samples from a pipe: one line for each sample, one column for each channel, and perhaps a header."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from io import BufferedIOBase, IncrementalNewlineDecoder

import numpy as np

from eegnas.data.readers.text.clocks import TIME_HEADING
from eegnas.data.readers.text.delimited import (
    MISSING,
    TITLE_LINES,
    find_delimiter,
    is_number,
    parse_number,
    split,
)
from eegnas.data.readers.text.longer_header import headings_of
from eegnas.data.signal.eeg_choice import is_trigger
from eegnas.data.signal.electrodes.choice import ChannelChoice
from eegnas.data.signal.units import split_heading
from eegnas.errors import InputError
from eegnas.runtime.live.intake import ChannelMix
from eegnas.runtime.live.source import Piece, Tell, with_triggers
from eegnas.runtime.live.time_column import with_gaps
from eegnas.runtime.metadata import Metadata
from eegnas.units import listing

NAME = "Standard input"
_READ_BYTES = 2**16
_LONGEST_LINE = 2**20


@dataclass(frozen=True)
class _Columns:
    delimiter: str | None
    width: int
    decimal_comma: bool
    mix: ChannelMix
    triggers: list[int]
    """The column of the cues, if they are wanted."""
    time: int | None

    def is_a_sample(self, line: str) -> bool:
        """An empty row is a sample that was lost, unless the samples have times."""
        return not _is_comment(line) and (self.time is None or bool(line.strip(",;\t")))

    def values(self, number: int, line: str) -> list[float]:
        cells = split(line, self.delimiter)
        if len(cells) < self.width or any(cells[self.width :]):
            raise InputError(
                f"{NAME}, line {number:,} has {len(cells)} values, and the first had {self.width}. "
                "Send nan for a missing one."
            )
        wanted = [cells[column] for column in (*self.mix.used, *self.triggers)]
        if "_" not in line:
            with suppress(ValueError):  # Nearly every line is plain numbers.
                return [*map(float, wanted), self._time(cells)]
        return [*(self._value(number, cell) for cell in wanted), self._time(cells)]

    def _time(self, cells: list[str]) -> float:
        try:
            return np.nan if self.time is None else parse_number(cells[self.time])
        except ValueError:
            return np.nan

    def _value(self, number: int, cell: str) -> float:
        try:
            if self.decimal_comma or "," not in cell:
                return np.nan if cell.lower() in MISSING else parse_number(cell.replace("\u2212", "-"))
        except ValueError:
            pass
        raise InputError(f'{NAME}, line {number:,} holds "{cell[:40]}". Send plain numbers, such as -12.5.')


def read_pipe(
    stream: BufferedIOBase,
    metadata: Metadata,
    choice: ChannelChoice,
    sfreq: float,
    unit: str | None,
    tell: Tell,
    wants_cues: bool = False,
) -> Iterator[Piece]:
    """Chunks of the model's channels, each as soon as it has arrived. `tell` hears what was assumed."""
    find_columns = partial(
        _find_columns, metadata=metadata, choice=choice, unit=unit, tell=tell, wants_cues=wants_cues
    )
    pieces = with_gaps(_chunks(stream, find_columns), sfreq, NAME)
    return with_triggers(pieces, sfreq) if wants_cues else pieces


def _chunks(
    stream: BufferedIOBase, find_columns: Callable[[list[str], str], _Columns]
) -> Iterator[np.ndarray]:
    """The model's channels, then any cues, then the times."""
    layout, above = None, list[str]()
    for lines in _lines(stream):
        rows, fault = [], None
        for number, line in lines:
            if layout is None and _is_sample(line):
                layout = find_columns(above, line)
            if layout is None:
                above.append(line)
                if len(above) > TITLE_LINES:
                    raise InputError(f"{NAME} starts with no lines of numbers. Send one sample a line.")
            elif layout.is_a_sample(line):
                try:
                    rows.append(layout.values(number, line))
                except InputError as error:
                    fault = error  # The good lines that came with it are given first.
                    break
        if layout and rows:
            signal, others = np.split(np.array(rows).T, [len(layout.mix.used)])
            yield np.vstack([layout.mix.apply(signal), others])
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
    choice: ChannelChoice,
    unit: str | None,
    tell: Tell,
    wants_cues: bool,
) -> _Columns:
    delimiter, wanted = find_delimiter([line]), metadata.preparation.channels
    cells = split(line, delimiter)
    headings = [
        split_heading(cell) for cell in headings_of(above, delimiter, cells, NAME) or [""] * len(cells)
    ]
    header = [name for name, _ in headings] if any(name for name, _ in headings) else None
    width = len(cells) - (not cells[-1] and len(cells) > len(wanted) and not (header and header[-1]))
    if header is None and width != len(wanted) and choice.read == wanted:
        raise InputError(
            f'{NAME} starts with "{line[:40]}", which is {width} values, but the model takes {len(wanted)}: '
            f"{listing(wanted, 40)}. Send those with decimal points, or start with a line of channel names."
        )
    labels, units = header and header[:width], [stated or unit or "" for _, stated in headings[:width]]
    mix = ChannelMix.of(metadata, choice, NAME, labels, units)
    for text in mix.notes:
        tell(f"{NAME}: {text}")
    triggers = [column for column, label in enumerate(labels or ()) if wants_cues and is_trigger(label)][:1]
    if wants_cues and not triggers:
        raise InputError(
            f"{NAME} has no column of cues. Start with a line of names, and send their codes in a column Marker, "
            "with 0 between them."
        )
    commas = delimiter == ";" or any(re.fullmatch(r"-?\d+,(\d\d?|\d{4,})", cell) for cell in cells)
    time = next((column for column, label in enumerate(labels or ()) if TIME_HEADING.fullmatch(label)), None)
    return _Columns(delimiter, width, commas, mix, triggers, time)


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
