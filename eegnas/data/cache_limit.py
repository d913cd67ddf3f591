"""Keeps the cache within its size. A process locks what it uses, and a lock ends with its process."""

import os
import shutil
import sys
import time
import weakref
from contextlib import suppress
from pathlib import Path

from eegnas.data.places import cache_folder
from eegnas.units import parse_bytes

_USUAL_LIMIT = "20GB"
_PARTS = ("examples", "unpacked", "index", "shortcuts")
"""The folders whose entries can be made again. Downloads are elsewhere, and are never dropped."""
_SECONDS_TO_LOCK = 1
_held: dict[Path, int] = {}


def _lock(path: Path, alone: bool) -> int | None:
    """A descriptor that holds the lock. None if the path is gone, or if it is wanted `alone` and is in use."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except OSError:
        return None
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if alone else fcntl.LOCK_SH)
        except OSError:
            if alone:  # Where a file system has no locks, nothing is dropped.
                os.close(descriptor)
                return None
    return descriptor


def hold(path: Path, user: object = None) -> bool:
    """Mark an entry as new and in use, for as long as `user` lives or else this process. False if it is not there."""
    if (user is not None or path not in _held) and (descriptor := _lock(path, alone=False)) is not None:
        if user is None:
            _held[path] = descriptor
        else:
            weakref.finalize(user, os.close, descriptor)
    with suppress(OSError):
        os.utime(path)
    return path.exists()


def tidy() -> None:
    """Drop what killed runs left, and then the entries longest unused, until the cache is within its limit."""
    limit = parse_bytes(os.environ.get("EEGNAS_CACHE_LIMIT") or _USUAL_LIMIT, "EEGNAS_CACHE_LIMIT")
    entries = []
    for path in (entry for part in _PARTS for entry in (cache_folder() / part).glob("*")):
        with suppress(OSError):
            used = path.stat().st_mtime
            unfinished = path.name.startswith(".")
            if not (unfinished and time.time() - used > _SECONDS_TO_LOCK and _drop(path)):
                entries.append((unfinished, used, _size(path), path))
    excess = sum(size for _, _, size, _ in entries) - limit
    for unfinished, _, size, path in sorted(entries):
        if excess > 0 and not unfinished and _drop(path):
            excess -= size


def _size(path: Path) -> int:
    return sum(file.stat().st_size for file in path.rglob("*")) if path.is_dir() else path.stat().st_size


def _drop(path: Path) -> bool:
    if (descriptor := _lock(path, alone=True)) is None:
        return False
    if sys.platform == "win32":  # Windows deletes no file that is open, not even by this process.
        os.close(descriptor)
    try:
        if path.is_dir():
            # Renamed first, so that half a folder is never taken for a whole one.
            shutil.rmtree(path.rename(path.with_name(f".{path.name}")))
        else:
            path.unlink()
    except OSError:
        return False
    finally:
        if sys.platform != "win32":
            os.close(descriptor)
    return True
