"""JAX. Each function does what its namesake in `on_tensorflow` does."""

import os
from collections.abc import Callable
from typing import Any

os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # Workers share a card.
if os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1"):  # Or JAX's CUDA plugin fails to start.
    os.environ.setdefault("JAX_PLATFORMS", "cpu")

import jax
import keras

# From Ampere on, GPUs round products to 10 bits, which moves probabilities past the export check.
jax.config.update("jax_default_matmul_precision", "float32")

__all__ = ["keras"]

NAME = "JAX"
ALWAYS_XLA = True


def gpu_name() -> str:
    return jax.devices()[0].device_kind if jax.default_backend() == "gpu" else ""


def keep_to_threads(threads: int) -> None:
    os.environ["NPROC"] = str(threads)  # XLA sizes its thread pools by this, when it is first used.


def compiled(function: Callable[..., Any], examples: tuple[Any, ...], xla: bool) -> Callable[..., Any]:
    return jax.jit(function).lower(*examples).compile()


def gradients(function: Callable[[list[Any]], tuple[Any, Any]], weights: list[Any]) -> tuple[list[Any], Any]:
    return jax.grad(function, has_aux=True)(weights)


def uniform(shape: Any, seed: Any, stream: int) -> Any:
    return jax.random.uniform(jax.random.fold_in(jax.random.key(seed), stream), shape)


outside_of_graphs = jax.ensure_compile_time_eval
barrier = jax.lax.optimization_barrier
