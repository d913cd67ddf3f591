"""Probabilities of successive windows to events: smoothed, cut at a threshold, merged, and long enough."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from math import fsum

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Event:
    """Times are seconds from the start of the recording."""

    onset: float
    duration: float
    confidence: float
    """The mean smoothed probability of the windows that passed the threshold."""
    alarm: float
    """When enough signal had arrived to be sure of this event: the time that a live alarm would sound."""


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


@dataclass
class _Open:
    onset: float
    end: float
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
        self._reach = int(rule.smooth / 2 / rule.step + _ROUNDING)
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
            self._open.end = min(end, self._middle(self.windows - 1) + self._rule.window / 2)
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
            return self._close() if self._open and end - self._open.end > rule.merge_gap + _ROUNDING else []
        event = self._open = self._open or _Open(middle - rule.step / 2 if index else self._onset, end)
        event.end, event.total, event.windows = end, event.total + smoothed, event.windows + 1
        self._confirm(event, self._onset + (self.windows - 1) * rule.step + rule.wait)
        return []

    def _confirm(self, event: _Open, now: float) -> None:
        if event.alarm is None and event.end - event.onset >= self._rule.min_length - _ROUNDING:
            event.alarm = now

    def _close(self) -> list[Event]:
        event, self._open = self._open, None
        if event is None or event.alarm is None:
            return []
        return [Event(event.onset, event.end - event.onset, event.total / event.windows, event.alarm)]
