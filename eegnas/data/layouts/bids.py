"""BIDS. Its labels are in its tables of events, or else in the participants' groups."""

from dataclasses import replace

from eegnas.data.layouts.catalog import Catalog
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.layouts.people import origins
from eegnas.data.layouts.side_files import Recordings
from eegnas.errors import InputError
from eegnas.units import listing


def read_bids(tree: FileTree, found: Recordings) -> Catalog | None:
    has_participants = any(name.name == "participants.tsv" for name in tree.files)
    if not (found.is_bids or (has_participants and found.have_events)):
        return None
    if not found.entries:
        held = (
            f"It has {listing(found.passed_over, 50)}: convert those"
            if found.passed_over
            else "Download the recordings too"
        )
        raise InputError(
            f"{tree.place} is a BIDS folder without recordings in EDF, BDF, BrainVision or EEGLAB. {held}."
        )
    spans, notes = origins(found.entries)
    return Catalog(
        tree.place,
        [replace(found.entries[name], spans=(span,)) for name, span in spans.items()],
        place=tree.place,
        labelled_by="side files",
        varied_channels=True,
        notes=(*notes, *found.notes()),
    )
