"""Hypnograms: a stage for each epoch, and what every list of stages needs before it is used."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

from eegnas.data.readers.text.delimited import is_number, parse_number
from eegnas.data.readers.text.rows import has_columns, one_spelling, read_rows, read_texts
from eegnas.data.signal.markers import EventList, ListedEvent
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError

HYPNOGRAM = "hypnogram|hypno|sleep[-_ ]?scoring|sleep[-_ ]?stages|stages|staging"
"""The words that mark one in a file's name."""
_USUAL_EPOCH = 30.0
_OTHER_EPOCHS = (20.0, 10.0, 8.0, 5.0, 4.0, 2.5, 2.0, 1.0)
_NO_STAGE = r"-\d|\?|art|art[ei]facts?|uns|unscored|unknown|mt?|movement( time)?|n/a|nan"
"""YASA writes ART or -1 for an artefact, and UNS or -2 for an epoch that was not scored."""
_UNSCORED = re.compile(rf"(sleep )?(stage )?({_NO_STAGE})", re.IGNORECASE)
_STAGE = re.compile(
    rf"(sleep )?(stage )?(\d\d?|w|a?wake|[ns][1-4]|n?rem[1-4]?|n?r|n|sws|sleep|light|deep|{_NO_STAGE})",
    re.IGNORECASE,
)
_STATED_EPOCH = re.compile(
    r"(?:epoch[ _]?(?:length|duration|size)\D{0,12}|(?:epochs?|rate)\D{0,6}(?=[\d.,]+ ?s))(\d{1,3}(?:[.,]\d+)?)"
    r"(?!\d| ?(?:[.,]\d|m|sa))|(\d{1,3}(?:[.,]\d+)?)[- ]?s(?:ec(?:ond)?s?)?[ -]epochs?",
    re.IGNORECASE,
)
_NUMBERED = {"epoch": ("epoch_number",), "stage": ("sleep_stage", "label", "score")}


def is_hypnogram(path: Path) -> bool:
    return bool(re.search(HYPNOGRAM, path.name, re.IGNORECASE))


def read_hypnogram(path: Path, name: str, recording: Callable[[], Recording]) -> EventList:
    """One stage a line, or a column of stages beside the epochs' numbers."""
    is_numbered = has_columns(path, name, _NUMBERED, _NUMBERED)
    titles, codes = _numbered_stages(path, name) if is_numbered else _lines_of_stages(path, name)
    stated = _STATED_EPOCH.search("\n".join(titles))
    if stated and (epoch := parse_number(stated[1] or stated[2])):
        return as_stages(EventList(path.name, runs_of(codes, epoch), epoch=epoch))
    epoch = _fitting_epoch(len(codes), recording().seconds, name)
    note = f"Took each stage in a hypnogram to last {epoch:g} s, since that fills its recording."
    # A stage for each second is a scoring in longer epochs, written out.
    return as_stages(
        EventList(path.name, runs_of(codes, epoch), epoch=epoch if epoch > 1 else None, notes=(note,))
    )


def runs_of(codes: Sequence[str], epoch: float) -> tuple[ListedEvent, ...]:
    events, done = [], 0
    for code, run in groupby(one_spelling(codes)):
        count = len(list(run))
        events.append(ListedEvent(done * epoch, count * epoch, code))
        done += count
    return tuple(events)


def as_stages(source: EventList) -> EventList:
    """With its epoch, and with artefacts and unscored epochs as no class unless they are asked for by name."""
    events = sorted(source.events, key=lambda event: event.onset)
    if len(events) > 1 and not any(event.duration for event in events):
        steps = [after.onset - event.onset for event, after in pairwise(events)]
        # Each lasts until the next. The last is only known to last one epoch.
        lengths = [*steps, _common_epoch(steps) or 0.0]
        events = [replace(event, duration=length) for event, length in zip(events, lengths, strict=True)]
    events = [replace(event, idle=bool(_UNSCORED.fullmatch(event.type))) for event in events]
    scored = [event.duration for event in events[:-1] if _STAGE.fullmatch(event.type) and not event.idle]
    notes = source.notes
    if any(event.idle for event in events):
        notes += ("Left out the epochs that a hypnogram marks as artefacts, movement or not scored.",)
    return replace(
        source, events=tuple(events), stages=True, epoch=source.epoch or _common_epoch(scored), notes=notes
    )


def _common_epoch(lengths: Sequence[float]) -> float | None:
    """The longest usual epoch that each of these stages is a whole number of."""
    epochs = (_USUAL_EPOCH, *_OTHER_EPOCHS[:-1])
    return next(
        (epoch for epoch in epochs if all(abs(math.remainder(one, epoch)) < 0.01 for one in lengths)), None
    )


def _fitting_epoch(count: int, seconds: float, name: str) -> float:
    """A recording may run on for some minutes after its scoring. For a rarer epoch that would be a coincidence."""
    slack = dict.fromkeys(_OTHER_EPOCHS, min(0.05 * seconds, _USUAL_EPOCH)) | {_USUAL_EPOCH: 0.05 * seconds}
    misfit = {epoch: abs(count * epoch - seconds) for epoch in slack}
    if fitting := [epoch for epoch in slack if misfit[epoch] <= max(epoch, slack[epoch])]:
        return min(fitting, key=misfit.__getitem__)
    raise InputError(
        f"{name} has {count:,} stages for a recording of {seconds:g} s, which fits no usual length of an epoch. "
        'State it in a first line such as "# epoch length: 30 s", or give the columns onset, duration and stage.'
    )


def _code(cell: str) -> str:
    """NumPy saves 2 as 2.000000000000000000e+00."""
    return f"{parse_number(cell):g}" if is_number(cell) else cell


def _lines_of_stages(path: Path, name: str) -> tuple[list[str], list[str]]:
    """The title lines, and the stages below them."""
    lines = "\n".join(read_texts(path, name).values()).split("\n")
    cells = {number: _code(cell) for number, line in enumerate(lines) if (cell := line.strip(' \t",;'))}
    first = next((number for number, cell in cells.items() if _STAGE.fullmatch(cell)), len(lines))
    below = {number: cell for number, cell in cells.items() if number >= first and not cell.startswith("#")}
    odd = next((number for number, cell in below.items() if not _STAGE.fullmatch(cell)), None)
    if odd is not None or not below:
        where = "" if odd is None else f', but line {odd + 1} is "{below[odd][:40]}"'
        raise InputError(
            f"{name} must have one stage on each line, such as 2 or N2{where}. Or give it the columns onset, "
            "duration and stage."
        )
    return lines[:first], list(below.values())


def _numbered_stages(path: Path, name: str) -> tuple[Sequence[str], list[str]]:
    table = read_rows(path, name, _NUMBERED, _NUMBERED)
    first = 1 if table.rows and table.rows[0].number("epoch") == 1 else 0
    for expected, row in enumerate(table.rows, first):
        if row.number("epoch") != expected:
            raise InputError(
                f'{row.where}: the epoch is "{row.cells["epoch"]}", where {expected} should come. List every epoch '
                "in order, or give the columns onset, duration and stage."
            )
    return table.titles, [_code(row.text("stage") or "n/a") for row in table.rows]
