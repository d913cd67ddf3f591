"""Events from a channel or column of codes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegnas.data.signal.marks.markers import EventList, ListedEvent
from eegnas.data.signal.recording import Recording

_BLOCK = 2**20
_MOST_CODES, _MOST_EVENTS = 1000, 1_000_000
_TRIGGER_BITS, _NEW_EPOCH_BIT, _SPEED_BITS = 0xFFFF, 1 << 16, 0b10111 << 17


def status_events(origin: str, status: Recording) -> list[EventList]:
    """From BioSemi's Status channel: the codes of its lower 16 bits, and a cut wherever saving was restarted."""

    def bits(start: int, stop: int) -> np.ndarray:
        return np.nan_to_num(status.read(start, stop)).astype(np.int64)

    found = coded_events(origin, replace(status, fetch=lambda start, stop: bits(start, stop) & _TRIGGER_BITS))
    restarts: list[float] = []
    for low in range(0, status.samples, _BLOCK):
        block = bits(low, low + _BLOCK + 1)[0]
        changed = block[1:] ^ block[:-1]
        # The speed never changes. Where it seems to, another program has scaled its codes over all 24 bits.
        if (changed & _SPEED_BITS).any():
            return found
        restarts += status.times_of(low + 1 + np.flatnonzero(changed & block[1:] & _NEW_EPOCH_BIT)).tolist()
    cuts = tuple(ListedEvent(onset, 0.0, "boundary") for onset in restarts)
    return [*found, EventList(origin, cuts)] if cuts else found


def coded_events(
    origin: str, codes: Recording, names: Sequence[str] = (), has_a_rest: bool = True
) -> list[EventList]:
    """An event for each run of one code; or nothing, if the values are not codes: a few whole numbers.

    `names` are those of the codes 0, 1, 2. In a column of labels 0 is a class, and not the rest between events.
    """
    starts, values, last = [], [], np.nan
    for low in range(0, codes.samples, _BLOCK):
        block = np.nan_to_num(
            codes.read(low, low + _BLOCK)[0], nan=0 if has_a_rest else np.inf, posinf=np.inf
        )
        changes = np.flatnonzero(block != np.r_[last, block[:-1]])
        starts.append(low + changes)
        values.append(block[changes])
        last = block[-1]
        if sum(map(len, starts)) > _MOST_EVENTS:
            return []
    first, code = np.concatenate([np.empty(0, int), *starts]), np.concatenate([np.empty(0), *values])
    kinds, kind_of = np.unique(code, return_inverse=True)
    whole = (kinds == kinds.round()).all()
    if not whole or len(kinds) > _MOST_CODES or len(first) > max(8, codes.samples // 4) or not len(first):
        return []
    lengths = np.diff(first, append=codes.samples)
    # BioSemi's unconnected trigger lines rest high.
    totals = np.bincount(kind_of, lengths)
    rest = kinds[totals.argmax()] if 0 not in kinds and totals.max() > 0.8 * codes.samples else 0
    events = [
        ListedEvent(
            onset,
            length / (codes.sfreq or 1) if length > 1 else 0.0,
            names[int(value)] if names else f"{value:.10g}",
            idle=has_a_rest and value == rest,
        )
        for onset, length, value in zip(
            codes.times_of(first).tolist(), lengths.tolist(), code.tolist(), strict=True
        )
        if np.isfinite(value) and (not names or names[int(value)])
    ]
    return [EventList(origin, tuple(events))] if any(not event.idle for event in events) else []
