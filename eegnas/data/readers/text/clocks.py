"""A column of times: the rate that it shows, and where it jumps."""

import re
from dataclasses import dataclass
from itertools import count

import numpy as np

from eegnas.data.signal.recording import Gap

TIME_HEADING = re.compile(
    r"(?:t|(?:elapsed |unix[ _]?|lsl[ _]?|date ?)?time(?:[ _]?stamps?|s| and date)?|(?P<seconds>seconds))"
    r"(?:[\s_(\[]{1,3}(?:(?P<unit>s|secs?|seconds|ms)|hh:.*|formatted)[)\]]?)?",
    re.IGNORECASE,
)
_CLOCK_TIME = re.compile(r"(?:(\d{1,6}):)?(\d{1,4}):(\d\d(?:[.,]\d{1,9})?)")
_UNIX_SECONDS = 3e8, 5e9
_SHORTEST_GAP_S = 0.1
"""Wireless headsets lose single packets all the time, and a gap for each would leave no whole window."""
_USUAL_RATES = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048)


@dataclass(frozen=True)
class Clock:
    sfreq: float | None = None
    likely_sfreq: float | None = None
    gaps: tuple[Gap, ...] = ()


def unix_unit(values: np.ndarray) -> float | None:
    """Seconds in one of these values, if they are times since 1970."""
    middle = float(np.nanmedian(values)) if np.isfinite(values).any() else 0
    return next(
        (unit for unit in (1, 1e-3, 1e-6, 1e-9) if _UNIX_SECONDS[0] < middle * unit < _UNIX_SECONDS[1]), None
    )


def clock_of_numbers(heading: str, values: np.ndarray) -> Clock:
    """Only a heading that gives the unit states a rate. Without one, the size of the steps tells the unit."""
    match = TIME_HEADING.fullmatch(heading)
    if match and (word := match["unit"] or match["seconds"]):
        return clock_of_seconds(values * (1e-3 if word.lower() == "ms" else 1.0), stated=True)
    if unit := unix_unit(values):
        return clock_of_seconds(values * unit)
    known = np.flatnonzero(np.isfinite(values))
    step = float(np.median(np.diff(values[known]) / np.diff(known))) if len(known) > 1 else 0
    if not 0 < step <= 100 or step == 1:  # Steps of 1 may be milliseconds or samples.
        return Clock()
    return Clock(gaps=clock_of_seconds(values * (1.0 if step < 0.1 else 1e-3)).gaps)


def clock_of_texts(cells: list[str]) -> Clock:
    """Such as `2021-03-04 10:00:00.004` or `0:00.004`."""
    seconds = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if match := _CLOCK_TIME.search(cell, 0, 60):
            seconds[row] = 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    known = np.isfinite(seconds)
    midnights = np.cumsum(np.diff(seconds[known], prepend=seconds[known][:1]) < -43_200)
    seconds[known] += 86_400 * midnights
    return clock_of_seconds(seconds)


def clock_of_seconds(seconds: np.ndarray, stated: bool = False) -> Clock:
    known = np.flatnonzero(np.abs(seconds) < 1e12)
    if len(known) < max(5, len(seconds) // 2):
        return Clock()
    times = np.interp(np.arange(known[0], known[-1] + 1), known, seconds[known] - seconds[known[0]])
    steps = np.diff(times)
    regular = steps[(steps > 0) & (steps <= 2.01 * np.median(steps))]
    even = len(regular) >= 0.9 * len(steps) and regular.max() <= 2.01 * regular.min()
    lag = max(1, min(len(times) // 4, 512))
    step = regular.mean() if even else float(np.median(times[lag:] - times[:-lag])) / lag
    if not 1e-6 <= step <= 10:
        return Clock()
    gaps = _gaps(times, step, even)
    shifted = tuple(Gap(gap.sample + int(known[0]), gap.seconds) for gap in gaps)
    if even and stated:
        # Times are rounded when written, so the roundest rate that fits them is the true one.
        slack = max((1 + len(steps) - len(regular)) * np.ptp(regular) / regular.sum(), 1e-9) / step
        rounded = (round(1 / step, digits) for digits in count())
        return Clock(
            sfreq=float(next(rate for rate in rounded if abs(rate - 1 / step) <= slack)), gaps=shifted
        )
    rate = 1 / step
    nearest = min(_USUAL_RATES, key=lambda usual: abs(rate / usual - 1))
    likely = nearest if abs(rate / nearest - 1) < 0.012 else max(1, round(rate))
    return Clock(likely_sfreq=float(likely), gaps=shifted)


def _gaps(times: np.ndarray, step: float, even: bool) -> list[Gap]:
    """Jumps that last. A packet that came late is caught up with, and is none. Time that goes back is a break."""
    behind, jumps = times - step * np.arange(len(times)), np.diff(times) - step
    least, reach = max(_SHORTEST_GAP_S, 2.5 * step), max(4, min(round(2 / step), 4096))
    gaps: list[Gap] = []
    for after in (1 + np.flatnonzero(np.abs(jumps) > least)).tolist():
        if even or after + reach <= len(times):
            since = max(after - reach, gaps[-1].sample if gaps else 0)
            lost = float(behind[after : after + reach].min() - behind[since:after].min())
            if lost * np.sign(jumps[after - 1]) > least:
                gaps.append(Gap(after, max(float(jumps[after - 1]) if even else lost, step)))
    return gaps
