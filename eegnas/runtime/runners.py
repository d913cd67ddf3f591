"""The bytes of an exported file, in its own runtime. The format is told by content, not by name."""

import io
import os
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from eegnas.errors import InputError
from eegnas.missing import libraries_explained
from eegnas.native_output import native_output_hidden
from eegnas.runtime.latency import time_calls
from eegnas.runtime.metadata import KEY, MEMBER, Metadata, parse_metadata
from eegnas.runtime.session import open_session

Format = Literal["onnx", "litert", "keras"]
SUFFIXES: dict[Format, str] = {"onnx": ".onnx", "litert": ".tflite", "keras": ".keras"}
_LARGEST_BYTES = 2**30

RunOne = Callable[[np.ndarray], np.ndarray]


class Runner(NamedTuple):
    format: Format
    metadata: Metadata
    run_one: RunOne
    """Contiguous float32 (1, channels, input_samples) to (1, outputs)."""
    graph: bytes = b""
    """An ONNX file's content, which a calibration starts from."""

    def run(self, examples: np.ndarray) -> np.ndarray:
        """Outputs for prepared examples, of which the model reads the start. A number comes without its interval.

        One at a time, because runtimes round differently at different batch sizes, and the answer for a
        window must not depend on how many came with it.
        """
        result = np.empty((len(examples), self.metadata.target.outputs), np.float32)
        for row, example in enumerate(examples):
            start = example[None, :, : self.metadata.input_samples]
            result[row] = self.run_one(np.ascontiguousarray(start, np.float32))[0, : result.shape[1]]
        return result


def open_runner(content: bytes, name: str) -> Runner:
    try:
        with libraries_explained(name):
            runner = _open(content, name)
        metadata = runner.metadata
        runner.run(np.zeros((1, len(metadata.preparation.channels), metadata.input_samples), np.float32))
    except InputError:
        raise
    except Exception:  # The runtimes' errors share no narrower base.
        raise InputError(
            f"{name} is damaged, or is not an ONNX, LiteRT or Keras model. Give a file from `eegnas export`."
        ) from None
    return runner


def time_runners(runners: Sequence[Runner], seconds: float) -> list[np.ndarray]:
    """Milliseconds of every run of each, for models that take the same input."""
    metadata = runners[0].metadata
    shape = (1, len(metadata.preparation.channels), metadata.input_samples)
    x = 50 * np.random.default_rng(0).standard_normal(shape, np.float32)
    return time_calls([partial(runner.run_one, x) for runner in runners], seconds)


def _open(content: bytes, name: str) -> Runner:
    if content[4:8] == b"TFL3":
        return Runner("litert", parse_metadata(_member(content), name), litert_run(content))
    if content.startswith(b"PK\x03\x04"):
        return Runner("keras", parse_metadata(_member(content), name), _keras_run(content))
    session = open_session(content)
    metadata = parse_metadata(session.get_modelmeta().custom_metadata_map.get(KEY), name)
    return Runner("onnx", metadata, lambda x: session.run(None, {"signal": x})[0], content)


def _member(content: bytes) -> bytes | None:
    if not content.startswith(b"PK") and not zipfile.is_zipfile(io.BytesIO(content)):
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return archive.read(MEMBER) if MEMBER in archive.namelist() else None


def litert_run(content: bytes) -> RunOne:
    from ai_edge_litert.interpreter import Interpreter

    with native_output_hidden():
        interpreter = Interpreter(model_content=content, num_threads=1)
        interpreter.allocate_tensors()
    source, result = interpreter.get_input_details()[0]["index"], interpreter.get_output_details()[0]["index"]

    def run(x: np.ndarray) -> np.ndarray:
        interpreter.set_tensor(source, x)
        interpreter.invoke()
        return interpreter.get_tensor(result)

    return run


def _keras_run(content: bytes) -> RunOne:
    """The one place where running a model loads TensorFlow: a Keras file has no other runtime."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    with native_output_hidden(), tempfile.TemporaryDirectory() as folder:
        import keras

        path = Path(folder, "model.keras")
        path.write_bytes(content)
        model: Any = keras.saving.load_model(path, compile=False, safe_mode=True)
    return model.predict_on_batch


def load_runner(path: str | Path) -> Runner:
    file = Path(path).expanduser()
    if file.suffix.lower() in (".c", ".h"):
        raise InputError(
            f"{path} is C, for a device. To run the model here, export it with --out model.onnx."
        )
    try:
        if file.stat().st_size > _LARGEST_BYTES:
            raise InputError(f"{path} is too large to be a model. Give a file from `eegnas export`.")
        content = file.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read the model {path}: {error.strerror}. `eegnas export` writes one."
        ) from None
    return open_runner(content, str(path))
