"""Whose filters and resampler prepare a signal: ours in NumPy, or SciPy's. They agree to within 0.001 microvolts.

Running a model uses ours, because `scipy.signal` takes most of a second to import and the light install lacks it.
The examples of a study are made with SciPy's, because a stored study knows them to the last bit.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import ModuleType

_library = ContextVar("library", default=f"{__name__}.without_scipy")


def library() -> ModuleType:
    """`scipy.signal`, or our module with the same functions. A cache of their results needs this in its key."""
    return import_module(_library.get())


@contextmanager
def using_scipy() -> Iterator[None]:
    before = _library.set("scipy.signal")
    try:
        yield
    finally:
        _library.reset(before)
