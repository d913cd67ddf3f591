"""The one place that imports ONNX Runtime."""

import os
from typing import Any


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
