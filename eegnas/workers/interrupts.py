"""Ctrl-C and SIGTERM, held back until nothing is half written."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def deferred_interrupts() -> Iterator[Callable[[], None]]:
    """Yield a check that raises KeyboardInterrupt once a signal has come. A second signal raises at once."""
    received: list[int] = []

    def handle(number: int, frame: object) -> None:
        check()
        received.append(number)

    def check() -> None:
        if received:
            raise KeyboardInterrupt

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield check
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
