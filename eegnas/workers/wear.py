"""When a worker's process has grown enough to be replaced."""

_GROWTH_ALLOWED = 1.25
_SETTLED_AFTER_JOBS = 10


class Wear:
    """TensorFlow keeps something of every graph that it has run, so a process grows with each network."""

    def __init__(self) -> None:
        self._sizes: list[int] = []
        self._has_trained = False

    def is_worn(self, size: int, trained_a_network: bool) -> bool:
        """`size` is the process's memory after a job."""
        if trained_a_network and not self._has_trained:  # A new process would have to import TensorFlow too.
            self._sizes, self._has_trained = [], True
        self._sizes.append(size)
        return size > _GROWTH_ALLOWED * max(self._sizes[:_SETTLED_AFTER_JOBS])
