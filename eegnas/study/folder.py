"""A folder of a study: its models, predictions and split."""

import io
from pathlib import Path

import numpy as np

from eegnas.errors import InputError
from eegnas.files import write_file


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def trial(self, number: int) -> "Folder":
        return Folder(self.path / "trials" / str(number))

    def read(self, name: str) -> bytes:
        try:
            return (self.path / name).read_bytes()
        except OSError as error:
            raise InputError(
                f"Cannot read {self.path / name}: {error.strerror}. A study needs its whole --db folder."
            ) from None

    def write(self, name: str, content: bytes | str) -> None:
        write_file(self.path / name, content)

    def read_arrays(self, name: str) -> dict[str, np.ndarray]:
        with np.load(io.BytesIO(self.read(f"{name}.npz")), allow_pickle=False) as arrays:
            # With NumPy before 2.2, a release stored its own argument as one more array.
            return {key: arrays[key] for key in arrays.files if key != "allow_pickle"}

    def write_arrays(self, name: str, **arrays: np.ndarray) -> None:
        buffer = io.BytesIO()
        np.savez_compressed(buffer, allow_pickle=False, **arrays)
        self.write(f"{name}.npz", buffer.getvalue())
