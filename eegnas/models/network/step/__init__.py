"""A network and its training step as pure functions on Keras's operations, for TensorFlow or JAX to compile."""
