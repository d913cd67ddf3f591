"""From an ONNX graph to a program for one example."""

from dataclasses import dataclass

import onnx

from eegnas.firmware.program.builder import Builder, is_cheap
from eegnas.firmware.program.integers import products_in_int8
from eegnas.firmware.program.memory import place_buffers
from eegnas.firmware.program.nodes import WEIGHTED, count_uses, read_nodes
from eegnas.firmware.program.operators import OPERATORS
from eegnas.firmware.program.pools import skip_unread_outputs
from eegnas.firmware.program.products import convolve
from eegnas.firmware.program.splitting import in_phases
from eegnas.firmware.program.steps import Phase
from eegnas.firmware.program.values import Buffer, Value, in_ram


@dataclass(frozen=True)
class Program:
    phases: list[Phase]
    places: dict[Buffer, int]
    """In floats from the start of the window, which the program overwrites. The result alone has no place."""

    @property
    def floats(self) -> int:
        return max(place + buffer.floats for buffer, place in self.places.items())


def lower(graph: bytes, channels: int, samples: int, input_samples: int, int8: bool = False) -> Program:
    """The window is (channels, samples), and the graph reads the start of each channel."""
    nodes, builder, window = read_nodes(graph), Builder(), in_ram((1, channels, samples))
    skip_unread_outputs(nodes)
    uses = count_uses(nodes)
    in_int8 = (
        {node.output[0] for node in products_in_int8(onnx.load_from_string(graph).graph)} if int8 else set()
    )
    values: dict[str, Value] = {"signal": window.moved(lambda array: array[:, :, :input_samples])}
    for node in nodes:
        inputs = [values[given] if isinstance(given, str) else given for given in node.inputs]
        if node.operator in WEIGHTED:
            value = convolve(builder, *inputs, int8=node.output in in_int8, **node.attributes)  # type: ignore[arg-type]
        else:
            value = OPERATORS[node.operator](builder, *inputs, **node.attributes)
        values[node.output] = value if uses[node.output] < 2 or is_cheap(value) else builder.stored(value)
    result = builder.copy(values[nodes[-1].output]).buffer
    phases = in_phases(builder.steps, {window.buffer, result})
    return Program(phases, place_buffers(phases, window.buffer, result))
