"""Where the cache is, and where named data is looked for."""

import os
from pathlib import Path


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("EEGNAS_CACHE") or user_cache_path("eegnas")).expanduser().absolute()


def download_folder(name: str) -> Path:
    return cache_folder() / name


def folders_for(name: str) -> list[Path]:
    """Those that exist, the user's own first."""
    own = [Path(root).expanduser().absolute() / name] if (root := os.environ.get("EEGNAS_DATA")) else []
    return [folder for folder in (*own, download_folder(name)) if folder.is_dir()]
