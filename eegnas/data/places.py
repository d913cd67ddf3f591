"""Where the cache is, and where named data is looked for."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_elsewhere: ContextVar[Path | None] = ContextVar("cache", default=None)


@contextmanager
def cache_in(folder: Path) -> Iterator[None]:
    """Use this folder as the cache, for work that must leave nothing in the user's."""
    token = _elsewhere.set(folder)
    try:
        yield
    finally:
        _elsewhere.reset(token)


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return (
        Path(_elsewhere.get() or os.environ.get("EEGNAS_CACHE") or user_cache_path("eegnas"))
        .expanduser()
        .absolute()
    )


def download_folder(name: str) -> Path:
    return cache_folder() / name


def folders_for(name: str) -> list[Path]:
    """The existing folders that may hold the data of this name: under $EEGNAS_DATA first, then in the cache."""
    under_root = (
        [Path(root).expanduser().absolute() / name] if (root := os.environ.get("EEGNAS_DATA")) else []
    )
    return [folder for folder in (*under_root, download_folder(name)) if folder.is_dir()]
