"""Channels that stop changing while the others go on."""

from dataclasses import dataclass

import numpy as np

_SHORTEST_SECONDS = 10


def clock(seconds: float) -> str:
    whole = int(seconds)
    return f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"


@dataclass(frozen=True)
class DeadChannel:
    """To the nearest second. The model was given it as it was."""

    channel: str
    onset: float
    duration: float


class ChannelWatch:
    """Judges the usable signal second by second, whatever its chunks."""

    def __init__(self, channels: tuple[str, ...], sfreq: float) -> None:
        self._channels, self._sfreq, self._size = channels, sfreq, max(2, round(sfreq))
        self._held, self._end = np.empty((len(channels), 0), np.float32), 0.0
        self._flat_since = np.full(len(channels), np.nan)
        self._ended: list[DeadChannel] = []
        self._told, self._told_until = set[tuple[str, float]](), 0.0
        self.ever_moved = np.zeros(len(channels), bool)

    def push(self, onset: float, x: np.ndarray) -> None:
        onset -= self._held.shape[1] / self._sfreq
        x = np.concatenate([self._held, x], axis=1)
        if not (count := x.shape[1] // self._size):
            self._held = x
            return
        seconds = x[:, : count * self._size].reshape(len(x), count, self._size)
        with np.errstate(invalid="ignore"):
            self._held, flat = x[:, count * self._size :], (np.ptp(seconds, axis=2) == 0).T
        self.ever_moved |= ~flat.all(axis=0)
        times = onset + np.arange(count + 1) * self._size / self._sfreq
        before = np.vstack([~np.isnan(self._flat_since), flat])[:-1]
        for second, channel in np.argwhere(flat != before):
            self._ended += self._dead(channel, times[second])
            self._flat_since[channel] = times[second] if flat[second, channel] else np.nan
        self._end = times[-1]

    def _dead(self, channel: int, until: float) -> list[DeadChannel]:
        since = float(self._flat_since[channel])
        long = until - since >= _SHORTEST_SECONDS
        return (
            [DeadChannel(self._channels[channel], round(since, 2), round(float(until) - since, 2))]
            if long
            else []
        )

    def news(self) -> list[str]:
        """A line for each channel that has died since this was last asked."""
        if self._told_until == self._end:
            return []
        new = [dead for dead in self.dead if (dead.channel, dead.onset) not in self._told]
        self._told, self._told_until = self._told | {(dead.channel, dead.onset) for dead in new}, self._end
        return [f"{dead.channel} has been flat since {clock(dead.onset)}." for dead in new]

    @property
    def dead(self) -> list[DeadChannel]:
        still = [dead for channel in range(len(self._channels)) for dead in self._dead(channel, self._end)]
        return sorted([*self._ended, *still], key=lambda dead: dead.onset)
