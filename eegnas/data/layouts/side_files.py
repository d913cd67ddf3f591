"""Which files of a tree are recordings, and which belong to one: its events, its hypnogram, its channels."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from eegnas.data.layouts.catalog import CatalogEntry, Span
from eegnas.data.layouts.file_tree import FileTree, beside
from eegnas.data.layouts.tables.participants import participants_files
from eegnas.data.readers import EEG_FORMATS, TEXT, ending, open_signals
from eegnas.data.readers.event_files.hypnogram import HYPNOGRAM
from eegnas.data.readers.event_files.sleep_xml import is_sleep_xml
from eegnas.data.readers.events import lists_events
from eegnas.data.readers.fif_parts import is_later_part
from eegnas.data.readers.side_events import check_can_be_ignored, read_events_beside
from eegnas.data.readers.text.workbook import is_workbook
from eegnas.data.signal.marks.markers import EventList
from eegnas.data.signal.recording import Recording
from eegnas.errors import InputError
from eegnas.outputs import is_result
from eegnas.text import readable
from eegnas.units import listing

_NOTE = re.compile(
    r"(read_?me|licen[cs]e|notes?|changes|changelog|sha\d+sums|md5sums?|citation)(\.txt)?", re.I
)
_NO_SIGNAL = re.compile(
    r".*\.(md|json|pdf|html?|png|jpe?g|ya?ml|py|m|ipynb|eeg|vmrk|fdt|seizures)|.*eve\.fif|[A-Z-]+"
)
_EVENTS_WORD = re.compile(
    rf"(?<![a-z])(events?|annot(ations?)?|markers?|labels?|nsrr|profusion|{HYPNOGRAM})(?![a-z])"
)
_SCORING = re.compile(rf"nsrr|profusion|{HYPNOGRAM}")
_SAVED_ANNOTATIONS = re.compile(r".*[-_]annot\.fif(\.gz)?", re.IGNORECASE)
_RECORDING_WORD = re.compile(r"[-_.](i?eeg|raw|psg|edf)$")
_SLEEP_EDF = re.compile(r"(s[ct]\d{4}[a-z])\w")
_BIDS_ELSEWHERE = {"derivatives", "sourcedata", "code", "stimuli"}
_BIDS_RECORDING = re.compile(r".*_i?eeg\.\w+", re.IGNORECASE)


@dataclass(frozen=True)
class Recordings:
    entries: dict[PurePosixPath, CatalogEntry]
    """They have their side files, but no labels yet."""
    is_bids: bool
    passed_over: list[str]
    """Files of other kinds, which might hold signal."""

    @property
    def have_events(self) -> bool:
        return any(entry.events for entry in self.entries.values())

    def notes(self, most: int = 5) -> list[str]:
        if not self.passed_over:
            return []
        return [f"Passed over files that are no recordings: {listing(self.passed_over, most)}."]


def find_recordings(tree: FileTree, by_events: bool, every_kind: bool = False) -> Recordings:
    """Where events give the labels, a table that lies among EDF files is not taken for one more recording."""
    is_bids = any(name.name == "dataset_description.json" for name in tree.files)
    has_subjects = any(name.name.startswith("sub-") for name in tree.files)
    elsewhere = _BIDS_ELSEWHERE if is_bids else {"derivatives", "sourcedata"} if has_subjects else set()
    names = [name for name in tree.files if not elsewhere & set(name.parts[:-1])]
    # A result is no recording and nobody's true events, and a split file's first part reads on into the others.
    apart = {*participants_files(tree), *(name for name in names if is_result(tree.files[name]))}
    apart |= {name for name in names if is_later_part(tree.files[name])}
    names = [name for name in names if name not in apart and not _NOTE.fullmatch(name.name)]
    candidates = [name for name in names if ending(name)]
    if is_bids:
        proper = [name for name in candidates if ending(name) in EEG_FORMATS]
        candidates = [name for name in proper if _BIDS_RECORDING.fullmatch(name.name)] or proper
    events, used = _pair_events(tree, names, candidates)
    recordings = [name for name in candidates if name not in used]
    tables = _BidsTables(names)
    events |= {
        name: table for name in recordings if name not in events and (table := tables.find(name, "events"))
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
    # Of two files of events only one is used, so a note names the other. TUH always has two, and needs no note.
    counted = set(events.values())
    others += sorted(name for name in used - counted if name.with_suffix(".csv_bi") not in counted)
    if is_bids:
        others = [name for name in others if _BIDS_RECORDING.fullmatch(name.name)]
    return Recordings(entries, is_bids, [str(name) for name in others if not _NO_SIGNAL.fullmatch(name.name)])


def with_side_files(
    entry: CatalogEntry, folder: str, known: dict[Path, Recordings] | None = None
) -> CatalogEntry:
    """The entry with the events and channels that lie beside its file. `known` caches what each folder holds."""
    assert isinstance(entry.source, Path)
    path, name = entry.source, PurePosixPath(readable(entry.source.name))
    if known is None:
        # One recording needs only the files that are named like it, which is quick even in a large folder.
        stem, files = _key(name.parent, _stem(name))[1], beside(path, folder).files
        related = {
            other: file
            for other, file in files.items()
            if stem in other.name.lower() or _BidsTables.holds(other)
        }
        known = {path.parent: find_recordings(FileTree(folder, related), by_events=False, every_kind=True)}
    elif path.parent not in known:
        known[path.parent] = find_recordings(beside(path, folder), by_events=False, every_kind=True)
    found = known[path.parent].entries.get(name, entry)
    return replace(entry, events=entry.events or found.events, channel_table=found.channel_table)


def events_beside(path: Path, name: str, recording: Recording, needed: bool = True) -> list[EventList]:
    """The events in the file that belongs to this recording, if there is one.

    Unless they are `needed`, a file that cannot be read and marks no bad signal is ignored.
    """
    folder = Path(name).parent
    events = with_side_files(CatalogEntry(name, path, ()), str(folder)).events
    if not isinstance(events, Path):
        return []
    try:
        return read_events_beside(
            events,
            str(folder / events.name),
            lambda: recording,
            lambda: open_signals(path, name).events(recording.sfreq),
        )
    except InputError as error:
        if needed:
            raise
        check_can_be_ignored(events, error)
        return []


def _stem(name: PurePosixPath) -> str:
    return name.name.lower().removesuffix(".gz").rpartition(".")[0]


def _key(folder: PurePosixPath, stem: str) -> tuple[PurePosixPath, str]:
    stem = _RECORDING_WORD.sub("", stem.strip("-_. "))
    # In Sleep-EDF the last letter is the scorer's.
    return folder, match[1] if (match := _SLEEP_EDF.fullmatch(stem)) else stem


def _pair_events(
    tree: FileTree, names: list[PurePosixPath], candidates: list[PurePosixPath]
) -> tuple[dict[PurePosixPath, PurePosixPath], set[PurePosixPath]]:
    """Each recording's file of events, and all files that belong to a recording in that way."""
    by_key, by_stem = defaultdict(list), defaultdict(list)
    for name in candidates:
        key = _key(name.parent, _stem(name))
        by_key[key].append(name)
        by_stem[key[1]].append(name)
    chosen: dict[PurePosixPath, PurePosixPath] = {}
    used = set()
    for name in sorted(names, key=_precedence):
        stem, marked = _EVENTS_WORD.subn("", _stem(name), count=1)
        key = _key(name.parent, stem)
        owners = by_key.get(key, [])
        # Sleep corpora keep their scorings in a folder of their own.
        if not owners and _SCORING.search(_stem(name)) and len(by_stem.get(key[1], ())) == 1:
            owners = by_stem[key[1]]
        owners = [
            other
            for other in owners
            if other != name and other not in used and (marked or ending(other) not in TEXT)
        ]
        if owners and _holds_events(tree, name, bool(marked)):
            used.add(name)
            for recording in owners:
                chosen.setdefault(recording, name)
    return chosen, used


