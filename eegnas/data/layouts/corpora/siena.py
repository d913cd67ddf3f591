"""The Siena Scalp EEG Database as it is downloaded. Its lists give clock times, and were typed by hand."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.readers.edf_records import read_layout
from eegnas.data.readers.event_files.clock import DAY
from eegnas.data.readers.text.delimited import read_text
from eegnas.data.seizures import SEIZURE
from eegnas.data.signal.marks.markers import ListedEvent
from eegnas.errors import InputError
from eegnas.units import listing

_LIST = re.compile(r"seizures-list-(pn\d+)\.txt", re.IGNORECASE)
_LINE = re.compile(
    r"\s*(file name|registration start time|(?:seizure )?(?:start|end) time)\s*:(.*)", re.IGNORECASE
)
_TIME = re.compile(r"(\d\d?)[.:](\d\d)[.:](\d\d)")


@dataclass
class _Seizure:
    """Times are seconds after midnight."""

    registered: int | None
    start: int
    end: int | None = None


def read_siena(tree: FileTree) -> Catalog | None:
    lists = {name: match[1].upper() for name in tree.files if (match := _LIST.fullmatch(name.name))}
    if not lists:
        return None
    entries, unlisted, problems = [], [], []
    for name, patient in lists.items():
        files = [
            edf for edf in tree.files if edf.suffix.lower() == ".edf" and edf.name.upper().startswith(patient)
        ]
        seizures = _read_list(tree.files[name], tree.shown(name), files)
        unlisted += [edf.name for edf in files if edf not in seizures]
        for file, of_file in seizures.items():
            try:
                events = _events(of_file, tree.files[file], tree.shown(file))
                entries.append(
                    CatalogEntry(str(file), tree.files[file], (Span("", subject=patient),), events=events)
                )
            except InputError as error:
                problems.append(str(error))
    if not (entries or problems):
        raise InputError(
            f"{tree.place} has Siena's lists of seizures, but none of their EDF files. Download those too."
        )
    left_out = [f"Left out files that no list names: {listing(unlisted)}."] if unlisted else []
    return Catalog(
        tree.place,
        entries,
        place=tree.place,
        labelled_by="side files",
        varied_channels=True,
        citation="The Siena Scalp EEG Database: Detti et al. (2020), on PhysioNet.",
        notes=("Read as Siena. Where its list gives two times for a seizure, the first counts.", *left_out),
        problems=tuple(problems),
    )


def _read_list(path: Path, name: str, files: list[PurePosixPath]) -> dict[PurePosixPath, list[_Seizure]]:
    found: dict[PurePosixPath, list[_Seizure]] = defaultdict(list)
    file, registered = None, None
    for number, line in enumerate(read_text(path, name).split("\n"), 1):
        if not (match := _LINE.match(line)):
            continue
        key, value = match[1].lower(), match[2].replace(" ", "")
        if key == "file name":
            named = _file_meant(value, files)
            file, registered = named, registered if named == file else None
        elif not (time := _TIME.search(value)):
            raise InputError(
                f'{name}, line {number}: "{match[2].strip()[:40]}" is no time. Write it like 19.58.36.'
            )
        elif key.startswith("registration"):
            registered = _seconds(time)
        elif file and "start" in key:
            found[file].append(_Seizure(registered, _seconds(time)))
        elif file and found.get(file):
            found[file][-1].end = _seconds(time)
    return found


def _seconds(time: re.Match[str]) -> int:
    return 3600 * int(time[1]) + 60 * int(time[2]) + int(time[3])


def _file_meant(written: str, files: list[PurePosixPath]) -> PurePosixPath | None:
    """The lists have PNO6-1.edf for PN06-1.edf, and PN01.edf or PN11-.edf for a patient's only file."""
    stem = written.upper().removesuffix(".EDF").replace("O", "0").rstrip("-")
    return next((file for file in files if file.stem.upper() in (stem, f"{stem}-1")), None)


def _events(seizures: list[_Seizure], path: Path, name: str) -> tuple[ListedEvent, ...]:
    """Timed from the EDF's start, since some lists have it wrong. The list's start is the second choice."""
    layout, events = read_layout(path, name), []
    stated = _TIME.search(layout.header[176:184].decode("latin-1"))
    seconds = layout.records * layout.duration
    for seizure in seizures:
        starts = [
            moment for moment in (stated and _seconds(stated), seizure.registered) if isinstance(moment, int)
        ]
        onset = next(
            (elapsed for start in starts if (elapsed := (seizure.start - start) % DAY) < seconds), None
        )
        if onset is None:
            raise InputError(
                f"{name} ends before a seizure that its list names. Check that the file is whole."
            )
        # An end that lies beyond the recording's is a slip, and the seizure is then one without an end.
        length = 0 if seizure.end is None else (seizure.end - seizure.start) % DAY
        events.append(ListedEvent(onset, length if onset + length <= seconds + 1 else 0, SEIZURE))
    return tuple(events)
