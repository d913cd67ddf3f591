"""A filter bank and the mixing after it as one convolution, which trains ShallowConvNet several times as fast."""

from typing import Any

from eegnas.models.network.backend import keras, tf


class JoinedFilters(keras.layers.Layer):
    """The answer of `mixing(bank(x))`, without the signal between them. Both are linear, and keep their weights."""

    def __init__(self, bank: Any, mixing: Any) -> None:
        super().__init__()
        self.bank, self.mixing = bank, mixing

    def build(self, shape: tuple[int | None, ...]) -> None:
        self.bank.build((*shape, 1))
        self.mixing.build((*shape, self.bank.filters))

    def call(self, x: Any) -> Any:
        kernel = tf.einsum("tf,cfo->tco", self.bank.kernel[:, 0, 0], self.mixing.kernel[0])
        return keras.ops.conv(x, kernel, self.bank.strides[0], self.bank.padding)
