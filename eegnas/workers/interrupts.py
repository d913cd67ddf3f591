"""Ctrl-C and SIGTERM. The first asks for an orderly end, and the second stops at once."""

import signal
import threading
from types import TracebackType
from typing import Self


class Interrupts:
    """While it is entered, a first signal only sets `asked`. A second raises KeyboardInterrupt."""

    def __init__(self) -> None:
        self.asked = False
        on_main_thread = threading.current_thread() is threading.main_thread()
        self._numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()

    def __enter__(self) -> Self:
        self._previous = {number: signal.getsignal(number) for number in self._numbers}
        self.listen()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def listen(self) -> None:
        """Call it again once Ray has started, which takes SIGTERM for itself."""
        for number in self._numbers:
            signal.signal(number, self._handle)

    def _handle(self, number: int, frame: object) -> None:
        if self.asked:
            raise KeyboardInterrupt
        self.asked = True
