"""The one place that imports ONNX Runtime."""

import os
from typing import Any

import numpy as np


def open_session(model: bytes) -> Any:
    """A session on one thread, as latency is measured."""
    # Without this, set before the import, ONNX Runtime reports to its maker.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.inter_op_num_threads = 1
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def run_rows(session: Any, x: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Probabilities for some of the examples `x`, of which the model reads the start."""
    _, channels, samples = session.get_inputs()[0].shape
    size = max(1, 65_536 // (channels * samples))
    blocks = (np.ascontiguousarray(x[rows[i : i + size], :, :samples]) for i in range(0, len(rows), size))
    parts = [session.run(None, {"signal": block})[0] for block in blocks]
    return np.concatenate(parts) if parts else np.empty((0, session.get_outputs()[0].shape[1]), np.float32)