def _precedence(name: PurePosixPath) -> tuple[bool, ...]:
    """Of several files the first counts. TUH's .csv_bi has whole seizures, and its .csv each channel's."""
    is_text = ending(name) in (*TEXT, ".edf", ".bdf")
    return name.suffix != ".csv_bi", not is_text, not _stem(name).endswith("events")


def _holds_events(tree: FileTree, name: PurePosixPath, is_named_so: bool) -> bool:
    is_table = ending(name) in TEXT or name.suffix == ".csv_bi" or is_workbook(name)
    is_xml = name.suffix.lower() == ".xml"
    if is_named_so and not is_xml:
        return is_table or ending(name) in (".edf", ".bdf") or bool(_SAVED_ANNOTATIONS.fullmatch(name.name))
    try:
        holds = is_sleep_xml if is_xml else lists_events
        return (is_table or is_xml) and holds(tree.files[name], tree.shown(name))
    except InputError:
        return False


class _BidsTables:
    """A table holds for every recording at or below its folder whose name has all of its entities."""

    _NAME = re.compile(r"((?:[a-zA-Z]+-[^_]+_)*)(events|channels)\.tsv")

    def __init__(self, names: list[PurePosixPath]) -> None:
        self._tables = defaultdict(list)
        for name in names:
            if match := self._NAME.fullmatch(name.name):
                entities = set(match[1].lower().split("_")) - {""}
                # By subject too, so that a folder with thousands of people is not searched for each.
                subject = next((entity for entity in entities if entity.startswith("sub-")), None)
                self._tables[name.parent, match[2], subject].append((entities, name))

    @classmethod
    def holds(cls, name: PurePosixPath) -> bool:
        return bool(cls._NAME.fullmatch(name.name))

    def find(self, recording: PurePosixPath, kind: str) -> PurePosixPath | None:
        subject, *others = _stem(recording).split("_")
        for folder in recording.parents if recording.name.startswith("sub-") else ():
            tables = (table for key in (subject, None) for table in self._tables.get((folder, kind, key), ()))
            if fitting := [table for table in tables if table[0] <= {subject, *others}]:
                return max(fitting, key=lambda table: len(table[0]))[1]
        return None
