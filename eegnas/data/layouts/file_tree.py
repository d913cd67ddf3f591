"""The files under a folder or in a zip, without the clutter that operating systems add."""

import os
import shutil
import tempfile
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from eegnas.data.cache_limit import hold
from eegnas.data.digests import stamp
from eegnas.data.places import cache_folder
from eegnas.data.readers import ending
from eegnas.errors import InputError, RunError
from eegnas.text import readable

MAX_FILES = 1_000_000
MAX_DEPTH = 16
MAX_ZIP_NESTING = 2
MAX_ZIP_RATIO = 200
_ALWAYS_UNPACKED_BYTES = 2**26

Files = dict[PurePosixPath, Path]
"""From the name within the data set to the file on disk."""


@dataclass(frozen=True)
class FileTree:
    place: str
    """The folder or zip, as the user wrote it."""
    files: Files

    def recordings(self) -> Files:
        return {name: path for name, path in self.files.items() if ending(path)}

    def shown(self, name: PurePosixPath) -> str:
        return str(Path(self.place, name))


def read_tree(path: Path, place: str) -> FileTree:
    return FileTree(place, dict(sorted(_files(path, place, 0).items())))


def beside(path: Path, place: str) -> FileTree:
    """The files in one recording's own folder. `place` is that folder."""
    try:
        files = [file for file in sorted(path.parent.iterdir()) if not _is_clutter(file.name)]
    except OSError:
        files = []
    return FileTree(place, {PurePosixPath(readable(file.name)): file for file in (*files, path)})


def _files(path: Path, place: str, nesting: int) -> Files:
    if path.is_file():
        if nesting >= MAX_ZIP_NESTING:
            raise InputError(f"{place} is a zip nested more than {MAX_ZIP_NESTING} deep. Unpack it first.")
        path, nesting = _unpack(path, place), nesting + 1
    files = _walk(path, place)
    # Zips count as folders, unless they lie beside the unpacked recordings.
    zips = [name for name in files if name.suffix.lower() == ".zip"]
    level = min((len(name.parts) for name in zips), default=0)
    if zips and sum(len(name.parts) > level and bool(ending(file)) for name, file in files.items()) < 2:
        for name in zips:
            inner = _files(files.pop(name), f"{place}/{name}", nesting)
            files |= {name.with_suffix("") / member: file for member, file in inner.items()}
    return files


def _is_clutter(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in ("__macosx", "__pycache__", "$recycle.bin")


def _walk(root: Path, place: str) -> Files:
    def fail(error: OSError) -> None:
        raise InputError(f"Cannot list {error.filename}: {error.strerror}. Check its permissions.")

    files: Files = {}
    for folder, folders, names in os.walk(root, onerror=fail, followlinks=True):
        here = Path(folder)
        relative = PurePosixPath(readable(here.relative_to(root).as_posix()))
        real = here.resolve()
        # A link back to a folder above would never end.
        folders[:] = [
            n for n in folders if not _is_clutter(n) and not real.is_relative_to((here / n).resolve())
        ]
        files |= {relative / readable(name): here / name for name in names if not _is_clutter(name)}
        if len(relative.parts) > MAX_DEPTH or len(files) > MAX_FILES:
            raise InputError(
                f"{place} has over {MAX_FILES:,} files or over {MAX_DEPTH} levels of folders. "
                "Name the folder that holds the recordings."
            )
    return files


def _unpack(archive: Path, place: str) -> Path:
    target = cache_folder() / "unpacked" / stamp(archive)
    if hold(target):
        return target
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=target.parent, prefix=".")
    except OSError as error:
        raise InputError(f"Cannot write {target.parent}: {error.strerror}. Set EEGNAS_CACHE.") from None
    with scratch:
        hold(Path(scratch.name))
        folder = Path(scratch.name, "files")
        folder.mkdir()
        try:
            with zipfile.ZipFile(archive) as opened:
                for member in _members(opened, archive.stat().st_size, place, shutil.disk_usage(folder).free):
                    opened.extract(member, folder)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError) as error:
            raise InputError(
                f"Cannot unpack {place}: {error}. Copy it again, or unpack it yourself."
            ) from None
        try:
            folder.rename(target)
        except OSError:
            if not target.is_dir():  # Otherwise another process was quicker.
                raise
    hold(target)
    return target


def _members(opened: zipfile.ZipFile, packed: int, place: str, free: int) -> list[zipfile.ZipInfo]:
    """zipfile keeps to the declared sizes and inside the target, so only those sizes need checking."""
    members = opened.infolist()
    size = sum(member.file_size for member in members)
    if len(members) > MAX_FILES or size > max(_ALWAYS_UNPACKED_BYTES, MAX_ZIP_RATIO * packed):
        raise InputError(
            f"{place} would unpack to {size >> 20:,} MB in {len(members):,} files. The limits are "
            f"{MAX_ZIP_RATIO} times its size and {MAX_FILES:,} files. If you trust it, unpack it yourself."
        )
    if size > free:
        raise RunError(
            f"{place} needs {size >> 20:,} MB in {cache_folder()}. Free some, or set EEGNAS_CACHE."
        )
    for member in members:
        member.filename = member.filename.replace("\\", "/")
        if member.flag_bits & 1:
            raise InputError(f"{place} is protected by a password. Unpack it yourself.")
        if member.filename.count("/") > MAX_DEPTH:
            raise InputError(
                f"{place} has over {MAX_DEPTH} levels of folders. Unpack the part that you need."
            )
    return members
