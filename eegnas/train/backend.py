"""TensorFlow and Keras, imported quietly. Every other module takes them from here."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

os.environ["KERAS_BACKEND"] = "tensorflow"
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")


@contextmanager
def hushed() -> Iterator[None]:
    """Hold back what native code writes to stdout and stderr, which no log level reaches."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {fd: os.dup(fd) for fd in (1, 2)}
    with tempfile.TemporaryFile() as sink:
        try:
            for fd in saved:
                os.dup2(sink.fileno(), fd)
            yield
        finally:
            sys.stdout.flush()
            sys.stderr.flush()
            for fd, copy in saved.items():
                os.dup2(copy, fd)
                os.close(copy)


with hushed():
    import keras
    import tensorflow as tf

    tf.get_logger().setLevel("ERROR")
    GPUS = len(tf.config.list_physical_devices("GPU"))

__all__ = ["GPUS", "hushed", "keras", "tf"]
