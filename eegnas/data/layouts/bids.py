"""BIDS. Its labels are in its tables of events, or else in the participants' groups."""

from dataclasses import replace

from eegnas.data.layouts.catalog import Catalog
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.layouts.people import origins
from eegnas.data.layouts.side_files import Recordings
from eegnas.data.readers.text.rows import read_rows
from eegnas.data.signal.channels import listing
from eegnas.errors import InputError

_PARTICIPANTS = {"participant_id": (), "group": ("diagnosis", "label", "class")}


def read_bids(tree: FileTree, found: Recordings) -> Catalog | None:
    tables = sorted(
        (name for name in tree.files if name.name == "participants.tsv"), key=lambda own: len(own.parts)
    )
    if not (found.is_bids or (tables and found.have_events)):
        return None
    if not found.entries:
        held = (
            f"It has {listing(found.passed_over, 3)}: convert those" if found.passed_over else "Download them"
        )
        raise InputError(
            f"{tree.place} is a BIDS folder without recordings in EDF, BDF, BrainVision or EEGLAB. {held}."
        )
    rows = (
        read_rows(tree.files[tables[0]], _PARTICIPANTS, ["participant_id"], tree.shown(tables[0]))
        if tables
        else []
    )
    groups = {row.text("participant_id"): row.text("group") for row in rows}
    spans, notes = origins(found.entries)
    entries = [
        replace(found.entries[name], spans=(span,), other_label=groups.get(span.subject))
        for name, span in spans.items()
    ]
    return Catalog(
        tree.place,
        entries,
        place=tree.place,
        labelled_by="side files",
        varied_channels=True,
        notes=(*notes, *found.notes()),
    )
