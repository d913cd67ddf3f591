import numpy as np
import pytest


@pytest.mark.parametrize("padding", ["same", "valid"])
@pytest.mark.parametrize(("length", "samples", "channels"), [(32, 32, 1), (33, 100, 3), (64, 143, 2)])
def test_long_filters_give_the_answers_and_gradients_of_a_convolution(padding, length, samples, channels):
    from eegnas.models.network.backend import keras, tf
    from eegnas.models.network.long_filters import LongFilters

    rng = np.random.default_rng(length)
    x = rng.normal(size=(2, samples, channels, 1)).astype(np.float32)
    kernel = rng.normal(size=(length, 1, 1, 3)).astype(np.float32)

    def answers(kind):
        layer = kind(3, (length, 1), padding=padding, use_bias=False)
        layer.build(x.shape)
        layer.set_weights([kernel])

        # With crops, the number of samples is not known when the graph is traced.
        @tf.function(input_signature=[tf.TensorSpec((None, None, channels, 1))], autograph=False)
        def run(x):
            with tf.GradientTape() as tape:
                tape.watch(x)
                y = layer(x)
                loss = tf.reduce_sum(tf.sin(y))
            return y, *tape.gradient(loss, [layer.kernel, x])

        return run(x)

    for ours, theirs in zip(answers(LongFilters), answers(keras.layers.Conv2D), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=2e-3)
