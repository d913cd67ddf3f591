"""Keras, on TensorFlow or on JAX, and the few things that training needs and Keras's operations lack.

Every other module takes them from here, so that the back end is set up before Keras is imported.
"""

import os
from typing import Any

from eegnas.errors import InputError

_XLA_FLAGS = (
    # Unrolled loops take a quarter longer to compile, and run no faster.
    "--xla_backend_extra_options=xla_cpu_disable_loop_unrolling=true",
    # Tuning Triton's products took over a minute for one network, which compiles in three seconds without.
    "--xla_gpu_enable_triton_gemm=false",
)
os.environ["XLA_FLAGS"] = " ".join((*_XLA_FLAGS, os.environ.get("XLA_FLAGS", "")))  # The later flag holds.
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")

if os.environ.get("KERAS_BACKEND") == "jax":
    from eegnas.models.network.backend import on_jax as engine
else:
    os.environ["KERAS_BACKEND"] = "tensorflow"
    from eegnas.models.network.backend import on_tensorflow as engine  # type: ignore[no-redef]

keras, gpu_name = engine.keras, engine.gpu_name


def __getattr__(name: str) -> Any:
    """`tf`, for the LiteRT export."""
    if name != "tf":
        raise AttributeError(name)
    if not hasattr(engine, "tf"):
        raise InputError(
            "LiteRT files are written by TensorFlow, but KERAS_BACKEND is jax. "
            "Run the command again with KERAS_BACKEND=tensorflow, or export to ONNX."
        )
    return engine.tf
