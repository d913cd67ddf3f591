"""An architecture to a fitted Keras model; baselines."""
