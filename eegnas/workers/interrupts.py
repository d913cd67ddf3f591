"""Ctrl-C and SIGTERM. The first asks for an orderly end, and the second stops at once."""

import signal
import threading
import time
from types import TracebackType
from typing import Any, Self

_SAME_REQUEST_SECONDS = 1.0
"""`timeout` sends its signal twice: to the command, and then to the command's process group."""


class Interrupts:
    """From `listen` until it is left, a first signal only sets `asked`. A second raises KeyboardInterrupt."""

    def __init__(self) -> None:
        self.asked = False
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def listen(self) -> None:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._previous.setdefault(number, signal.signal(number, self._handle))

    def _handle(self, number: int, frame: object) -> None:
        if not self.asked:
            self.asked, self._asked_at = True, time.monotonic()
        elif time.monotonic() - self._asked_at > _SAME_REQUEST_SECONDS:
            raise KeyboardInterrupt
