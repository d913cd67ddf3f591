"""A table with a row for each person, such as BIDS's `participants.tsv`, and the recordings that its rows are about."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path, PurePosixPath

from eegnas.data.layouts.catalog import Catalog, CatalogEntry
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.layouts.people import one_name
from eegnas.data.layouts.subject_names import PERSON, subject_key
from eegnas.data.layouts.tables import labels
from eegnas.data.layouts.tables.covariates import covariate_columns, read_covariates
from eegnas.data.options import DataOptions
from eegnas.data.readers.text.rows import NoColumnError, TextTable, has_columns, one_spelling, read_rows
from eegnas.errors import InputError
from eegnas.units import listing

_FILE = re.compile(r"(participants|subjects|patients|demographics|labels)\.(tsv|csv|xlsx?)", re.IGNORECASE)
_COLUMNS = {
    "participant_id": ("subject", *labels.COLUMNS["subject"], "id"),
    "group": ("diagnosis", "label", "class"),
}
_EMPTY = ("", "na", "nan")
_BIDS_WINDOW_SECONDS = 4.0


def participants_files(tree: FileTree) -> list[PurePosixPath]:
    """The tables of people in the tree, the one nearest to its top first."""
    found = [name for name in tree.files if _FILE.fullmatch(name.name) and _lists_people(name, tree)]
    return sorted(
        found, key=lambda name: (len(name.parts), name.name != "participants.tsv", name.suffix != ".csv")
    )


def _lists_people(table: PurePosixPath, tree: FileTree) -> bool:
    """Under another name than `participants.tsv`, it must lie above all other files and have a column of subjects."""
    if table.name == "participants.tsv":
        return True
    if not all(name.is_relative_to(table.parent) for name in tree.files):
        return False
    # The ids in a table of labels may be those of recordings.
    columns = (
        labels.COLUMNS if table.stem.lower() == "labels" else {"subject": (*labels.COLUMNS["subject"], "id")}
    )
    try:
        return has_columns(tree.files[table], table.name, columns, ["subject"])
    except InputError:
        return False


def read_participants(tree: FileTree) -> TextTable | None:
    names = participants_files(tree)
    return (
        read_rows(tree.files[names[0]], tree.shown(names[0]), _COLUMNS, ["participant_id"]) if names else None
    )


def with_subjects(catalog: Catalog, table: TextTable) -> Catalog:
    """Each recording's subject is the person whose row its path names, if every path names one."""
    people = _people_of(catalog, table)
    return _named(catalog, people) if all(people) else catalog


def with_covariates(catalog: Catalog, table: TextTable, options: DataOptions) -> Catalog:
    """Each recording gets its person's covariates. A covariate that differs between a person's rows is left out."""
    rows_of = defaultdict(list)
    for row, covariates in zip(table.rows, read_covariates(table, options), strict=True):
        rows_of[row.text("participant_id")].append(covariates)

    def described(entry: CatalogEntry, person: str | None) -> CatalogEntry:
        if person is None:
            return entry
        agreed = tuple(cells[0] for cells in zip(*rows_of[person], strict=True) if len(set(cells)) == 1)
        return replace(entry, spans=tuple(replace(span, covariates=agreed) for span in entry.spans))

    return replace(catalog, entries=list(map(described, catalog.entries, _people_of(catalog, table))))


def with_columns_of_people(manifest: TextTable, path: Path, options: DataOptions) -> TextTable:
    """A manifest, with the label and the covariates that only the `participants.tsv` beside it has."""
    file = path.with_name("participants.tsv")
    if "subject" not in manifest.places or file == path or not file.is_file():
        return manifest
    try:
        people = read_rows(file, str(Path(manifest.name).with_name(file.name)), _COLUMNS, ["participant_id"])
    except InputError:
        if all(map(manifest.has, filter(None, (options.label, *(options.covariates or ()))))):
            return manifest
        raise
    known = covariate_columns(manifest, options)
    wanted = [heading for name, heading in covariate_columns(people, options).items() if name not in known]
    for heading in [*wanted, *filter(None, [options.label])]:
        if people.has(heading) and not manifest.has(heading):
            is_label = heading == options.label
            column = people.with_column("value", heading, numeric=is_label and options.regress)
            values = values_by_person(column, "value", must_agree=is_label)
            cells = [values.get(subject_key(row.text("subject") or ""), "") for row in manifest.rows]
            manifest = manifest.with_further_column(heading, cells)
    return manifest


def with_groups(catalog: Catalog, table: TextTable, options: DataOptions) -> Catalog:
    """The catalog labelled by the column of --label.

    Without that option a column such as `group` is used, but only if neither folders nor events give labels.
    """
    if heading := options.label:
        table = table.with_column("group", heading, options.regress)
    people, given = _people_of(catalog, table), {entry.spans[0].label for entry in catalog.entries} - {""}
    keys = {subject_key(person) for person in people if person}
    # One folder is no class, unless a --pattern says so.
    is_labelled = (
        len(given) >= (1 if catalog.labelled_by == "user" else 2) and not set(map(subject_key, given)) <= keys
    )
    if not heading and ("group" not in table.places or not keys or is_labelled):
        return with_subjects(catalog, table)
    values = values_by_person(table, "group")
    groups = [values.get(subject_key(person or "")) for person in people]
    catalog, unlisted = _named(catalog, people), _unlisted(catalog, table, people)
    if not heading and any(entry.events for entry in catalog.entries):
        entries = [
            replace(entry, other_label=group or entry.other_label)
            for entry, group in zip(catalog.entries, groups, strict=True)
        ]
        return replace(catalog, entries=entries, notes=(*catalog.notes, *unlisted))
    return _labelled(catalog, table, groups, unlisted, is_chosen=bool(heading))


