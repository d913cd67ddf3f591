"""Faster forms of some layers for TensorFlow's own kernels on a CPU. None of them is for use under XLA."""

from typing import Any

from eegnas.models.network import backend
from eegnas.space.layers import Recurrent

ops = backend.keras.ops
Tensor = Any

FEWEST_CHANNELS = 32
"""From which `wide_convolution` gains."""


@ops.custom_gradient
def wide_convolution(x: Tensor, kernel: Tensor) -> tuple[Tensor, Any]:
    """Without stride or padding. TensorFlow's own gradient of the kernel takes three times as long as the output."""
    length, channels, filters = kernel.shape

    def backward(upstream: Tensor) -> tuple[Tensor, Tensor]:
        # With every example's steps in one column, each tap reads an unbroken run of the signal's rows.
        rows = ops.reshape(x, (-1, channels))
        spaced = ops.reshape(ops.pad(upstream, ((0, 0), (0, length - 1), (0, 0))), (-1, filters))
        count = ops.shape(rows)[0] - length + 1
        turned = ops.transpose(spaced[:count])
        taps = ops.stack([ops.matmul(turned, rows[tap : tap + count]) for tap in range(length)])
        of_x = backend.tf.nn.conv1d_transpose(upstream, kernel, backend.tf.shape(x), 1, "VALID")
        return of_x, ops.transpose(taps, (0, 2, 1))

    return ops.conv(x, kernel), backward


def lstm(layer: Recurrent, weights: list[Tensor], x: Tensor) -> Tensor:
    """Each direction is one kernel, where Keras has a loop of many."""
    x = ops.transpose(x, (1, 0, 2))
    ways = [_one_way(x, *weights[:3])]
    if layer.bidirectional:
        from_the_end = _one_way(ops.flip(x, 0), *weights[3:])
        ways.append(from_the_end if layer.last_only else ops.flip(from_the_end, 0))
    if layer.last_only:
        return ops.concatenate([steps[-1] for steps in ways], axis=1)
    return ops.transpose(ops.concatenate(ways, axis=2), (1, 0, 2))


def _one_way(x: Tensor, kernel: Tensor, recurrent: Tensor, bias: Tensor) -> Tensor:
    """Time comes first."""
    tf, units = backend.tf, recurrent.shape[0]
    state, no_peephole = tf.zeros((tf.shape(x)[1], units)), tf.zeros(units)

    def reordered(gates: Tensor) -> Tensor:
        """BlockLSTMV2 has Keras's order of gates, but TensorFlow gives it the gradient of this older order."""
        entry, forget, cell, output = ops.split(gates, 4, axis=-1)
        return ops.concatenate([entry, cell, forget, output], axis=-1)

    return tf.raw_ops.BlockLSTM(
        seq_len_max=tf.constant(x.shape[0], tf.int64),
        x=x,
        cs_prev=state,
        h_prev=state,
        w=reordered(tf.concat([kernel, recurrent], axis=0)),
        wci=no_peephole,
        wcf=no_peephole,
        wco=no_peephole,
        b=reordered(bias),
        forget_bias=0,
        cell_clip=-1,
    ).h
