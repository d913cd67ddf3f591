"""Which column gives the labels: one of the participants' table, or one of the tables of events."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from eegnas.data.layouts.catalog import Catalog, CatalogEntry
from eegnas.data.layouts.tables.participants import with_covariates, with_groups, with_subjects
from eegnas.data.options import DataOptions, inspect_command
from eegnas.data.readers import ending
from eegnas.data.readers.events import read_events_table
from eegnas.data.readers.side_events import is_events_table
from eegnas.data.readers.text.rows import NoColumnError, TextTable
from eegnas.errors import InputError
from eegnas.units import listing


def with_participants(catalog: Catalog, options: DataOptions, table: TextTable) -> Catalog:
    catalog = with_covariates(catalog, table, options)
    if options.wants_events and labels_whole_recordings(catalog, options, table):
        return replace(with_groups(catalog, table, options), keeps_labels=True)
    if options.wants_events or (options.label and not table.has(options.label)):
        return with_events_column(with_subjects(catalog, table), options, table)
    has_groups = "group" in table.places and not options.regress
    if not options.label and (
        heading := table.heading("group") if has_groups else table.likeliest_label(numeric=options.regress)
    ):
        columns = f"{table.name} has the columns {listing(table.headings, 40)}."
        advice = f"{columns} {how_to_choose(catalog.name, options, heading)}"
        catalog = replace(catalog, passed_over=(*catalog.passed_over, advice))
    return with_groups(catalog, table, options)


def labels_whole_recordings(catalog: Catalog, options: DataOptions, table: TextTable) -> bool:
    """Whether --label names a column of this table of people or files, and of no table of events."""
    label = options.label
    return bool(label and table.has(label) and not any(one.has(label) for one in _events_tables(catalog)))


def _events_tables(catalog: Catalog) -> Iterator[TextTable]:
    for path in dict.fromkeys(entry.events for entry in catalog.entries if isinstance(entry.events, Path)):
        with suppress(InputError):  # It is refused with its recording.
            if is_events_table(path, path.name):
                yield read_events_table(path, path.name)


def with_events_column(catalog: Catalog, options: DataOptions, other: TextTable | None = None) -> Catalog:
    """`other` is the manifest or the participants' table, whose columns a refusal lists too."""
    if (label := options.label) is None:
        return catalog
    first = None
    for table in _events_tables(catalog):
        if table.has(label):
            return replace(catalog, events_column=label, labelled_by="events")
        first = first or table
    lacking = [table.no_column(label, options.regress) for table in (other, first) if table]
    if not lacking and any(map(_may_have_metadata, catalog.entries)):
        return replace(catalog, events_column=label, labelled_by="events")
    if not lacking:
        raise InputError(
            f"--label names a column, but {catalog.name} has no manifest, participants.tsv or table of events. "
            "Leave it out."
        )
    offered = [error.likeliest for error in lacking if error.likeliest]
    raise NoColumnError(
        " ".join(map(str, lacking)), next(iter(get_close_matches(label, offered) or offered), None)
    )


def _may_have_metadata(entry: CatalogEntry) -> bool:
    """MNE's Epochs have a table of their own, which is read with their events."""
    if isinstance(entry.source, Path):
        return ending(entry.source) in (".fif", ".fif.gz")
    return bool(entry.source.trials)


def how_to_choose(data: str, options: DataOptions, heading: str | None) -> str:
    target = "number" if options.regress else "class"
    if heading is None and options.regress:
        return "Add a column with the number of each row, and name it with --label."
    if heading is None:
        return "Add a column label, with the class of each row."
    command = inspect_command(data, options.changed() | {"label": heading})
    return f"--label takes the {target} from a column, such as:\n  {command}"
