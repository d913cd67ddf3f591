"""The events in a file beside a recording: a table, EDF+ annotations, or a hypnogram of one stage a line."""

import re
from collections.abc import Callable
from itertools import groupby
from pathlib import Path

from eegnas.data.readers.edf_records import read_annotations, read_layout
from eegnas.data.readers.events import lists_events, read_events
from eegnas.data.readers.text.delimited import is_number, read_text
from eegnas.data.signal.markers import EventList, ListedEvent
from eegnas.errors import InputError

HYPNOGRAM = "hypnogram|hypno|sleep[-_ ]?scoring|sleep[-_ ]?stages|stages|staging"
_EPOCH_SECONDS = (30, 20, 10, 5, 4, 2, 1, 15, 60)
_STAGE = re.compile(
    r"-?\d{1,2}(\.0)?|\?|(sleep )?(stage )?(w|wake|n?[1-4]|s[1-4]|n?rem|r|mt?|sws|\?|unscored)", re.I
)


def read_side_events(path: Path, name: str, seconds: Callable[[], float]) -> list[EventList]:
    """`seconds` gives the recording's length, which a list of stages is spread over."""
    stages = bool(re.search(HYPNOGRAM, path.name, re.IGNORECASE))
    try:
        if path.suffix.lower() in (".edf", ".bdf"):
            return [EventList(path.name, read_annotations(read_layout(path, name), name), stages)]
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the file.") from None
    if stages and not lists_events(path, name):
        return [EventList(path.name, _stages(path, name, seconds()), stages)]
    table = read_events(path, name)
    lists = [EventList(path.name, table.events, stages, table.without_onset)]
    return (
        [*lists, EventList(f"the values in {path.name}", table.by_value, stages)] if table.by_value else lists
    )


def _stages(path: Path, name: str, seconds: float) -> tuple[ListedEvent, ...]:
    lines = [
        (number, line.strip(' \t",;')) for number, line in enumerate(read_text(path, name).split("\n"), 1)
    ]
    lines = [(number, line) for number, line in lines if line]
    first = next((place for place, (_, line) in enumerate(lines) if _STAGE.fullmatch(line)), None)
    odd = next((own for own in lines[first:] if not _STAGE.fullmatch(own[1])), None)
    if first is None or odd:
        where = f', but line {odd[0]} is "{odd[1][:40]}"' if odd else ""
        raise InputError(
            f"{name} must have one stage on each line, such as 2 or N2{where}. Or give it the columns onset, "
            "duration and stage."
        )
    codes = [f"{float(line):g}" if is_number(line) else line for _, line in lines[first:]]
    # The last epoch is often unfinished, and a long recording may run on for some minutes.
    fitting = (own for own in _EPOCH_SECONDS if abs(len(codes) * own - seconds) <= max(own, 0.05 * seconds))
    if (epoch := next(fitting, None)) is None:
        raise InputError(
            f"{name} has {len(codes):,} stages for a recording of {seconds:g} s, which fits no usual length of an "
            "epoch. Give it the columns onset, duration and stage."
        )
    events, done = [], 0
    for code, run in groupby(codes):
        count = len(list(run))
        events.append(ListedEvent(float(done * epoch), float(count * epoch), code))
        done += count
    return tuple(events)
