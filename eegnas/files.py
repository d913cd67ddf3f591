"""Writing files whole or not at all."""

import errno
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from eegnas.errors import InputError, RunError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, with the same suffix, that becomes `path` only if the block succeeds."""
    scratch = path.parent / f".{uuid.uuid4().hex}.part{path.suffix}"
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


def remove_unfinished(folder: Path) -> None:
    """The scratch files of a writer that was killed. No other may be at work in the folder."""
    for scratch in folder.rglob(".*.part*"):
        scratch.unlink()


def write_file(path: Path, content: bytes | str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def check_page_path(out: Path | None) -> Path | None:
    """So that no slip can put a report in the place of data."""
    if out is not None and not out.is_dir() and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"The report would go to {out}. End its name in .html, or give a folder that exists."
        )
    return out
