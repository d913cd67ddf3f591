"""One driver for a study. The system or the database server drops a lock when its process dies."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import NamedTuple

from filelock import FileLock, Timeout
from sqlalchemy import text

from eegnas.errors import InputError
from eegnas.study.storage.names import file_name, new_identity, search_of
from eegnas.study.storage.store import Store

_SECONDS_BEFORE_A_SECOND_TRY = 0.5
"""A reader takes the lock for a moment in `is_free`, so a driver that finds it taken tries once more."""


class Busy(InputError):
    """A search holds the study."""


class Claim(NamedTuple):
    name: str
    identity: str
    """The stored study's, or else a new one."""


@contextmanager
def claimed(store: Store, name: str | None, prefix: str = "") -> Iterator[Claim]:
    """Hold the study `name`, or else a new name. Its files are held too, whatever name they get meanwhile."""
    taken = {search_of(study.study_name) for study in store.storage.get_all_studies()}
    fresh = (n for i in range(1, len(taken) + 100) if (n := f"{prefix}-{i}") not in taken)
    for candidate in fresh if name is None else [name]:
        for wait in (0,) if name is None else (0, _SECONDS_BEFORE_A_SECOND_TRY):
            time.sleep(wait)
            with _lock(store, candidate) as has_name:
                identity = store.identities().get(candidate) or new_identity(candidate)
                with _lock(store, _files_of(identity)) if has_name else nullcontext(False) as held:
                    if held:
                        yield Claim(candidate, identity)
                        return
    raise Busy(f'Another search is running study "{name}". Wait for it, stop it, or choose another --name.')


def is_free(store: Store, identity: str) -> bool:
    """Whether it is certain that no driver has the study."""
    try:
        with _lock(store, _files_of(identity)) as held:
            return held
    except InputError:
        return False


def _files_of(identity: str) -> str:
    return f"{identity}.files"


def _lock(store: Store, name: str) -> AbstractContextManager[bool]:
    on_server = store.storage.engine.dialect.name == "postgresql"
    return _in_postgresql(store, name) if on_server else _in_folder(store, name)


@contextmanager
def _in_folder(store: Store, name: str) -> Iterator[bool]:
    lock = FileLock(store.db / "studies" / f".{file_name(name)}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        pass
    except OSError as error:
        raise InputError(f"Cannot write in {store.db}: {error.strerror}. Choose another --db.") from None
    try:
        yield lock.is_locked
    finally:
        lock.release()


@contextmanager
def _in_postgresql(store: Store, name: str) -> Iterator[bool]:
    """Drivers on different machines share the server, and no folder."""
    key = int.from_bytes(hashlib.sha256(f"eegnas:{name}".encode()).digest()[:8], signed=True)
    with store.storage.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.detach()  # From the pool, so that closing it ends its session, and so the lock.
        yield bool(connection.scalar(text("SELECT pg_try_advisory_lock(:key)"), {"key": key}))
