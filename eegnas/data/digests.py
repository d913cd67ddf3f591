"""Short hashes of values and files, for cache keys and fingerprints."""

import hashlib
import os
from pathlib import Path

import numpy as np

_EDGE_BYTES = 2**16


def digest(*parts: object) -> str:
    result = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            result.update(f"{part.dtype}{part.shape}".encode())
            result.update(np.ascontiguousarray(part).data)
        else:
            result.update(part if isinstance(part, bytes) else repr(part).encode())
    return result.hexdigest()[:32]


def stamp(path: Path) -> str:
    """A small file's content. For a large one its two ends, size and times, so that it is not read whole."""
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            if status.st_size <= 4 * _EDGE_BYTES:
                return digest(file.read())
            head = file.read(_EDGE_BYTES)
            file.seek(-_EDGE_BYTES, os.SEEK_END)
            return digest(head, file.read(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError:
        return "unreadable"
