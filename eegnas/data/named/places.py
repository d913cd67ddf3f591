"""Where named data is looked for."""

import os
from pathlib import Path

from eegnas.data.cache import cache_folder


def download_folder(name: str) -> Path:
    return cache_folder() / name


def folders_for(name: str) -> list[Path]:
    """Those that exist, the user's own first."""
    own = [Path(root).expanduser().absolute() / name] if (root := os.environ.get("EEGNAS_DATA")) else []
    return [folder for folder in (*own, download_folder(name)) if folder.is_dir()]
