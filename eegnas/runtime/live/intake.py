"""A stream's columns as the model's channels in microvolts, and whether the model can take a stream at all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegnas.data.options import parse_rate
from eegnas.data.signal.channels import parse_channels
from eegnas.data.signal.electrodes.choice import ChannelChoice, StandIns
from eegnas.data.signal.provenance import Source
from eegnas.data.signal.signals import array_signals
from eegnas.data.signal.units import microvolts_in, parse_unit
from eegnas.errors import InputError
from eegnas.runtime.contract.stated import Names, check_rate, check_reference
from eegnas.runtime.inputs import WARNING
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Runner
from eegnas.runtime.windows.held_signal import BLOCK_VALUES
from eegnas.units import listing

_FEWEST_SAMPLES_AT_ONCE = 8192
"""Work is done channel by channel for each block, so blocks that shrank with the channels would cost their square."""


def block_samples(channels: int) -> int:
    return max(_FEWEST_SAMPLES_AT_ONCE, BLOCK_VALUES // channels)


@dataclass(frozen=True)
class ChannelMix:
    used: list[int]
    """The columns that the model needs."""
    weights: np.ndarray
    """(channels, used columns)."""
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        metadata: Metadata,
        choice: ChannelChoice,
        name: str,
        labels: Sequence[str] | None,
        units: Sequence[str],
    ) -> "ChannelMix":
        """There is a unit for each column. One that is no voltage is taken for microvolts."""
        # Picking from an identity matrix shows how each of the model's channels follows from the columns.
        picked, warnings = choice.pick(array_signals(np.eye(len(units)), name, labels)), []
        if any(picked.references):
            source = Source.of(replace(picked, sfreq=metadata.preparation.sfreq))
            warnings = [WARNING + text for text in check_reference(metadata, source, choice.names_all)]
        weights = picked.read() * np.array([microvolts_in(unit) or 1.0 for unit in units])
        used = np.flatnonzero(weights.any(axis=0)).tolist()
        return cls(used, weights[:, used], (*picked.notes, *warnings))

    def apply(self, columns: np.ndarray) -> np.ndarray:
        """To the used columns. A missing value reaches only the channels that are made from it."""
        missing = ~np.isfinite(columns)
        with np.errstate(over="ignore", invalid="ignore"):
            if not missing.any():
                return self.weights @ columns
            return np.where(
                (self.weights != 0) @ missing, np.nan, self.weights @ np.where(missing, 0, columns)
            )


class Intake:
    """Checks the chunks that a program pushes."""

    def __init__(
        self,
        runner: Runner,
        sfreq: float | None = None,
        *,
        unit: str | None = None,
        labels: Names = None,
        channels: StandIns = None,
        missing: str | None = None,
    ) -> None:
        metadata, preparation = runner.metadata, runner.metadata.preparation
        self.sfreq = parse_rate(sfreq) or preparation.sfreq
        if not 1e-3 <= preparation.sfreq / self.sfreq <= 1e3:
            raise InputError(
                f"{self.sfreq:g} Hz is too far from the model's {preparation.sfreq:g} Hz. Check --sfreq."
            )
        check_rate(runner, self.sfreq, "The stream")
        unit, rows = parse_unit(unit or "uV"), parse_channels(labels)
        if rows is None and (channels or missing):
            raise InputError(
                f"The chunks are taken to hold the model's own channels: {listing(preparation.channels, 40)}. "
                "To take others, name the chunks' rows with `labels`."
            )
        choice = ChannelChoice.parse(preparation.channels, channels, missing)
        self._rows, self._microvolts = len(rows or preparation.channels), microvolts_in(unit) or 1.0
        self._mix = ChannelMix.of(metadata, choice, "The stream", rows, [unit] * len(rows)) if rows else None
        self.notes = self._mix.notes if self._mix else ()

    def blocks(self, chunk: np.ndarray) -> Iterator[np.ndarray]:
        """Float32 microvolts of the model's channels, in pieces of a bounded size."""
        x = np.asarray(chunk)
        x = x.reshape(1, -1) if x.ndim < 2 and self._rows == 1 else x
        if x.ndim != 2 or len(x) != self._rows or x.dtype.kind not in "iuf":
            raise InputError(
                f"A chunk is {x.dtype} shaped {x.shape}. Give numbers shaped ({self._rows}, samples)."
            )
        size, mix = block_samples(self._rows), self._mix
        for start in range(0, x.shape[1], size):
            block = x[:, start : start + size]
            with np.errstate(over="ignore"):
                block = (mix.apply(block[mix.used]) if mix else block * self._microvolts).astype(np.float32)
            yield block


def refuse_whole_recordings(metadata: Metadata) -> None:
    if metadata.preparation.adapt == "recording":
        raise InputError(
            "This model judges a recording against all of itself, which a stream cannot give. "
            "Give it a file, or search again with --adapt 30s."
        )
