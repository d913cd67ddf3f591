"""TensorFlow and Keras, imported quietly. Every other module takes them from here."""

import os

from eegnas.native_output import native_output_hidden

os.environ["KERAS_BACKEND"] = "tensorflow"
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
# oneDNN pads few channels to wide blocks, and trains small 1-D networks up to ten times slower.
os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")

with native_output_hidden():
    import keras
    import tensorflow as tf

    tf.get_logger().setLevel("ERROR")
    # From Ampere on, GPUs round products to 10 bits, which moves probabilities past the export check.
    tf.config.experimental.enable_tensor_float_32_execution(False)
    tf.config.list_physical_devices("GPU")  # The first look for devices logs, so it is made here.

__all__ = ["keras", "tf"]