def values_by_person(table: TextTable, column: str, must_agree: bool = True) -> dict[str, str]:
    """Each person's value in a column, by `subject_key`. People whose cell is empty are absent.

    Without `must_agree`, the value of a person whose rows differ is empty.
    """
    rows = [
        row
        for row in table.rows
        if row.text("participant_id") and (row.text(column) or "").lower() not in _EMPTY
    ]
    values: dict[str, str] = {}
    for row, value in zip(rows, one_spelling([row.cells[column] for row in rows]), strict=True):
        person = row.cells["participant_id"]
        if (earlier := values.setdefault(subject_key(person), value)) == value:
            continue
        values[subject_key(person)] = ""
        if must_agree:
            raise InputError(
                f'{row.where}: {person} has the {table.heading(column)} "{value}", and "{earlier}" in an earlier row. '
                "Give each person one row, or list the recordings in a manifest."
            )
    return values


def _labelled(
    catalog: Catalog, table: TextTable, groups: list[str | None], unlisted: list[str], is_chosen: bool
) -> Catalog:
    column = f"the column {table.heading('group')} of {table.name}"
    pairs = list(zip(catalog.entries, groups, strict=True))
    entries = [
        replace(entry, spans=(replace(entry.spans[0], label=group),), other_label=None)
        for entry, group in pairs
        if group
    ]
    if not entries:
        raise NoColumnError(
            " ".join([f"No recording has a value in {column}.", *unlisted]), table.likeliest_label()
        )
    notes = [f"The {'numbers' if table.numeric else 'classes'} are from {column}."]
    if bare := [entry.name for entry, group in pairs if not group]:
        notes.append(f"Left out recordings that have no value there: {listing(bare, 4)}.")
    is_bids = catalog.labelled_by == "side files"
    return replace(
        catalog,
        entries=entries,
        labelled_by="user" if is_chosen else "folders",
        people_pattern=None,
        window=_BIDS_WINDOW_SECONDS if is_bids else catalog.window,
        from_events=is_bids,
        notes=(*catalog.notes, *notes),
        problems=(*catalog.problems, *unlisted),
    )


def _unlisted(catalog: Catalog, table: TextTable, people: list[str | None]) -> list[str]:
    """Recordings without a row beside rows without a recording are most likely the same people, spelt otherwise."""
    matched = set(map(subject_key, filter(None, people)))
    rows = [person for person in _ids(table).values() if subject_key(person) not in matched]
    files = [
        entry.name
        for entry, person in zip(catalog.entries, people, strict=True)
        if not person and not entry.name.lower().endswith(".txt")
    ]
    if not (rows and files):
        return []
    return [
        f"{table.name} has no row for {listing(files, 4)}, and its rows {listing(rows, 10)} match no recording. "
        "Spell each person as in the paths, or show where those name them with {subject} in a --pattern."
    ]


def _ids(table: TextTable) -> dict[str, str]:
    return {subject_key(person): person for row in table.rows if (person := row.text("participant_id"))}


def _people_of(catalog: Catalog, table: TextTable) -> list[str | None]:
    """For each entry, the id in its row."""
    ids = _ids(table)
    return [_person_of(entry, ids) for entry in catalog.entries]


def _person_of(entry: CatalogEntry, ids: dict[str, str]) -> str | None:
    """The id that is the entry's subject; or else the only id that is a folder, the start or a word of its name."""
    if (subject := entry.spans[0].subject) and subject_key(subject) in ids:
        return ids[subject_key(subject)]
    *folders, file = PurePosixPath(entry.name).parts
    starts = [file[: end.start()] for end in re.finditer(r"[-_ .]", file)]
    longest = [start for start in starts if subject_key(start) in ids][-1:]
    words = [] if longest else [word for word in re.split(r"[_ .]", file) if not word.isdecimal()]
    parts = [*folders, *longest, *words]
    # Beside a name like p07, a bare number is a session or a run.
    if any(map(PERSON.fullmatch, (*parts, *starts))):
        parts = [part for part in parts if not part.isdecimal()]
    found = {ids[key] for key in map(subject_key, parts) if key in ids}
    return found.pop() if len(found) == 1 else None


def _named(catalog: Catalog, people: list[str | None]) -> Catalog:
    """With the ids as subjects. A subject that the paths gave keeps its spelling, and is never split."""
    ids_of = defaultdict(set)
    for entry, person in zip(catalog.entries, people, strict=True):
        ids_of[entry.spans[0].subject].add(person)

    def named(entry: CatalogEntry, person: str | None) -> CatalogEntry:
        subject = entry.spans[0].subject
        if not person or (
            subject and (len(ids_of[subject]) > 1 or subject_key(subject) == subject_key(person))
        ):
            return entry
        return replace(entry, spans=(replace(entry.spans[0], subject=one_name(person)),))

    return replace(catalog, entries=list(map(named, catalog.entries, people)))
