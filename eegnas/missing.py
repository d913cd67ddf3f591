"""What to install, where the light install lacks a library."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from inspect import isfunction
from typing import TypeVar

from eegnas.errors import InputError

Public = TypeVar("Public")
# What is enough for a kind of file, by the module that its reader imports first.
_PACKAGES = {
    "ai_edge_litert": "ai-edge-litert",
    "h5py": "h5py scipy",
    "mne": "mne pymatreader",
    "pylsl": "pylsl",
    "pyxdf": "pyxdf",
    "scipy": "h5py scipy",
}


class MissingLibrary(InputError, ImportError):
    """The text says what to install."""


@contextmanager
def libraries_explained(file: str | None = None) -> Iterator[None]:
    """Turns a failed import into a message. `file` names the file that is being opened, if one is."""
    try:
        yield
    except ModuleNotFoundError as error:
        module = (error.name or "eegnas").partition(".")[0]
        if module == "eegnas":
            raise
        if file and module in _PACKAGES:
            message = (
                f"Opening {file} needs {module}, which is not installed:\n  pip install {_PACKAGES[module]}"
            )
        else:
            message = (
                f"This needs {module}, which the light install lacks. For the full install, run this in a clone of "
                "eegnas:\n  pip install ."
            )
        raise MissingLibrary(message) from None


def explains_libraries(public: Public) -> Public:
    """For a public function that imports late. The full install leaves it unwrapped, so warnings name its caller."""
    return libraries_explained()(public) if isfunction(public) and not find_spec("optuna") else public
