"""Where studies live: trials in Optuna's database, and models in a folder beside it."""

import json
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import optuna
from filelock import FileLock
from optuna.exceptions import StorageInternalError
from sqlalchemy import URL, make_url
from sqlalchemy.exc import SQLAlchemyError

from eegnas.errors import InputError, RunError
from eegnas.files import remove_unfinished, replacing
from eegnas.study.storage.folder import Folder
from eegnas.study.storage.names import DEFAULT_DB, file_name

INFO_KEY = "eegnas:info"
TRIAL_KEY = "eegnas:trial"
FINAL_KEY = "eegnas:final:"
"""On the study, followed by the trial's number, because Optuna freezes a finished trial."""
FOLDER_KEY = "eegnas_folder"
"""The study's identity, which names its folder. It is a user attribute, since every Rename keeps those."""
COPY_FILE = "study.json"
"""In the study's folder: a copy of its system attributes, which plain optuna-dashboard's Rename drops."""


class StudyEntry(NamedTuple):
    """What the database holds about a study, apart from its trials."""

    study_id: int
    identity: str
    """It names the study's folder, and stays the same when the study is renamed."""
    attributes: dict[str, Any]
    """What eegnas stored: the study's description, and what each front trial got at the end."""


class Store:
    def __init__(
        self, db: str | Path = DEFAULT_DB, storage: str | None = None, *, create: bool = False
    ) -> None:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self.db = Path(db).expanduser()
        self.artifacts = self.db / "artifacts"
        """The files that the dashboard shows."""
        self.remote = bool(storage)
        self.file = file = self.db / "optuna.db"
        """The database, unless it is remote."""
        try:
            url = make_url(storage) if storage else URL.create("sqlite", database=str(file.resolve()))
        except (SQLAlchemyError, ValueError):
            raise InputError(
                "--storage is not a database URL. Write it like postgresql://user@host/name."
            ) from None
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg")
        self.place = url.set(query={}).render_as_string(hide_password=True) if storage else str(file)
        """For messages, so without any password."""
        if not storage and not create and not file.is_file():
            raise InputError(f"There is no study in {self.db}. Run `eegnas search` first, or give --db DIR.")
        try:
            if create:
                self.db.mkdir(parents=True, exist_ok=True)
                with FileLock(self.db / ".create.lock"):
                    if not storage and not file.exists():
                        remove_unfinished(self.db.glob(".*.db*"))
                        with replacing(file) as scratch:  # Optuna makes its tables one by one.
                            _connect(url.set(database=str(scratch))).engine.dispose()
                    self.storage = _connect(url)
            else:
                self.storage = _connect(url)
        except ImportError:
            raise InputError(f"{self.place} needs a database driver: install eegnas[postgres].") from None
        except (OSError, SQLAlchemyError, StorageInternalError) as error:
            raise InputError(f"Cannot open {self.place}: {_cause(error)}. Check --db or --storage.") from None

    @contextmanager
    def explained(self) -> Iterator[None]:
        """A database that fills its disk or goes away gives a message."""
        try:
            yield
        except (SQLAlchemyError, StorageInternalError) as error:
            raise RunError(
                f"Cannot write to {self.place}: {_cause(error)}. Finished trials are kept. Check the "
                f"{'server' if self.remote else 'free space'}, and run the same command with the study's --name."
            ) from None

    def command(self, name: str, study: str, *options: str) -> str:
        """A command on one of its studies, for the user to copy. The URL is left out, since it may hold a password."""
        flags = [*options]
        if self.db != Path(DEFAULT_DB):
            flags += ["--db", str(self.db)]
        if self.remote:
            flags += ["--storage", "URL"]
        words = [*flags, "--", study] if study.startswith("-") else [study, *flags]
        return shlex.join(["eegnas", name, *words])

    def entries(self) -> dict[str, StudyEntry]:
        """The studies that eegnas made, by name. One of format 1 stored no identity, and has its folder by its name."""
        return {
            study.study_name: StudyEntry(
                study._study_id,
                study.user_attrs.get(FOLDER_KEY) or file_name(study.study_name),
                self._attributes(study),
            )
            for study in self.storage.get_all_studies()
            if FOLDER_KEY in study.user_attrs or INFO_KEY in study.system_attrs
        }

    def infos(self) -> dict[str, dict[str, Any]]:
        return infos_of(self.entries())

    def identities(self) -> dict[str, str]:
        return {name: entry.identity for name, entry in self.entries().items()}

    def renamed_elsewhere(self) -> list[str]:
        """The studies that are known only by their copy, since plain optuna-dashboard renamed them."""
        studies = self.storage.get_all_studies()
        return [s.study_name for s in studies if INFO_KEY not in s.system_attrs and self._attributes(s)]

    def folder(self, identity: str) -> Folder:
        if not re.fullmatch(r"\w[\w.-]*", identity):
            raise InputError(
                f'A study in {self.place} has the {FOLDER_KEY} "{identity}", which eegnas did not set.'
            )
        return Folder(self.db / "studies" / identity)

    def _attributes(self, study: Any) -> dict[str, Any]:
        found = {key: value for key, value in study.system_attrs.items() if key.startswith("eegnas:")}
        if INFO_KEY not in found and FOLDER_KEY in study.user_attrs:
            with suppress(InputError, ValueError):
                found = json.loads(self.folder(study.user_attrs[FOLDER_KEY]).read(COPY_FILE))
        if INFO_KEY in found:
            found[INFO_KEY] = found[INFO_KEY] | {"name": study.study_name}
        return found


def infos_of(entries: dict[str, StudyEntry]) -> dict[str, dict[str, Any]]:
    """The stored descriptions, the most recently run last. A study that is just being made has none yet."""
    infos = {name: info for name, entry in entries.items() if (info := entry.attributes.get(INFO_KEY))}
    return dict(sorted(infos.items(), key=lambda item: (item[1].get("runs") or [{}])[-1].get("started", "")))


def _cause(error: BaseException) -> str:
    while isinstance(error, StorageInternalError) and error.__cause__:
        error = error.__cause__
    return (
        str(getattr(error, "strerror", None) or getattr(error, "orig", error)).partition("\n")[0].rstrip(".")
    )


def _connect(url: URL) -> optuna.storages.RDBStorage:
    sqlite = url.get_backend_name() == "sqlite"
    # SQLite has one writer at a time, so a second search or the dashboard waits its turn.
    options = {"connect_args": {"timeout": 120}} if sqlite else {"pool_pre_ping": True}
    return optuna.storages.RDBStorage(url.render_as_string(hide_password=False), engine_kwargs=options)
