"""The Bonn epilepsy EEG: five sets of 100 segments."""

import re
import sys
from pathlib import Path

from eegnas.data.layouts.catalog import Catalog, CatalogEntry, Span
from eegnas.data.layouts.file_tree import FileTree, read_tree
from eegnas.data.named.download import DownloadError, Mirror, download
from eegnas.data.places import download_folder, folders_for
from eegnas.errors import InputError

SFREQ = 173.61
CITATION = "Andrzejak et al. (2001), Phys. Rev. E 64, 061907. For research and education only."
FEW_PEOPLE = "Bonn has ten people and no subject ids: no split of it shows how a model does on new patients."
_PREFIXES = {"A": "Z", "B": "O", "C": "N", "D": "F", "E": "S"}
_SETS = {prefix: name for name, prefix in _PREFIXES.items()}
_SEGMENTS = 100
_FILE = re.compile(r"([ZONFS])\d{3}\.TXT")

_HOSPITAL = "https://www.ukbonn.de/site/assets/files/{}.zip"
_UNIVERSITY = "https://repositori.upf.edu/server/api/core/bitstreams/{}/content"
SOURCES = {
    "A": (
        Mirror(
            _HOSPITAL.format("21874/z"),
            "sha256:dd7dd53b84fdbdfde16915c608b8333e926112944861aab933f1b76cedb8ad05",
        ),
        Mirror(
            _UNIVERSITY.format("bb2c41b0-6c8b-4c9c-b7c0-62f4f87c9b48"), "md5:ca5c761d62704c4d2465822e2131f868"
        ),
    ),
    "B": (
        Mirror(
            _HOSPITAL.format("21872/o"),
            "sha256:82b806f39aa04bf010640154dc1bbd548fc8defc2f267653070aaf09129e72da",
        ),
        Mirror(
            _UNIVERSITY.format("ca3563e5-09bb-4373-84b3-c707e724432a"), "md5:666ade7e9d519935103404d4a8d81d7d"
        ),
    ),
    "C": (
        Mirror(
            _HOSPITAL.format("21871/n"),
            "sha256:98ab85976b5cc8e0b77cc4d4f76a98c6457ea58184751f6f4141a8c30ff5a2c1",
        ),
        Mirror(
            _UNIVERSITY.format("8b2c6173-2538-41ac-bff9-d569755ade66"), "md5:0bb8e39ae7530ba17f55b5b4f14e6a02"
        ),
    ),
    "D": (
        Mirror(
            _HOSPITAL.format("21870/f"),
            "sha256:f6cc5a5ce9bcb1f16a00cbfde7bb501cd7fe3874b549118182501aa3d509d578",
        ),
        Mirror(
            _UNIVERSITY.format("91342498-960f-410f-9df8-42f3c4da2b45"), "md5:10f78c004122c609e8eef74de8790af3"
        ),
    ),
    "E": (
        Mirror(
            _HOSPITAL.format("21875/s"),
            "sha256:befda5a0f352e3bd222b2a8dafa715eb4dc6337ac2bf7a050de62a467615fc3a",
        ),
        Mirror(
            _UNIVERSITY.format("500b0f1d-aa9b-49c2-abd8-0410acd4b86c"), "md5:1d560ac1e03a5c19bb7f336e270ff286"
        ),
    ),
}

Segments = dict[str, dict[str, Path]]
"""From the set's letter to its files, by name."""


def bonn_catalog(task: str) -> Catalog:
    classes = _parse_task(task or "A-B-C-D-E")
    found: Segments = {}
    for folder in folders_for("bonn"):
        if set("".join(classes)) - set(found):
            found = _segments(read_tree(folder, str(folder)), set("".join(classes)) - set(found)) | found
    for name in sorted(set("".join(classes)) - set(found)):
        found |= _download(name, first=not found)
    return _catalog(f"bonn:{'-'.join(classes)}", classes, found)


def bonn_in(tree: FileTree) -> Catalog | None:
    """Whole Bonn sets, under the publisher's names, in a folder or zip that the user gave by its path."""
    files = [(name, match[1]) for name in tree.files if (match := _FILE.fullmatch(name.name.upper()))]
    if len(files) < 2 * _SEGMENTS or len(files) != _SEGMENTS * len({prefix for _, prefix in files}):
        return None
    if len({name.parent for name, _ in files}) > 1:
        for name, prefix in files:
            # Folders with other names are the user's own classes.
            if not set(re.findall("[A-Z]+", name.parent.name.upper().replace("SET", ""))) <= {
                prefix,
                _SETS[prefix],
            }:
                return None
    found = _segments(tree, set(_PREFIXES))
    return _catalog(tree.place, tuple(sorted(found)), found)


def _parse_task(task: str) -> tuple[str, ...]:
    classes = tuple("".join(_SETS.get(letter, letter) for letter in part) for part in task.upper().split("-"))
    letters = "".join(classes)
    if (
        len(classes) < 2
        or not all(classes)
        or len(set(letters)) < len(letters)
        or set(letters) - set(_PREFIXES)
    ):
        raise InputError(
            f'"bonn:{task}" is not a grouping. Join two or more classes with "-", and use each of the sets '
            "A to E at most once, like bonn:B-D-E or bonn:AB-CD-E."
        )
    return classes


def _segments(tree: FileTree, wanted: set[str]) -> Segments:
    found: Segments = {}
    for name, path in tree.files.items():
        if (match := _FILE.fullmatch(name.name.upper())) and _SETS[match[1]] in wanted:
            found.setdefault(_SETS[match[1]], {})[f"{name.stem.upper()}.txt"] = path
    for letter, files in found.items():
        if len(files) != _SEGMENTS:
            raise InputError(
                f"{tree.place} holds {len(files)} of the {_SEGMENTS} files of Bonn's set {letter} "
                f"({_PREFIXES[letter]}001.txt and on). Copy it again, or remove it to have it downloaded."
            )
    return found


def _download(name: str, first: bool) -> Segments:
    target = download_folder("bonn") / f"{_PREFIXES[name].lower()}.zip"
    if first:
        print(f"The Bonn EEG is by {CITATION}", file=sys.stderr)
    try:
        download(SOURCES[name], target)
    except DownloadError as error:
        raise InputError(
            f"Bonn's set {name} is not on this machine, and the download failed: {error}.\n"
            f"Put the publisher's zips in {target.parent} or in $EEGNAS_DATA/bonn, give their folder with "
            "--data, or try the simulated data with --data demo."
        ) from None
    return _segments(read_tree(target, str(target)), {name})


def _catalog(name: str, classes: tuple[str, ...], found: Segments) -> Catalog:
    entries = [
        CatalogEntry(file, path, (Span(label),))
        for label in classes
        for letter in label
        for file, path in sorted(found[letter].items())
    ]
    letters = set("".join(classes))
    warnings = [FEW_PEOPLE]
    if letters & set("AB") and letters & set("CDE"):
        warnings.append("Sets A and B differ from C, D and E in electrodes and people as well as in health.")
    return Catalog(
        name,
        entries,
        classes=classes,
        sfreq=SFREQ,
        positive="E",
        citation=CITATION,
        warnings=tuple(warnings),
    )
