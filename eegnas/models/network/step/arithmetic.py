"""Two ways to write the same arithmetic: plainly, and so that XLA makes fast code of it for a CPU."""

from typing import Any

from eegnas.models.network.backend import engine, keras

ops = keras.ops
Tensor = Any

_VECTOR, _FEWEST_MACS = 32, 2_000_000
"""A smaller product gains less from its own gradient than that takes to compile."""


class Arithmetic:
    def times(self, rows: Tensor, kernel: Tensor) -> Tensor:
        """The product of two matrices."""
        return ops.matmul(rows, kernel)

    def fence(self, x: Tensor) -> Tensor:
        """`x`, at a place where it is best stored."""
        return x


class ForCpu(Arithmetic):
    """Only for use under XLA."""

    def times(self, rows: Tensor, kernel: Tensor) -> Tensor:
        small = max(rows.shape[0], _VECTOR) * kernel.shape[0] * max(kernel.shape[1], _VECTOR) < _FEWEST_MACS
        return ops.matmul(rows, kernel) if small else _product(rows, kernel)

    def fence(self, x: Tensor) -> Tensor:
        """XLA would fuse a reshape with a slice into a loop that copies one number at a time."""
        return _fence(x)


PLAIN = Arithmetic()


@ops.custom_gradient
def _fence(x: Tensor) -> tuple[Tensor, Any]:
    return engine.barrier(x), lambda upstream: engine.barrier(upstream)


@ops.custom_gradient
def _product(rows: Tensor, kernel: Tensor) -> tuple[Tensor, Any]:
    """XLA's fast routines take no transposed left side, which the kernel's gradient has.

    So its narrower side is transposed beforehand, behind barriers that keep it so.
    """

    def backward(upstream: Tensor) -> tuple[Tensor, Tensor]:
        if kernel.shape[0] <= kernel.shape[1]:
            of_kernel = ops.matmul(_transposed(rows), upstream)
        else:
            of_kernel = ops.transpose(engine.barrier(ops.matmul(_transposed(upstream), rows)))
        return ops.matmul(upstream, ops.transpose(kernel)), of_kernel

    return ops.matmul(rows, kernel), backward


def _transposed(x: Tensor) -> Tensor:
    return engine.barrier(ops.transpose(engine.barrier(x)))
