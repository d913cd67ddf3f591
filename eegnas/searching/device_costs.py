"""A trial's cost on the microcontroller of `--target`. It comes from the cost model, so no toolchain is needed."""

from eegnas.firmware.c_model import CModel
from eegnas.firmware.cost_model import estimate_cost
from eegnas.firmware.device import DeviceCost
from eegnas.firmware.signal_path import SignalPath
from eegnas.runtime.metadata import Metadata
from eegnas.space.architecture import Architecture
from eegnas.study.info import DataInfo

_FEWEST_BYTES_A_PARAMETER = 2
"""Batch norm is folded away, and trees share their leaves."""


def _outline(architecture: Architecture, data: DataInfo) -> Metadata:
    """As much of a description as decides the C's cost."""
    return Metadata(
        classes=data.classes,
        number=data.number,
        preparation=data.preparation,
        input_samples=architecture.input_samples,
        positive=data.positive,
        architecture="",
        params=0,
        macs=0,
        data="",
        split="",
    )


def device_cost(architecture: Architecture, graph: bytes, data: DataInfo) -> DeviceCost:
    return estimate_cost(CModel(graph, _outline(architecture, data)))


def least_room(architecture: Architecture, data: DataInfo) -> tuple[int, int]:
    """Flash and RAM that it will hardly do with less of, by arithmetic alone."""
    path = SignalPath(_outline(architecture, data))
    ram = 4 * path.floats + sum(field.bytes for field in path.fields(path.floats))
    return _FEWEST_BYTES_A_PARAMETER * architecture.params, ram
