"""An actor on the driver's node, through which jobs go out and results come back.

Tune keeps every trial's configuration and last result for as long as it runs, so weights cannot travel in
those; and its checkpoints need a file system that all nodes share.
"""

import time
from typing import Any


class Mailbox:
    def __init__(self) -> None:
        self._held: dict[int, tuple[Any, float]] = {}
        self._cancelled: set[int] = set()

    def cancel(self, key: int) -> None:
        self._cancelled.add(key)

    def is_cancelled(self, key: int) -> bool:
        return key in self._cancelled

    def put(self, key: int, value: Any) -> None:
        self._held[key] = value, time.monotonic()

    def take(self, key: int) -> tuple[Any, float]:
        """The value, and the seconds that it has waited: the nodes' clocks need not agree."""
        value, since = self._held.pop(key)
        return value, time.monotonic() - since
