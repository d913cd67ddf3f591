"""Keras, on TensorFlow or on JAX, and the few things that training needs and Keras's operations lack.

Every other module takes them from here, so that the back end is set up before Keras is imported.
"""

import os

if os.environ.get("KERAS_BACKEND") == "jax":
    from eegnas.models.network.backend import on_jax as engine
else:
    os.environ["KERAS_BACKEND"] = "tensorflow"
    from eegnas.models.network.backend import on_tensorflow as engine  # type: ignore[no-redef]
    from eegnas.models.network.backend.on_tensorflow import tf

keras, gpu_name = engine.keras, engine.gpu_name

__all__ = ["engine", "gpu_name", "keras", "tf"]
