"""Python's `random` belongs to the program that calls us."""

import random
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """For Keras, which draws its seeds from `random`. Its `set_random_seed` would also empty TensorFlow's cache."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)
