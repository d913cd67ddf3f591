"""Writing files whole or not at all."""

import errno
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from eegnas.errors import InputError, RunError


@contextmanager
def replacing(path: Path, scratch_in: Path | None = None) -> Iterator[Path]:
    """Yield a scratch path, with the same suffix, that becomes `path` only if the block succeeds."""
    scratch = (scratch_in or path.parent) / f".{uuid.uuid4().hex}.part{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise RunError(f"Cannot write {path}: the disk is full. Free some space and run again.") from None
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def remove_unfinished(paths: Iterable[Path]) -> None:
    """Delete those of the paths that are scratch files of `replacing`, which a killed writer left."""
    for path in paths:
        if re.match(r"\.[0-9a-f]{32}\.part", path.name):
            path.unlink()


def write_file(path: Path, content: bytes | str, scratch_in: Path | None = None) -> None:
    with replacing(path, scratch_in) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
