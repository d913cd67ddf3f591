"""A trained model as C files, compiled and compared with it where there is a compiler."""

from dataclasses import dataclass

import numpy as np

from eegnas.errors import RunError
from eegnas.exporting.check import check_close, check_same, moved_in_words, some_of
from eegnas.firmware.c_model import CFiles, CModel
from eegnas.firmware.host import compiled, find_compiler
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.session import open_session, run_rows
from eegnas.units import format_bytes


@dataclass(frozen=True)
class CheckedC:
    model: CModel
    files: CFiles
    gap: float
    latency_ms: float | None
    """None where there was no compiler. The gap is then that of the weights' rounding alone."""

    def run(self, examples: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """By the graph that the C has been found to agree with."""
        return run_rows(open_session(self.model.graph), examples, rows)

    def facts(self) -> list[str]:
        model = self.model
        if self.latency_ms is None:
            checked = "C, not compiled or compared here, since there is no C compiler. Run its test."
        elif model.int8:
            checked = f"C in int8, compiled here, where {moved_in_words(self.gap, model.metadata.target)}."
        else:
            checked = (
                f"C, compiled here, and within {self.gap:.1g} of the trained model on training examples."
            )
        return [
            checked,
            f"Its weights take {format_bytes(model.code.tables.bytes)} of flash, and a stream takes "
            f"{model.stream_bytes:,} bytes of RAM.",
        ]


def convert_to_c(
    graph: bytes, metadata: Metadata, examples: np.ndarray, stem: str, int8: bool = False
) -> CheckedC:
    """`graph` is the ONNX graph that was scored, and `examples` are from training."""
    model = CModel(graph, metadata, int8)
    files, some = model.files(stem), some_of(examples)[:, :, : metadata.needed_samples]
    trained = run_rows(open_session(graph), some, np.arange(len(some)))
    latency_ms = None
    try:
        if compiler := find_compiler():
            with compiled(files, compiler) as program:
                exported, latency_ms = program.run(some), program.latency_ms()
                program.check_examples()
        else:
            exported = run_rows(open_session(model.graph), some, np.arange(len(some)))
        gap = (
            check_close(exported, trained)
            if int8
            else check_same(exported, trained, "C", model.code.has_thresholds)
        )
    except RunError as error:
        raise RunError(f"{error} Nothing was written.") from None
    return CheckedC(model, files, gap, latency_ms)
