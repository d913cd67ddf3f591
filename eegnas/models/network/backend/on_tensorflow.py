"""TensorFlow, imported quietly."""

import os
from collections.abc import Callable
from typing import Any

from eegnas.native_output import native_output_hidden

# oneDNN pads few channels to wide blocks, and trains small 1-D networks up to ten times slower.
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")

with native_output_hidden():
    import keras
    import tensorflow as tf
    from tensorflow.compiler.tf2xla.ops import gen_xla_ops

    tf.get_logger().setLevel("ERROR")
    # From Ampere on, GPUs round products to 10 bits, which moves probabilities past the export check.
    tf.config.experimental.enable_tensor_float_32_execution(False)
    tf.config.list_physical_devices("GPU")  # The first look for devices logs, so it is made here.

__all__ = ["keras", "tf"]

NAME = "TensorFlow"
ALWAYS_XLA = False


def gpu_name() -> str:
    """Of the first GPU that can be used, or an empty string."""
    gpus = tf.config.list_physical_devices("GPU")
    return tf.config.experimental.get_device_details(gpus[0]).get("device_name", "unnamed") if gpus else ""


def keep_to_threads(threads: int) -> None:
    tf.config.threading.set_intra_op_parallelism_threads(threads)
    tf.config.threading.set_inter_op_parallelism_threads(1)
    tf.debugging.disable_traceback_filtering()


def compiled(function: Callable[..., Any], examples: tuple[Any, ...], xla: bool) -> Callable[..., Any]:
    """For nested arguments shaped as `examples` are. Without `xla` it is a graph of TensorFlow's own kernels."""

    def on_flat(*flat: Any) -> Any:
        return function(*tf.nest.pack_sequence_as(examples, flat))

    specs = [tf.TensorSpec(array.shape, array.dtype) for array in tf.nest.flatten(examples)]
    graph = tf.function(on_flat, jit_compile=xla, autograph=False).get_concrete_function(*specs)
    return lambda *arguments: graph(*map(tf.convert_to_tensor, tf.nest.flatten(arguments)))


def gradients(function: Callable[[list[Any]], tuple[Any, Any]], weights: list[Any]) -> tuple[list[Any], Any]:
    """`function` gives a loss and something more, which is passed on."""
    with tf.GradientTape(watch_accessed_variables=False) as tape:
        tape.watch(weights)
        loss, more = function(weights)
    return tape.gradient(loss, weights), more


def uniform(shape: Any, seed: Any, stream: int) -> Any:
    """Numbers from 0 to 1 that depend on the seed and the stream alone."""
    return tf.random.stateless_uniform(shape, tf.stack([seed, stream]), alg="philox")


outside_of_graphs = tf.init_scope
"""A context in which Keras can make variables while a function is traced."""


def barrier(x: Any) -> Any:
    """`x`, which XLA must work out as it is written. Only for use under XLA."""
    return gen_xla_ops.xla_optimization_barrier([x])[0]
