"""The training loop as one TensorFlow graph, traced once for an architecture.

Small networks spend their time between operators, not in them. So the batch loop is inside the graph, and
updates use TensorFlow's fused Adam and momentum kernels: one operator a weight, where Keras has a dozen.
"""

from typing import Any

import numpy as np

from eegnas.models.network.backend import tf
from eegnas.models.network.keras_model import KerasNetwork

_BETA_1, _BETA_2, _EPSILON = 0.9, 0.999, 1e-7


class TrainingLoop:
    def __init__(self, network: KerasNetwork) -> None:
        a = network.architecture
        self._core, self._recipe, self._classes = network.core, a.recipe, a.problem.classes
        self._weights = [weight.value for weight in network.core.trainable_weights]
        self._count = tf.Variable(0.0)
        slots = 2 if a.recipe.optimizer == "adam" else 1
        self._slots = [[tf.Variable(tf.zeros_like(w)) for _ in range(slots)] for w in self._weights]
        self._state = [self._count, *(slot for slots in self._slots for slot in slots)]
        signature = [
            tf.TensorSpec((None, a.training_samples, a.problem.channels)),
            tf.TensorSpec((None,), tf.int32),
            tf.TensorSpec((None,)),
            tf.TensorSpec((None,)),
        ]
        self.run = tf.function(self._block, autograph=False).get_concrete_function(*signature)
        """(segments, labels, loss weights, a learning rate for each batch) -> the summed loss."""
        # TensorFlow optimises a graph at its first call. An empty one keeps that out of the time of the steps.
        self.run(*(tf.zeros((0, *spec.shape[1:]), spec.dtype) for spec in signature))

    def get_state(self) -> list[np.ndarray]:
        return [np.asarray(variable.numpy()) for variable in self._state]

    def set_state(self, state: list[np.ndarray]) -> None:
        """An empty state is a fresh one."""
        for i, variable in enumerate(self._state):
            variable.assign(state[i] if state else tf.zeros_like(variable))

    def _block(self, x: Any, y: Any, weights: Any, rates: Any) -> Any:
        batch, smoothing = self._recipe.batch, self._recipe.label_smoothing
        targets = tf.one_hot(y, self._classes) * (1 - smoothing) + smoothing / self._classes

        def step(i: Any, total: Any) -> tuple[Any, Any]:
            part = slice(i * batch, (i + 1) * batch)
            with tf.GradientTape() as tape:
                logits = self._core(x[part], training=True)
                losses = tf.nn.softmax_cross_entropy_with_logits(targets[part], logits) * weights[part]
                loss = tf.reduce_mean(losses)
            self._update(tape.gradient(loss, self._weights), rates[i])
            return i + 1, total + tf.reduce_sum(losses)

        return tf.while_loop(lambda i, _: i < tf.size(rates), step, (0, 0.0), parallel_iterations=1)[1]

    def _update(self, gradients: list[Any], rate: Any) -> None:
        recipe = self._recipe
        count = self._count.assign_add(1.0)
        powers = {"beta1_power": tf.pow(_BETA_1, count), "beta2_power": tf.pow(_BETA_2, count)}
        for weight, gradient, slots in zip(self._weights, gradients, self._slots, strict=True):
            if len(weight.shape) > 1 and recipe.l2:
                gradient = gradient + recipe.l2 * weight
            if len(weight.shape) > 1 and recipe.weight_decay:
                weight.assign(weight * (1 - rate * recipe.weight_decay))
            common = {"var": weight.handle, "lr": rate, "grad": gradient}
            if recipe.optimizer == "adam":
                first, second = (slot.handle for slot in slots)
                tf.raw_ops.ResourceApplyAdam(
                    m=first, v=second, beta1=_BETA_1, beta2=_BETA_2, epsilon=_EPSILON, **powers, **common
                )
            else:
                tf.raw_ops.ResourceApplyKerasMomentum(
                    accum=slots[0].handle, momentum=recipe.momentum, **common
                )
