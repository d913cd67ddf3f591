"""From the clock of a file of events to that of its recording, which counts seconds from the first sample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from statistics import median

from eegnas.data.signal.marks.markers import EventList, ListedEvent
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError

DAY = 86_400
_WITHHELD_DATE = date(1985, 1, 1)
"""What anonymised EDF files state."""
_FAR, _MOST_OVERLAPPING = 10, 50
_MNE_NO_DATE = datetime(1970, 1, 1)


@dataclass(frozen=True)
class OwnStart:
    """Onsets count from a moment that the file states: an EDF+ header's start, or MNE's `orig_time`."""

    start: datetime | None
    time_of_day: float | None = None
    """In seconds after midnight, where the date is withheld."""

    @property
    def is_unset(self) -> bool:
        """Programs that are given no start write midnight, without a date."""
        return not _is_dated(self) and not _time_of_day(self)


@dataclass(frozen=True)
class Dates:
    """Each onset was a date and time. It is held as seconds after `midnight`."""

    midnight: datetime


@dataclass(frozen=True)
class ClockTimes:
    """Onsets were written as hh:mm:ss, which is either the time of day or the time since the first sample."""


@dataclass(frozen=True)
class NoOrigTime:
    """MNE saved the annotations, and they had no `orig_time`."""


Clock = OwnStart | Dates | ClockTimes | NoOrigTime


def as_naive(moment: datetime) -> datetime:
    """Recordings state their start without a zone, and MNE takes that for UTC."""
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def conversion(
    clock: Clock,
    events: Sequence[ListedEvent],
    name: str,
    recording: Recording,
    inside: Callable[[], list[EventList]],
) -> Callable[[float], float]:
    """A function from an onset on this clock to seconds of the recording. `inside` gives the recording's events."""
    match clock:
        case ClockTimes():
            zero = _zero_of_clock_times(events, name, recording)
            return lambda onset: (onset - zero) % DAY if zero else onset
        case OwnStart():
            shift = _shift_from(clock, events, name, recording)
        case Dates(midnight) if midnight != _MNE_NO_DATE or (recording.start or date.min).year == 1970:
            if _time_of_day(recording) is None:
                raise InputError(
                    f"{name} gives its onsets as dates, but {recording.name} does not say when it starts. "
                    "Give them in seconds from its first sample."
                )
            shift = _shift_from(OwnStart(midnight), events, name, recording)
        case _:
            shift = -recording.first_time if _counts_from_before_the_crop(events, recording, inside) else 0.0
    return lambda onset: onset + shift


def check_seconds(events: Sequence[ListedEvent], name: str, recording: Recording) -> None:
    """Refuses times that make sense only as milliseconds or samples."""
    events, seconds = [event for event in events if event.could_be_a_class], recording.seconds
    if (last := max((event.onset for event in events), default=0)) > _FAR * seconds:
        raise _not_seconds(name, f"has events until {last:,.6g} s, but its recording lasts {seconds:,.6g} s")
    lengths = [event.duration for event in events if event.duration > 0]
    if not lengths:
        return
    if (length := median(lengths)) > _FAR * seconds:
        raise _not_seconds(
            name, f"has events that last {length:,.6g} s, far longer than its recording of {seconds:,.6g} s"
        )
    starts = sorted({event.onset for event in events if event.duration > 0})
    if len(starts) > 3 and length > _MOST_OVERLAPPING * (
        step := (starts[-1] - starts[0]) / (len(starts) - 1)
    ):
        raise _not_seconds(
            name, f"has events that last {length:,.6g} s, though one begins every {step:.3g} s"
        )


def _not_seconds(name: str, cause: str) -> InputError:
    return InputError(
        f"{name} {cause}. Times must be seconds, not samples. "
        'Head a column of milliseconds "onset (ms)" or "duration (ms)".'
    )


def _shift_from(clock: OwnStart, events: Sequence[ListedEvent], name: str, recording: Recording) -> float:
    def within(shift: float) -> int:
        return sum(shift + event.end >= 0 and shift + event.onset < recording.seconds for event in events)

    best = max(_possible_shifts(clock, recording), key=within)
    if not within(best):
        raise InputError(
            f"{name} counts from {_shown(clock)}, and its recording starts at {_shown(recording)}, so none of its "
            "events lies within that. Correct the start, or list the events in seconds from the first sample."
        )
    return best


def _possible_shifts(clock: OwnStart, recording: Recording) -> list[float]:
    """The seconds that might have to be added to the onsets, the likeliest first."""
    events_start, recording_start = _time_of_day(clock), _time_of_day(recording)
    if events_start is None or recording_start is None:
        return [-recording.first_time]
    later = (events_start - recording_start) % DAY
    by_time_of_day = sorted([later, later - DAY], key=abs)
    if not (clock.start and recording.start and _is_dated(clock) and _is_dated(recording)):
        return by_time_of_day
    # Anonymising moves the date and keeps the time, and often reaches only one of the two files.
    same_time = [shift for shift in by_time_of_day if abs(shift + recording.first_time) < 1]
    return [(clock.start - recording.start).total_seconds(), *same_time]


def _zero_of_clock_times(events: Sequence[ListedEvent], name: str, recording: Recording) -> float:
    start, seconds = _time_of_day(recording) or 0.0, recording.seconds
    fits_since_start = all(event.onset <= seconds for event in events)
    fits_time_of_day = bool(start) and all((event.onset - start) % DAY <= seconds for event in events)
    if fits_since_start == fits_time_of_day:
        fit = "both as times of day and" if fits_since_start else "neither as times of day nor"
        raise InputError(
            f"{name} has onsets in hours, minutes and seconds, which fit {recording.name} {fit} as times since its "
            "start. Give them in seconds from its first sample."
        )
    return start if fits_time_of_day else 0.0


def _counts_from_before_the_crop(
    events: Sequence[ListedEvent], recording: Recording, inside: Callable[[], list[EventList]]
) -> bool:
    """MNE sets such annotations from the first sample, but saves those of a cropped recording with the crop added.

    The annotations that the recording still holds tell which these are, or else the way in which more of them fit.
    """
    if not recording.first_time:
        return False
    held = {(round(event.onset, 3), event.type) for source in inside() for event in source.events}

    def matches(shift: float) -> tuple[int, int]:
        return (
            sum((round(event.onset - shift, 3), event.type) in held for event in events),
            sum(0 <= event.onset - shift <= recording.seconds for event in events),
        )

    return matches(recording.first_time) > matches(0.0)


def _is_dated(clock: OwnStart | Recording) -> bool:
    return clock.start is not None and clock.start.date() != _WITHHELD_DATE


def _time_of_day(clock: OwnStart | Recording) -> float | None:
    if clock.start is None:
        return clock.time_of_day
    return (clock.start - datetime.combine(clock.start, time())).total_seconds()


def _shown(clock: OwnStart | Recording) -> str:
    if clock.start is None and clock.time_of_day is not None:
        return str(timedelta(seconds=round(clock.time_of_day)))
    return str(clock.start or "an unknown time")
