"""The streams of an XDF file, as pyxdf reads them, on the recorder's clock."""

import logging
import math
import struct
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from eegnas.errors import InputError

_DAMAGE = (
    ValueError, KeyError, TypeError, IndexError, EOFError, RuntimeError, OverflowError, MemoryError, OSError,
    ParseError, struct.error, zlib.error,
)  # fmt: skip
# MNE-LSL writes a power of ten.
POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV"}


@dataclass(frozen=True)
class Channel:
    label: str
    type: str
    unit: str


@dataclass(frozen=True, eq=False)
class XdfStream:
    name: str
    type: str
    """In lower case, like each channel's."""
    sfreq: float | None
    """As it is stated. A stream of markers has none."""
    channels: tuple[Channel, ...]
    values: np.ndarray
    """(samples, channels), of numbers or of texts."""
    stamps: np.ndarray
    """Seconds, with their jitter."""

    @property
    def is_text(self) -> bool:
        return self.values.dtype == object


def read_streams(path: Path, name: str) -> tuple[list[XdfStream], bool]:
    """The streams that have samples, and whether a damaged part of the file was passed over."""
    import pyxdf

    levels: list[int] = []

    def keep_quiet(record: logging.LogRecord) -> bool:
        levels.append(record.levelno)
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(keep_quiet)
    try:
        # Its removal of jitter spreads a dropout of under a second over all samples, which moves every marker.
        with np.errstate(all="ignore"):
            loaded, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
        streams = [_stream(found) for found in loaded if len(found["time_stamps"])]
    except _DAMAGE:
        raise InputError(f"{name} is truncated or is not an XDF file. Copy it again.") from None
    finally:
        logger.removeFilter(keep_quiet)
    return _reconnected(streams), max(levels, default=0) >= logging.ERROR


def _stream(loaded: dict[str, Any]) -> XdfStream:
    info, series = loaded["info"], loaded["time_series"]
    values = series if isinstance(series, np.ndarray) else np.array(series, object)
    described = _children(info, "desc", "channels", "channel")
    if len(described) != values.shape[1]:
        described = [None] * values.shape[1]
    channels = tuple(
        Channel(
            _text(channel, "label") or _text(channel, "name"),
            _text(channel, "type").lower(),
            POWERS_OF_TEN.get(unit := _text(channel, "unit"), unit),
        )
        for channel in described
    )
    sfreq = float(_text(info, "nominal_srate"))
    # The format's specification: this delay of the device is to be subtracted from its stamps.
    stamps = loaded["time_stamps"] - float(_text(info, "desc", "synchronization", "offset_mean") or 0)
    if not np.isfinite(stamps).all():
        raise ValueError
    rate = sfreq if 0 < sfreq < math.inf else None
    return XdfStream(_text(info, "name"), _text(info, "type").lower(), rate, channels, values, stamps)


def _children(element: Any, *tags: str) -> list[Any]:
    """pyxdf gives an element as its text, or as a dict from each tag to a list of children."""
    found = [element]
    for tag in tags:
        found = [child for parent in found if isinstance(parent, dict) for child in parent.get(tag, [])]
    return found


def _text(element: Any, *tags: str) -> str:
    return next((child.strip() for child in _children(element, *tags) if isinstance(child, str)), "")


def _reconnected(streams: list[XdfStream]) -> list[XdfStream]:
    """A device that was restarted comes back as a new stream, which continues its earlier one."""
    joined: list[XdfStream] = []
    for stream in sorted(streams, key=lambda stream: stream.stamps[0]):
        for place, earlier in enumerate(joined):
            same = (earlier.name, earlier.sfreq, earlier.channels) == (
                stream.name,
                stream.sfreq,
                stream.channels,
            )
            if same and earlier.stamps[-1] < stream.stamps[0]:
                values = np.concatenate([earlier.values, stream.values])
                joined[place] = replace(earlier, values=values, stamps=np.r_[earlier.stamps, stream.stamps])
                break
        else:
            joined.append(stream)
    # The recorder lists streams in the order in which they answered, which differs from file to file.
    return sorted(joined, key=lambda stream: stream.name)
