"""BIDS, and any folder in which recordings have an `_events.tsv` beside them."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span, seizure_spans
from eegnas.data.layouts.corpora import EVENT_WINDOW_SECONDS
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.readers.delimited import read_rows
from eegnas.data.readers.events import EventsFile, read_events
from eegnas.data.seizures import BACKGROUND, SEIZURE
from eegnas.data.signal.channels import listing
from eegnas.errors import InputError

_SIDE_FOLDERS = {"derivatives", "sourcedata", "code", "stimuli"}
_PARTICIPANTS = {"participant_id": (), "group": ("diagnosis", "label", "class")}


def read_bids(tree: FileTree) -> Catalog | None:
    names = {str(name).lower(): name for name in tree.files if not _SIDE_FOLDERS & set(name.parts)}
    recordings = [name for name in names.values() if name.suffix.lower() in (".edf", ".bdf")]
    beside = {
        name: names.get(re.sub(r"(_i?eeg)?\.[eb]df$", "_events.tsv", str(name).lower()))
        for name in recordings
    }
    is_bids = any(name.name == "dataset_description.json" for name in names.values())
    if not is_bids and not any(beside.values()):
        return None
    if not recordings:
        raise InputError(
            f"{tree.place} is a BIDS folder without EDF or BDF recordings. Download or convert them."
        )
    events: dict[PurePosixPath, EventsFile | None] = {}
    problems = []
    for name, own in beside.items():
        try:
            events[name] = read_events(tree.files[own], tree.shown(own)) if own else None
        except InputError as error:
            problems.append(str(error))

    with_seizures = any(own.seizures() for own in events.values() if own)
    if with_seizures:
        spans = {
            name: seizure_spans(own.seizures() if own else (), _subject(name)) for name, own in events.items()
        }
        notes = ["Windows are labelled seizure or background from the events files."]
        if bare := [name.name for name, own in events.items() if own is None]:
            notes.append(f"Recordings without an events file count as background: {listing(bare, 4)}.")
    else:
        spans, notes = _without_seizures(tree, events)
    entries = [
        CatalogEntry(
            str(name), tree.files[name], tuple(replace(span, session=_session(name)) for span in own)
        )
        for name, own in spans.items()
        if own
    ]
    if not entries:
        raise InputError(
            problems[0]
            if problems
            else f"{tree.place} gives no labels: it has no seizures, no two types of event with a duration, "
            "and no group column in participants.tsv. List the recordings in a manifest with their labels."
        )
    lengths = [span.end - span.start for entry in entries for span in entry.spans]
    return Catalog(
        tree.place,
        entries,
        place=tree.place,
        classes=(BACKGROUND, SEIZURE) if with_seizures else None,
        window=min(
            EVENT_WINDOW_SECONDS,
            EVENT_WINDOW_SECONDS if with_seizures else sorted(lengths)[len(lengths) // 2],
        ),
        from_events=True,
        varied_channels=True,
        notes=tuple(notes),
        problems=tuple(problems),
    )


def _subject(name: PurePosixPath) -> str | None:
    match = re.search(r"(?:^|/)(sub-[A-Za-z0-9]+)", str(name))
    return match and {"sub-chb21": "sub-chb01"}.get(match[1], match[1])


def _session(name: PurePosixPath) -> str | None:
    match = re.search(r"(?:^|[/_])(ses-[A-Za-z0-9]+)", str(name))
    return match and match[1]


def _without_seizures(
    tree: FileTree, events: dict[PurePosixPath, EventsFile | None]
) -> tuple[dict[PurePosixPath, tuple[Span, ...]], list[str]]:
    """Labels from the types of the events, or else from the participants' groups."""
    spans = {
        name: tuple(
            Span(event.type, event.onset, event.onset + event.duration, _subject(name))
            for event in (own.events if own else ())
            if event.duration > 0
            and event.type not in ("n/a", "impd", "bckg")
            and event.type[:4].lower() != "bad_"
        )
        for name, own in events.items()
    }
    if len({span.label for own in spans.values() for span in own}) > 1:
        return spans, ["No event is a seizure, so the classes are the types of the events."]
    table = next((name for name in tree.files if name.name == "participants.tsv"), None)
    rows = read_rows(tree.files[table], _PARTICIPANTS, ["participant_id"], tree.shown(table)) if table else []
    groups = {row.text("participant_id"): row.text("group") for row in rows}
    spans = {
        name: (Span(group, subject=_subject(name)),)
        for name in events
        if (group := groups.get(_subject(name)))
    }
    notes = ["The classes are the groups in participants.tsv."]
    if unlabelled := [name.name for name in events if name not in spans]:
        notes.append(f"Left out recordings of people without a group: {listing(unlabelled, 4)}.")
    return spans, notes
