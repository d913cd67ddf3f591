"""Two ways to write the same arithmetic: plainly, and so that XLA makes fast code of it for a CPU."""

from typing import Any

from eegnas.models.network.backend import engine, keras

ops = keras.ops
Tensor = Any

_VECTOR, _FEWEST_MACS = 32, 2_000_000
"""A smaller product gains less from its own gradient than that takes to compile."""
_FEWEST_CHANNELS, _FEWEST_SHARED_MACS = 16, 8_000_000
_FEW_ROWS = 4


class Arithmetic:
    def times(self, rows: Tensor, kernel: Tensor) -> Tensor:
        """The product of two matrices."""
        return ops.matmul(rows, kernel)

    def fence(self, x: Tensor) -> Tensor:
        """`x`, at a place where it is best stored."""
        return x

    def shares_products(self, rows: int, kernel: Tensor) -> bool:
        """Whether two outputs of a convolution, at so many places, gain from fewer products and more sums."""
        return False


class ForCpu(Arithmetic):
    """Only for use under XLA."""

    def times(self, rows: Tensor, kernel: Tensor) -> Tensor:
        small = max(rows.shape[0], _VECTOR) * kernel.shape[0] * max(kernel.shape[1], _VECTOR) < _FEWEST_MACS
        return ops.matmul(rows, kernel) if small else _product(rows, kernel)

    def fence(self, x: Tensor) -> Tensor:
        """XLA would fuse a reshape with a slice into a loop that copies one number at a time."""
        return _fence(x)

    def shares_products(self, rows: int, kernel: Tensor) -> bool:
        length, channels, filters = kernel.shape
        is_wide = length > 1 and channels >= _FEWEST_CHANNELS and filters >= _VECTOR
        return bool(is_wide and rows * length * channels * filters >= _FEWEST_SHARED_MACS)


PLAIN = Arithmetic()


@ops.custom_gradient
def _fence(x: Tensor) -> tuple[Tensor, Any]:
    return engine.barrier(x), lambda upstream: engine.barrier(upstream)


@ops.custom_gradient
def _product(rows: Tensor, kernel: Tensor) -> tuple[Tensor, Any]:
    """XLA's fast routines take no transposed side, and each gradient has one.

    So whichever way round moves the fewest values is transposed beforehand.
    """
    (count, width), filters = rows.shape, kernel.shape[1]

    def of_rows(upstream: Tensor) -> Tensor:
        if 2 * count * (width + filters) < width * filters:
            return _transposed(ops.matmul(kernel, _transposed(upstream)))
        return ops.matmul(upstream, ops.transpose(kernel))

    def of_kernel(upstream: Tensor) -> Tensor:
        if count <= _FEW_ROWS:  # XLA fuses this with the optimiser, and never stores it.
            return sum(rows[i, :, None] * upstream[i] for i in range(count))
        if count * width <= (count + width) * filters:
            return ops.matmul(_transposed(rows), upstream)
        return _transposed(ops.matmul(_transposed(upstream), rows))

    return ops.matmul(rows, kernel), lambda upstream: (of_rows(upstream), of_kernel(upstream))


def _transposed(x: Tensor) -> Tensor:
    """Stored flat, or XLA would only relabel the axes, and every later loop would stride through memory."""
    flat = engine.barrier(ops.reshape(ops.transpose(engine.barrier(x)), (-1,)))
    return ops.reshape(flat, x.shape[::-1])
