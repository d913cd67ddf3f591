"""One driver for a study. The system or the database server drops a lock when its process dies."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from filelock import FileLock, Timeout
from sqlalchemy import text

from eegnas.errors import InputError
from eegnas.study.store import Store

_READERS_GLANCE = 0.5
"""Seconds for which a driver waits, since `is_free` takes the lock for a moment."""


@contextmanager
def claimed(store: Store, name: str | None, prefix: str) -> Iterator[str]:
    """Hold the study `name`, or else a new name."""
    taken = {study.study_name.partition(".fold")[0] for study in store.storage.get_all_studies()}
    names = [name] if name else [n for i in range(1, len(taken) + 100) if (n := f"{prefix}-{i}") not in taken]
    for candidate in names:
        for wait in (0, _READERS_GLANCE) if name else (0,):
            time.sleep(wait)
            with _lock(store, candidate) as held:
                if held:
                    yield candidate
                    return
    raise InputError(
        f'Another search is running study "{name}". Wait for it, stop it, or choose another --name.'
    )


def is_free(store: Store, name: str) -> bool:
    """Whether it is certain that no driver has the study."""
    try:
        with _lock(store, name) as held:
            return held
    except InputError:
        return False


def _lock(store: Store, name: str) -> AbstractContextManager[bool]:
    on_server = store.storage.engine.dialect.name == "postgresql"
    return _in_postgresql(store, name) if on_server else _in_folder(store, name)


@contextmanager
def _in_folder(store: Store, name: str) -> Iterator[bool]:
    folder = store.folder(name).path
    lock = FileLock(folder.with_name(f".{folder.name}.lock"))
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
    connection = store.storage.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
    try:
        yield bool(connection.scalar(text("SELECT pg_try_advisory_lock(:key)"), {"key": key}))
    finally:
        connection.invalidate()  # Ends its session, and so the lock, where closing would return it to a pool.
        connection.close()
