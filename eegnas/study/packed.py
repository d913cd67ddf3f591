"""A study in memory, for an object that must be pickled and must leave no file."""

import io
import shutil
import tempfile
import weakref
import zipfile
from dataclasses import dataclass
from pathlib import Path

from eegnas.study.stored_study import StoredStudy, read_study


@dataclass(frozen=True)
class PackedStudy:
    """The pickles of release 0.1.0 name this class."""

    archive: bytes

    @classmethod
    def of(cls, study: StoredStudy) -> "PackedStudy":
        """With the models of the front only."""
        buffer, db = io.BytesIO(), study.store.db
        others = {study.folder.trial(trial.number).path for trial in study.trials if trial not in study.front}
        study.store.storage.engine.dispose()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for path in db.rglob("*"):
                if path.is_file() and path.parent not in others:
                    archive.write(path, path.relative_to(db))
        return cls(buffer.getvalue())

    def open(self) -> StoredStudy:
        """In a temporary folder, which goes when the study does."""
        folder = Path(tempfile.mkdtemp(prefix="eegnas-"))
        with zipfile.ZipFile(io.BytesIO(self.archive)) as archive:
            archive.extractall(folder)
        study = read_study(None, folder)
        weakref.finalize(study, shutil.rmtree, folder, ignore_errors=True)
        return study
