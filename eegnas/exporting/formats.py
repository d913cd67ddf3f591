"""A trained model in one format, opened again in that format's runtime and compared with the trained one."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eegnas.errors import RunError
from eegnas.exporting.check import check_close, check_same, some_of
from eegnas.exporting.packing import keras_bytes, with_member, with_metadata
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Format, Runner, open_runner
from eegnas.runtime.session import open_session, run_rows

if TYPE_CHECKING:
    from eegnas.exporting.keras_form import KerasForm

NAMES: dict[Format, str] = {"onnx": "ONNX", "litert": "LiteRT", "keras": "Keras"}


class Checked(NamedTuple):
    bare: bytes
    """The model without its description."""
    runner: Runner
    gap: float


def pack(format: Format, bare: bytes, metadata: Metadata) -> bytes:
    return with_metadata(bare, metadata) if format == "onnx" else with_member(bare, metadata)


def as_onnx(graph: bytes, metadata: Metadata) -> Checked:
    """It needs no TensorFlow: the worker that trained the model has compared this graph with it."""
    return Checked(graph, open_runner(pack("onnx", graph, metadata), "The new ONNX model"), 0.0)


def convert(
    form: "KerasForm",
    graph: bytes,
    metadata: Metadata,
    examples: np.ndarray,
    format: Format,
    int8: bool = False,
) -> Checked:
    """`graph` is the ONNX graph that was scored. `examples` are from training, and calibrate int8."""
    if format == "onnx":
        return as_onnx(graph, metadata)
    examples = np.asarray(examples[:, :, : metadata.input_samples], np.float32)
    form.model.layers[-1].name = metadata.target.output_name
    if format == "litert":
        from eegnas.exporting import litert

        bare = litert.to_int8(form, examples) if int8 else litert.to_float(form)
    else:
        bare = keras_bytes(form.model)
    runner = open_runner(pack(format, bare, metadata), f"The new {NAMES[format]} model")
    some = some_of(examples)
    exported = runner.run(some)
    trained = run_rows(open_session(graph), some, np.arange(len(some)))
    if int8:
        return Checked(bare, runner, check_close(exported, trained))
    try:
        return Checked(
            bare, runner, check_same(exported, trained, NAMES[format], form.architecture.has_steps)
        )
    except RunError as error:
        raise RunError(f"{error} Nothing was written. Choose another --format, or another trial.") from None
