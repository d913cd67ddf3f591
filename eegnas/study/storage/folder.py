"""A folder of a study: its models, predictions and split."""

import io
import zipfile
import zlib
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
            content = (self.path / name).read_bytes()
        except OSError as error:
            raise InputError(
                f"Cannot read {self.path / name}: {error.strerror}. A study needs its whole --db folder."
            ) from None
        if not _is_whole(name, content):
            raise InputError(
                f"{self.path / name} is damaged or cut short. Copy it again from where the study came, "
                "pick another trial, or search again with another --name."
            )
        return content

    def write(self, name: str, content: bytes | str) -> None:
        write_file(self.path / name, content)

    def read_arrays(self, name: str) -> dict[str, np.ndarray]:
        with np.load(io.BytesIO(self.read(f"{name}.npz")), allow_pickle=False) as arrays:
            # NumPy before 2.2 stored the argument `allow_pickle` of `savez` as one more array.
            return {key: arrays[key] for key in arrays.files if key != "allow_pickle"}

    def write_arrays(self, name: str, **arrays: np.ndarray) -> None:
        buffer = io.BytesIO()
        np.savez_compressed(buffer, allow_pickle=False, **arrays)
        self.write(f"{name}.npz", buffer.getvalue())


def _is_whole(name: str, content: bytes) -> bool:
    if name.endswith(".onnx"):
        return _is_whole_graph(content)
    try:
        return not name.endswith(".npz") or zipfile.ZipFile(io.BytesIO(content)).testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError):
        return False


def _is_whole_graph(content: bytes) -> bool:
    """A file's operator sets follow its graph, so one that was cut short lacks them."""
    import onnx  # It is slow to load, and listing a study reads no graph.
    from google.protobuf.message import DecodeError

    try:
        return bool(onnx.load_model_from_string(content).opset_import)
    except (DecodeError, ValueError):
        return False
