"""Prepared examples on disk, written once and mapped by every process that needs them."""

import json
import zipfile
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from eegnas.data.dataset import Dataset, SharedSignal
from eegnas.data.digests import digest, stamp
from eegnas.data.layouts.catalog import Catalog
from eegnas.data.places import cache_folder
from eegnas.data.readers.through_mne import linked_files
from eegnas.data.signal.preparation import Preparation
from eegnas.data.signal.provenance import Provenance
from eegnas.data.target import Number
from eegnas.files import replacing

# Raise this whenever the same files and options would be prepared or grouped differently.
_VERSION = 12
_ARRAYS = (
    "y",
    "groups",
    "sources",
    "recordings",
    "onsets",
    "subjects",
    "sessions",
    "fixed_test",
    "stretches",
    "positive_spans",
)
_TUPLES = ("classes", "notes", "warnings", "skipped", "references")
_PLAIN = (
    "fingerprint",
    "format_1_fingerprint",
    "grouped_by",
    "blocks_of_neighbours",
    "simulated",
    "positive",
    "citation",
)


def examples_file(name: str) -> Path:
    return cache_folder() / "examples" / f"{name}.npy"


def facts_file(kind: str, *about: object) -> Path:
    return cache_folder() / kind / f"{digest(_VERSION, *about)}.json"


def files_of(catalog: Catalog) -> tuple[Path, ...]:
    listed = (file for entry in catalog.entries for file in (entry.source, entry.events, entry.channel_table))
    return tuple(part for file in listed if isinstance(file, Path) for part in (file, *linked_files(file)))


def key_for(catalog: Catalog, files: tuple[Path, ...], *options: object) -> str:
    # The name is in the commands that warnings suggest.
    return digest(_VERSION, catalog, catalog.name, list(map(stamp, files)), options)


@dataclass(eq=False)
class ExampleWriter:
    """Appends to a .npy file with ordinary writes, so memory does not grow with it."""

    file: BinaryIO
    channels: int
    samples: int
    count: int = 0

    def __post_init__(self) -> None:
        self.finish()
        self._start = self.file.tell()

    def append(self, examples: np.ndarray) -> None:
        self.file.write(np.ascontiguousarray(examples, "<f4").tobytes())
        self.count += len(examples)

    def rewind(self, count: int) -> None:
        self.count = count
        self.file.seek(self._start + 4 * count * self.channels * self.samples)
        self.file.truncate()

    def finish(self) -> None:
        # NumPy pads the header so that its length does not depend on the first axis.
        self.file.seek(0)
        header = {"descr": "<f4", "fortran_order": False, "shape": (self.count, self.channels, self.samples)}
        np.lib.format.write_array_header_1_0(self.file, header)


def save(key: str, dataset: Dataset) -> None:
    facts = {name: getattr(dataset, name) for name in (*_TUPLES, *_PLAIN)}
    facts["preparation"] = dataset.preparation.model_dump()
    facts["provenance"] = dataset.provenance.model_dump(mode="json")
    facts["shared_signal"] = asdict(dataset.shared_signal)
    facts["number"] = dataset.number and dataset.number.name
    facts["covariates"] = list(dataset.covariates)
    facts["examples"] = Path(getattr(dataset.x, "filename")).stem  # noqa: B009
    arrays = {name: getattr(dataset, name) for name in _ARRAYS if getattr(dataset, name) is not None}
    arrays |= {f"covariate_{place}": values for place, values in enumerate(dataset.covariates.values())}
    with replacing(_index_file(key)) as scratch:
        np.savez(scratch, facts=np.array(json.dumps(facts)), **arrays)


def load(key: str, name: str) -> Dataset | None:
    """None if it was never saved, or has been damaged or partly deleted since."""
    try:
        with _index_file(key).open("rb") as file, np.load(file) as stored:
            facts = json.loads(stored["facts"].item())
            fields: dict[str, Any] = {field: stored.get(field) for field in _ARRAYS}
            covariates = {
                name: stored[f"covariate_{place}"] for place, name in enumerate(facts["covariates"])
            }
        fields |= {field: tuple(facts[field]) for field in _TUPLES} | {
            field: facts[field] for field in _PLAIN
        }
        with suppress(OSError):  # It counts as new again.
            _index_file(key).touch()
        return Dataset(
            name=name,
            x=np.load(examples_file(facts["examples"]), mmap_mode="r"),
            preparation=Preparation(**facts["preparation"]),
            provenance=Provenance.model_validate(facts["provenance"]),
            shared_signal=SharedSignal(**facts["shared_signal"]),
            number=facts["number"] and Number(facts["number"]),
            covariates=covariates,
            **fields,
        )
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def _index_file(key: str) -> Path:
    return cache_folder() / "index" / f"{key}.npz"
