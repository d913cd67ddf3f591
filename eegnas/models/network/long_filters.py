"""A filter bank that trains quickly on a CPU when its filters are few and long, as EEGNet's are."""

from typing import Any

from eegnas.models.network.backend import keras, tf
from eegnas.space.layers import FilterBank

_BLOCK = 16
"""Output samples for each row of the product."""


def has_long_filters(layer: FilterBank) -> bool:
    """With many short filters, or a stride, TensorFlow's own convolution is the faster one."""
    return layer.stride == 1 and layer.kernel >= max(2 * _BLOCK, 2 * layer.filters)


class LongFilters(keras.layers.Conv2D):
    """The weights and answers of a `Conv2D` of one input plane, with a kernel of (length, 1) and no stride.

    TensorFlow gathers such patches one number at a time. Blocks of samples times a banded matrix take a tenth as long.
    """

    def convolution_op(self, inputs: Any, kernel: Any) -> Any:
        length, _, _, filters = kernel.shape
        signals = tf.transpose(inputs[..., 0], (0, 2, 1))
        if self.padding == "same":
            signals = tf.pad(signals, ((0, 0), (0, 0), ((length - 1) // 2, length // 2)))
        examples, samples = tf.shape(signals)[0], tf.shape(signals)[2] - length + 1
        signals = tf.pad(signals, ((0, 0), (0, 0), (0, -samples % _BLOCK)))
        blocks = tf.signal.frame(signals, _BLOCK + length - 1, _BLOCK)
        banded = tf.concat([tf.pad(kernel[:, 0, 0], ((i, _BLOCK - 1 - i), (0, 0))) for i in range(_BLOCK)], 1)
        product = tf.reshape(blocks, (-1, _BLOCK + length - 1)) @ banded
        filtered = tf.reshape(product, (examples, inputs.shape[2], -1, filters))[:, :, :samples]
        return tf.ensure_shape(tf.transpose(filtered, (0, 2, 1, 3)), self.compute_output_shape(inputs.shape))
