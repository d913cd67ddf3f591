"""CHB-MIT, whose seizures are listed in a summary for each case."""

import re
from pathlib import Path

from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.layouts.people import one_name
from eegnas.data.readers.text.delimited import read_text
from eegnas.data.seizures import SEIZURE
from eegnas.data.signal.marks.markers import ListedEvent
from eegnas.errors import InputError
from eegnas.units import listing

_SEIZURE_TIME = re.compile(r"Seizure\s*\d*\s*(Start|End)\s+Time\s*:\s*(\d+(?:\.\d+)?)", re.IGNORECASE)


def read_chbmit(tree: FileTree) -> Catalog | None:
    summaries = [name for name in tree.files if re.fullmatch(r"chb\d+-summary\.txt", name.name.lower())]
    if not summaries:
        return None
    seizures: dict[str, list[tuple[float, float]]] = {}
    for name in summaries:
        seizures |= read_summary(tree.files[name], tree.shown(name))
    entries, unlisted = [], []
    for name, path in tree.files.items():
        if name.name.lower() in seizures:
            events = tuple(
                ListedEvent(start, end - start, SEIZURE) for start, end in seizures[name.name.lower()]
            )
            span = Span("", subject=one_name(name.name[:5].lower()))
            entries.append(CatalogEntry(str(name), path, (span,), events=events))
        elif name.suffix.lower() == ".edf":
            unlisted.append(name.name)
    if not entries:
        raise InputError(
            f"{tree.place} has CHB-MIT summaries, but none of their EDF files. Download those too."
        )
    notes = ["Read as CHB-MIT."]
    if unlisted:
        notes.append(f"Left out files that no summary lists: {listing(unlisted)}.")
    if absent := len(seizures) - len(entries):
        notes.append(f"{absent:,} files that the summaries list are not there.")
    return Catalog(
        tree.place,
        entries,
        place=tree.place,
        labelled_by="side files",
        varied_channels=True,
        citation="The CHB-MIT Scalp EEG Database: Shoeb (2009), on PhysioNet.",
        notes=tuple(notes),
    )


def read_summary(path: Path, name: str) -> dict[str, list[tuple[float, float]]]:
    """The start and end of each seizure in seconds, by file name."""
    result = {}
    for block in re.split(r"(?i)File\s+Name\s*:", read_text(path, name))[1:]:
        file = (block.split() or [""])[0].lower()
        times = _SEIZURE_TIME.findall(block)
        starts, ends = (
            [float(time) for edge, time in times if edge.lower() == side] for side in ("start", "end")
        )
        stated = re.search(r"(?i)Number of Seizures in File\s*:\s*(\d+)", block)
        count = int(stated[1]) if stated else -1
        if not count == len(starts) == len(ends) or any(a >= b for a, b in zip(starts, ends, strict=True)):
            raise InputError(
                f"{name}: the seizure times of {file} are incomplete or out of order. Copy it again."
            )
        result[file] = list(zip(starts, ends, strict=True))
    return result
