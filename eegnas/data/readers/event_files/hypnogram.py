"""Hypnograms: a stage for each epoch, and what every list of stages needs before it is used."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from eegnas.data.readers.text.delimited import is_number, parse_number
from eegnas.data.readers.text.rows import TextTable, has_columns, one_spelling, read_rows, read_texts
from eegnas.data.signal.marks.markers import EventList, ListedEvent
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
_TITLE = re.compile(r"# |\[|%|.*(stag|hypno|epoch|scor|sleep|label|rate)", re.IGNORECASE)
_COLUMNS = {"stage": ("sleep_stage", "label", "score"), "epoch": ("epoch_number",)}


class _Stages(NamedTuple):
    titles: Sequence[str]
    codes: list[str]
    empty_lines: Sequence[int] = ()
    """The numbers of those between the stages."""
    odd_title: int | None = None
    """The number of the line above the first stage, if it may be a garbled stage."""


def is_hypnogram(path: Path) -> bool:
    return bool(re.search(HYPNOGRAM, path.name, re.IGNORECASE))


def read_hypnogram(path: Path, name: str, recording: Recording) -> EventList:
    """One stage a line, alone or in a column beside others."""
    table = (
        read_rows(path, name, _COLUMNS, ["stage"]) if has_columns(path, name, _COLUMNS, ["stage"]) else None
    )
    is_table = table and table.delimiter and (sum(map(bool, table.headings)) > 1 or not table.headings[0])
    stages = _column_of_stages(table) if table and is_table else _lines_of_stages(path, name)
    codes, stated = stages.codes, _STATED_EPOCH.search("\n".join(stages.titles))
    epoch, notes = stated and parse_number(stated[1] or stated[2]), []
    if not epoch:
        epoch = _fitting_epoch(len(codes), recording.seconds, name)
        notes.append(f"Took each stage in a hypnogram to last {epoch:g} s, since that fills its recording.")
    _check_none_is_missing(stages, recording.seconds / epoch, name)
    # A stage for each second is a scoring in longer epochs, written out.
    scored_in = epoch if epoch > 1 else None
    return as_stages(EventList(path.name, runs_of(codes, epoch), epoch=scored_in, notes=tuple(notes)))


def _check_none_is_missing(stages: _Stages, epochs: float, name: str) -> None:
    """A line that was passed over, but stands for an epoch, would move all later stages."""
    if stages.empty_lines and len(stages.codes) + len(stages.empty_lines) <= math.ceil(epochs):
        line = stages.empty_lines[0]
    elif stages.odd_title and len(stages.codes) + 1 == math.floor(epochs):
        line = stages.odd_title
    else:
        return
    raise InputError(
        f"{name}, line {line} has no stage, but the recording has an epoch for it. Write its stage, or ? if it "
        "was not scored, or remove the line."
    )


def runs_of(codes: Sequence[str], epoch: float) -> tuple[ListedEvent, ...]:
    events, done = [], 0
    for code, run in groupby(one_spelling(codes)):
        count = len(list(run))
        events.append(ListedEvent(done * epoch, count * epoch, code))
        done += count
    return tuple(events)


def as_stages(source: EventList) -> EventList:
    """The list as a hypnogram. Artefacts and unscored epochs become idle: no class, unless --events names them."""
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
    """The epoch at which `count` stages fill the recording.

    At 30 s the recording may run on for 5 % after the scoring. Rarer epochs must fit closely, or one would by chance.
    """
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


def _lines_of_stages(path: Path, name: str) -> _Stages:
    text = "\n".join(read_texts(path, name).values())
    lines = [_code(line.strip(' \t",;')) for line in text.rstrip(' \t",;\n').split("\n")]
    first = next((index for index, line in enumerate(lines) if _STAGE.fullmatch(line)), len(lines))
    below = list(enumerate(lines[first:], first + 1))
    odd = next(((number, line) for number, line in below if line and not _STAGE.fullmatch(line)), None)
    if odd or not below:
        where = f', but line {odd[0]} is "{odd[1][:40]}"' if odd else ""
        raise InputError(
            f"{name} must have one stage on each line, such as 2 or N2{where}. Or give it the columns onset, "
            "duration and stage."
        )
    odd_title = first if first and not _TITLE.match(lines[first - 1]) else None
    empty = [number for number, line in below if not line]
    return _Stages(lines[:first], [line for _, line in below if line], empty, odd_title)


def _column_of_stages(table: TextTable) -> _Stages:
    first = 1 if table.rows and table.rows[0].number("epoch") == 1 else 0
    for expected, row in enumerate(table.rows, first):
        if "epoch" in row.cells and row.number("epoch") != expected:
            raise InputError(
                f'{row.where}: the epoch is "{row.cells["epoch"]}", where {expected} should come. List every epoch '
                "in order, or give the columns onset, duration and stage."
            )
    return _Stages(table.titles, [_code(row.text("stage") or "n/a") for row in table.rows])
