"""Probabilities of successive windows to events: smoothed, cut at a threshold, merged, and long enough."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from math import fsum

from pydantic import BaseModel, ConfigDict

ROUNDING = 1e-6
# Set by what a reader of EEG would expect. They serve a model whose data had no events to choose them on.
LONGEST_STEP, SMOOTH, MIN_LENGTH, MERGE_GAP = 2.0, 4.0, 5.0, 10.0
BLIP_SECONDS = 10.0
"""An event that has been marked for less than this bridges only gaps of under half that time."""


@dataclass(frozen=True)
class Event:
    """Times are seconds from the start of the recording."""

    onset: float
    duration: float
    confidence: float
    """The mean smoothed probability of the windows that passed the threshold."""
    alarm: float
    """When enough signal had arrived to be sure of this event: the time that a live alarm would sound."""


class DetectorSettings(BaseModel):
    """What was chosen on validation recordings, and travels with a model."""

    model_config = ConfigDict(frozen=True)

    threshold: float
    smooth: float = SMOOTH
    min_length: float = MIN_LENGTH
    merge_gap: float = MERGE_GAP

    def __str__(self) -> str:
        return (
            f"--threshold {self.threshold:.3g} --smooth {self.smooth:g}s --min-length {self.min_length:g}s "
            f"--merge-gap {self.merge_gap:g}s"
        )


def usual_step(window: float) -> float:
    return min(LONGEST_STEP, window / 2)


@dataclass(frozen=True)
class EventRule:
    """All in seconds, but for the threshold."""

    threshold: float
    window: float
    wait: float
    """From a window's start until it can be classified: longer than `window` where filters need more."""
    step: float
    smooth: float
    min_length: float
    merge_gap: float

    @property
    def reach(self) -> int:
        """How many windows on each side are smoothed over."""
        return int(self.smooth / 2 / self.step + ROUNDING)


@dataclass
class _Open:
    onset: float
    end: float
    marked: float = 0.0
    total: float = 0.0
    windows: int = 0
    alarm: float | None = None


class Merger:
    """For one unbroken stretch. A window speaks for the `step` around its middle, and the outer ones also
    for the ends of the stretch."""

    def __init__(
        self, rule: EventRule, onset: float, watch: Callable[[float, float], None] | None = None
    ) -> None:
        self._rule, self._onset, self._watch = rule, onset, watch
        self._reach = rule.reach
        self._recent: deque[float] = deque()
        self._judged = 0
        self._open: _Open | None = None
        self.windows = 0

    def push(self, probability: float) -> list[Event]:
        self._recent.append(probability)
        self.windows += 1
        return self._judge() if self.windows - self._judged > self._reach else []

    def flush(self, end: float) -> list[Event]:
        events = []
        while self._judged < self.windows:
            events += self._judge()
        if self._open and self._open.end >= self._middle(self.windows - 1):
            # Signal beyond the last window has not been seen.
            seen = min(end, self._middle(self.windows - 1) + self._rule.window / 2)
            self._open.end, self._open.marked = seen, self._open.marked + seen - self._open.end
            self._confirm(self._open, end)
        return events + self._close()

    def _middle(self, index: int) -> float:
        return self._onset + index * self._rule.step + self._rule.window / 2

    def _judge(self) -> list[Event]:
        rule, index = self._rule, self._judged
        while self.windows - len(self._recent) < index - self._reach:
            self._recent.popleft()
        smoothed, middle = fsum(self._recent) / len(self._recent), self._middle(index)
        self._judged += 1
        if self._watch:
            self._watch(middle, smoothed)
        end = middle + rule.step / 2
        if not smoothed >= rule.threshold:
            return self._close() if self._open and not self._bridges(self._open, end - self._open.end) else []
        start = middle - rule.step / 2 if index else self._onset
        event = self._open = self._open or _Open(start, end)
        event.marked += end - start
        event.end, event.total, event.windows = end, event.total + smoothed, event.windows + 1
        self._confirm(event, self._onset + (self.windows - 1) * rule.step + rule.wait)
        return []

    def _bridges(self, event: _Open, gap: float) -> bool:
        blip = event.marked < BLIP_SECONDS - ROUNDING
        return gap <= self._rule.merge_gap + ROUNDING and not (blip and gap >= event.marked / 2 - ROUNDING)

    def _confirm(self, event: _Open, now: float) -> None:
        if event.alarm is None and event.marked >= self._rule.min_length - ROUNDING:
            event.alarm = now

    def _close(self) -> list[Event]:
        event, self._open = self._open, None
        if event is None or event.alarm is None:
            return []
        return [Event(event.onset, event.end - event.onset, event.total / event.windows, event.alarm)]
