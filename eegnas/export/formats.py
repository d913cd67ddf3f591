"""A trained network in one format, opened again in that format's runtime and compared with Keras."""

from typing import NamedTuple

import numpy as np

from eegnas.errors import RunError
from eegnas.export.check import check_close, check_same
from eegnas.export.packing import keras_bytes, with_member, with_metadata
from eegnas.models.network.keras_model import Network
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.runners import Format, Runner, open_runner

NAMES: dict[Format, str] = {"onnx": "ONNX", "litert": "LiteRT", "keras": "Keras"}
_CHECKED_EXAMPLES = 64


class Checked(NamedTuple):
    bare: bytes
    """The model without its description."""
    runner: Runner
    gap: float


def pack(format: Format, bare: bytes, metadata: Metadata) -> bytes:
    return with_metadata(bare, metadata) if format == "onnx" else with_member(bare, metadata)


def convert(
    network: Network,
    graph: bytes,
    metadata: Metadata,
    examples: np.ndarray,
    format: Format,
    int8: bool = False,
) -> Checked:
    """`graph` is the ONNX graph that was scored. `examples` are from training, and calibrate int8."""
    examples = np.asarray(examples[:, :, : metadata.input_samples], np.float32)
    if format == "litert":
        from eegnas.export import litert

        bare = litert.to_int8(network, examples) if int8 else litert.to_float(network)
    else:
        bare = graph if format == "onnx" else keras_bytes(network.model)
    runner = open_runner(pack(format, bare, metadata), f"The new {NAMES[format]} model")
    some = examples[:: -(-len(examples) // _CHECKED_EXAMPLES)]
    exported = runner.run(some)
    trained = np.concatenate(
        [network.model(some[i : i + 16], training=False) for i in range(0, len(some), 16)]
    )
    if int8:
        return Checked(bare, runner, check_close(exported, trained))
    try:
        return Checked(bare, runner, check_same(exported, trained, NAMES[format]))
    except RunError as error:
        raise RunError(f"{error} Nothing was written. Choose another --format, or another trial.") from None
