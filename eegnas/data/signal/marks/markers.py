"""Events as files list them, and what their names say."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from eegnas.data.seizures import is_seizure
from eegnas.errors import InputError
from eegnas.units import listing

_BREAK = r"[\s_\-:/]"
_STARTS, _ENDS = "onset|starts?|started|begins?|on", "offset|ends?|ended|stops?|stopped|off"
_EDGE_LAST = re.compile(
    rf"(?P<stem>.*[^\s_\-:/]){_BREAK}{{1,3}}((?P<start>{_STARTS})|{_ENDS})", re.IGNORECASE
)
_EDGE_FIRST = re.compile(rf"((?P<start>{_STARTS})|{_ENDS})(\sof)?{_BREAK}{{1,3}}(?P<stem>.+)", re.IGNORECASE)
_LONGEST_MARKER_S = 1.0
# MNE writes its annotations to BrainVision as comments, and EEGLAB calls a boundary -99 among numbered events.
_BAD = re.compile(r"(comment/)?bad", re.IGNORECASE)
_CUT = re.compile(r"(comment/)?(edge.*|(bad[ _])?boundary)|new segment(/.*)?|-99(\.0)?", re.IGNORECASE)
_BAD_OR_CUT_WITHIN = re.compile(r"(?<![a-z])(bad|boundary|edge)", re.IGNORECASE)
_NO_CLASS = re.compile(
    r"n/a|impd|(comment|syncstatus)/.*|sleep stage \?|\?|movement time|unscored"
    r"|recording (start|end)s?|(start|end)( of)? recording|lights (on|off).*",
    re.IGNORECASE,
)


class UnreadMarksError(InputError):
    """Events cannot be read, and some may mark bad signal or cuts. They are needed even where they give no labels."""


def check_marks_nothing(text: str | None, error: InputError) -> None:
    """Raise `UnreadMarksError` if the events that gave this error may mark bad signal. `text` is theirs, if known."""
    if text is None or _BAD_OR_CUT_WITHIN.search(text):
        raise UnreadMarksError(
            f"{error} Its events may mark bad signal, so they cannot be ignored."
        ) from None


@dataclass(frozen=True)
class ListedEvent:
    onset: float
    duration: float
    """0 where the file gives none. Events that are not seizures may have a negative one."""
    type: str
    confidence: float | None = None
    idle: bool = False
    """A trigger channel's resting value. It is an event only if it is asked for by name."""
    lone_end: bool = False
    """It marks an end, and no start was found for it."""
    trial: int | None = None
    """The stored trial at whose time zero it lies."""
    number: str = ""
    """With --regress, the text of its value in the column of --label."""

    @property
    def end(self) -> float:
        return self.onset + max(self.duration, 0)

    @property
    def is_seizure(self) -> bool:
        return is_seizure(self.type)

    @property
    def is_bad(self) -> bool:
        """It marks signal that must not be used. For MNE that is every name which begins with "bad"."""
        return bool(_BAD.match(self.type))

    @property
    def is_cut(self) -> bool:
        """The samples on its two sides did not follow one another."""
        return bool(_CUT.fullmatch(self.type))

    @property
    def could_be_a_class(self) -> bool:
        is_a_mark = self.trial is None and (self.is_bad or self.is_cut)
        return not (self.idle or is_a_mark or _NO_CLASS.fullmatch(self.type))


@dataclass(frozen=True)
class EventList:
    origin: str
    """Such as `annotations`, `the column Marker` or a file's name."""
    events: tuple[ListedEvent, ...]
    stages: bool = False
    """They are a hypnogram."""
    epoch: float | None = None
    """The seconds that a hypnogram scores at a time, where that is known."""
    notes: tuple[str, ...] = ()
    """What was assumed or left out in reading them."""


def edge_of(name: str) -> tuple[str, bool] | None:
    """`sz onset` is ("sz", True), and `end of seizure` is ("seizure", False)."""
    spaced = re.sub(r"(?<=[a-z])(?=(Onset|Offset|Start|End)$)", " ", name[:200].strip())
    match = _EDGE_LAST.fullmatch(spaced) or _EDGE_FIRST.fullmatch(spaced)
    return match and (match["stem"], bool(match["start"]))


def paired(events: Iterable[ListedEvent], apart: Collection[str] = ()) -> list[ListedEvent]:
    """The events in order, with each start and its end merged into one event, unless they are named in `apart`.

    A name such as `failed_stop` is no marker of an end unless the list has its start too, or it is a seizure's.
    """
    result: list[ListedEvent] = []
    begun: dict[str, int] = {}
    events = sorted(events, key=lambda event: event.onset)
    edges = {
        name: edge
        for name in {event.type for event in events}
        if name not in apart and (edge := edge_of(name))
    }
    sides = {(stem.casefold(), starts) for stem, starts in edges.values()}
    for event in events:
        edge = edges.get(event.type) if event.duration <= _LONGEST_MARKER_S and event.trial is None else None
        if edge is None or not (is_seizure(edge[0]) or (edge[0].casefold(), not edge[1]) in sides):
            result.append(event)
            continue
        stem, starts = edge
        kind = "seizure" if is_seizure(stem) else stem.casefold()
        if starts or kind not in begun:
            # A seizure's onset is often marked twice, as seen in the EEG and in the patient. The first counts.
            if not (
                starts
                and kind == "seizure"
                and kind in begun
                and event.onset - result[begun[kind]].onset < 60
            ):
                begun |= {kind: len(result)} if starts else {}
                result.append(replace(event, duration=0.0, lone_end=not starts))
        else:
            first = result[place := begun.pop(kind)]
            result[place] = replace(
                first, duration=event.onset - first.onset, type=(edge_of(first.type) or edge)[0]
            )
    return result


def possible_classes(source: EventList) -> list[ListedEvent]:
    """Its events, paired, that examples could be made of."""
    return [event for event in paired(source.events) if event.could_be_a_class]


def marks_a_seizure(event: ListedEvent) -> bool:
    """True also for a start or an end that found no partner."""
    edge = edge_of(event.type)
    return event.is_seizure or bool(edge and is_seizure(edge[0]))


def counts_of(events: Iterable[ListedEvent]) -> Counter[str]:
    return Counter(event.type for event in events if not event.idle)


def tally(counts: Counter[str], most: int = 12) -> str:
    """`T0 (15), T1 (8)`."""
    names: Sequence[str] = sorted(name for name, _ in counts.most_common(most))
    rest = [name for name in counts if name not in names]
    return listing([f"{name[:40]} ({counts[name]:,})" for name in (*names, *rest)], most)
