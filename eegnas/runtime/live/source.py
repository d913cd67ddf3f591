"""What a live source gives, in the order in which it comes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegnas.errors import InputError

Tell = Callable[[str], None]


class Lost(NamedTuple):
    """Nothing was recorded for so long. At 0 it is a cut, after which the length is not yet known."""

    seconds: float


class Marker(NamedTuple):
    name: str
    onset: float
    """In seconds from the first sample, gaps included."""


Piece = np.ndarray | Lost | Marker
"""An array has the model's channels in microvolts."""


@dataclass
class LiveSource:
    name: str
    """For messages."""
    file: str
    """For rows."""
    sfreq: float
    pieces: Iterator[Piece]
    fault: InputError | None = None

    def read(self) -> Iterator[Piece]:
        """A stream cannot be read again. So bad input ends it, and what came before is kept beside the `fault`."""
        try:
            yield from self.pieces
        except InputError as error:
            self.fault = error

    def held_nothing(self) -> InputError:
        return InputError(f"{self.name} held no samples. Check the program that should send them.")


class CodeLine:
    """A trigger channel, which rests at 0. Each change to another code is a marker."""

    def __init__(self) -> None:
        self._last = 0.0

    def changes(self, codes: np.ndarray) -> list[tuple[int, str]]:
        """The place and name of each marker among the next codes."""
        codes = np.r_[self._last, np.nan_to_num(codes)]
        self._last, places = codes[-1], np.flatnonzero((codes[1:] != codes[:-1]) & (codes[1:] != 0))
        return [(place, f"{codes[place + 1]:.10g}") for place in places.tolist()]


def with_triggers(pieces: Iterator[Piece], sfreq: float) -> Iterator[Piece]:
    """The last row of each array is a trigger channel, and becomes markers."""
    codes, samples, lost = CodeLine(), 0, 0.0
    for piece in pieces:
        if isinstance(piece, np.ndarray):
            yield from (Marker(name, (samples + at) / sfreq + lost) for at, name in codes.changes(piece[-1]))
            samples += piece.shape[1]
            yield piece[:-1]
        else:
            lost += piece.seconds if isinstance(piece, Lost) else 0
            yield piece
