"""Which files of a tree are recordings, and which belong to one: its events, its hypnogram, its channels."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import PurePosixPath

from eegnas.data.layouts.catalog import CatalogEntry, Span
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.readers import EEG_FORMATS, TEXT, ending
from eegnas.data.readers.events import lists_events
from eegnas.data.readers.side_events import HYPNOGRAM
from eegnas.data.signal.channels import listing
from eegnas.errors import InputError

_NOTE = re.compile(
    r"(read_?me|licen[cs]e|notes?|changes|changelog|sha\d+sums|md5sums?|citation)(\.txt)?", re.I
)
_NO_SIGNAL = re.compile(
    r".*\.(md|json|pdf|html?|png|jpe?g|ya?ml|py|m|ipynb|eeg|vmrk|fdt|seizures)|.*eve\.fif|[A-Z-]+"
)
_EVENTS_WORD = re.compile(rf"(?<![a-z])(events?|annotations?|markers?|labels?|{HYPNOGRAM})(?![a-z])")
_RECORDING_WORD = re.compile(r"[-_.](i?eeg|raw|psg)$")
_SLEEP_EDF = re.compile(r"(s[ct]\d{4}[a-z])\w")
_BIDS_ELSEWHERE = {"derivatives", "sourcedata", "code", "stimuli"}
_BIDS_RECORDING = re.compile(r".*_i?eeg\.\w+", re.IGNORECASE)


@dataclass(frozen=True)
class Recordings:
    entries: dict[PurePosixPath, CatalogEntry]
    """Without labels."""
    is_bids: bool
    passed_over: list[str]
    """Files of other kinds, which might hold signal."""

    @property
    def have_events(self) -> bool:
        return any(entry.events for entry in self.entries.values())

    def notes(self) -> list[str]:
        return (
            [f"Passed over files that are no recordings: {listing(self.passed_over, 5)}."]
            if self.passed_over
            else []
        )


def find_recordings(tree: FileTree, by_events: bool, every_kind: bool = False) -> Recordings:
    """Where events give the labels, a table that lies among EDF files is not taken for one more recording."""
    is_bids = any(name.name == "dataset_description.json" for name in tree.files)
    has_subjects = any(name.name.startswith("sub-") for name in tree.files)
    elsewhere = _BIDS_ELSEWHERE if is_bids else {"derivatives", "sourcedata"} if has_subjects else set()
    names = [name for name in tree.files if not elsewhere & set(name.parts[:-1])]
    names = [name for name in names if not _NOTE.fullmatch(name.name)]
    readable = [name for name in names if ending(name)]
    if is_bids:
        proper = [name for name in readable if ending(name) in EEG_FORMATS]
        readable = [name for name in proper if _BIDS_RECORDING.fullmatch(name.name)] or proper
    events, used = _events_beside(tree, names, readable)
    recordings = [name for name in readable if name not in used]
    tables = _BidsTables(names)
    events |= {
        name: own for name in recordings if name not in events and (own := tables.find(name, "events"))
    }
    if (events or by_events) and not every_kind:
        kinds = {ending(name) for name in events if ending(name) not in EEG_FORMATS} | set(EEG_FORMATS)
        recordings = [name for name in recordings if ending(name) in kinds] or recordings
    entries = {
        name: CatalogEntry(
            str(name),
            tree.files[name],
            (Span(""),),
            events=tree.files[events[name]] if name in events else None,
            channel_table=tree.files[table] if (table := tables.find(name, "channels")) else None,
        )
        for name in recordings
        if not tables.holds(name)
    }
    others = [name for name in names if name not in entries and name not in used and not tables.holds(name)]
    if is_bids:
        others = [name for name in others if _BIDS_RECORDING.fullmatch(name.name)]
    return Recordings(entries, is_bids, [str(name) for name in others if not _NO_SIGNAL.fullmatch(name.name)])


def _stem(name: PurePosixPath) -> str:
    return name.name.lower().removesuffix(".gz").rpartition(".")[0]


def _key(folder: PurePosixPath, stem: str) -> tuple[PurePosixPath, str]:
    stem = _RECORDING_WORD.sub("", stem.strip("-_. "))
    # In Sleep-EDF the last letter is the scorer's.
    return folder, match[1] if (match := _SLEEP_EDF.fullmatch(stem)) else stem


def _events_beside(
    tree: FileTree, names: list[PurePosixPath], readable: list[PurePosixPath]
) -> tuple[dict[PurePosixPath, PurePosixPath], set[PurePosixPath]]:
    """Each recording's file of events, and all files that belong to a recording in that way."""
    owners = defaultdict(list)
    for name in readable:
        owners[_key(name.parent, _stem(name))].append(name)
    chosen: dict[PurePosixPath, PurePosixPath] = {}
    used = set()
    # Of several, the first counts: TUH's .csv_bi has whole seizures, and its .csv each channel's.
    for name in sorted(names, key=lambda own: (own.suffix != ".csv_bi", not _stem(own).endswith("events"))):
        stem, marked = _EVENTS_WORD.subn("", _stem(name), count=1)
        is_table = ending(name) in TEXT or name.suffix == ".csv_bi"
        own = [
            other for other in owners.get(_key(name.parent, stem), ()) if other != name and other not in used
        ]
        if not marked:
            own = [other for other in own if ending(other) not in TEXT]
        if own and (
            (is_table or ending(name) in (".edf", ".bdf"))
            if marked
            else is_table and _lists_events(tree, name)
        ):
            used.add(name)
            for recording in own:
                chosen.setdefault(recording, name)
    return chosen, used


def _lists_events(tree: FileTree, name: PurePosixPath) -> bool:
    try:
        return lists_events(tree.files[name], tree.shown(name))
    except InputError:
        return False


class _BidsTables:
    """A table holds for every recording at or below its folder whose name has all of its entities."""

    _NAME = re.compile(r"((?:[a-zA-Z]+-[^_]+_)*)(events|channels)\.tsv")

    def __init__(self, names: list[PurePosixPath]) -> None:
        self._tables = defaultdict(list)
        for name in names:
            if match := self._NAME.fullmatch(name.name):
                self._tables[name.parent, match[2]].append((set(match[1].split("_")) - {""}, name))

    def holds(self, name: PurePosixPath) -> bool:
        return bool(self._NAME.fullmatch(name.name))

    def find(self, recording: PurePosixPath, kind: str) -> PurePosixPath | None:
        entities = set(_stem(recording).split("_"))
        for folder in recording.parents if recording.name.startswith("sub-") else ():
            if fitting := [own for own in self._tables.get((folder, kind), ()) if own[0] <= entities]:
                return max(fitting, key=lambda own: len(own[0]))[1]
        return None
