"""The TUH Abnormal EEG Corpus. The Seizure corpus needs no code: its events lie beside its recordings."""

from dataclasses import replace

from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.layouts.file_tree import FileTree
from eegnas.data.layouts.people import TUH_FILE


def read_tuh(tree: FileTree) -> Catalog | None:
    entries = []
    for name, path in tree.files.items():
        folders = [part.lower() for part in name.parts[:-1]]
        label = next((part for part in folders if part in ("normal", "abnormal")), None)
        if label and (match := TUH_FILE.fullmatch(name.name)):
            entries.append(
                CatalogEntry(
                    str(name),
                    path,
                    (Span(label, subject=match[1], test="eval" in folders, session=match[2]),),
                )
            )
    if not entries:
        return None
    if all(entry.spans[0].test for entry in entries):
        entries = [replace(entry, spans=(replace(entry.spans[0], test=False),)) for entry in entries]
    return Catalog(
        tree.place,
        entries,
        place=tree.place,
        classes=("normal", "abnormal"),
        first=60.0,
        varied_channels=True,
        citation="The TUH Abnormal EEG Corpus: Obeid and Picone (2016), Lopez (2017).",
        notes=("Read as TUH Abnormal. Without --window or --first, an example is a recording's first 60 s.",),
    )
