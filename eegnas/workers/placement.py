"""How many workers there are, and the threads and GPUs that each gets."""

import os
from dataclasses import dataclass

from eegnas.errors import InputError
from eegnas.units import counted


@dataclass(frozen=True)
class Compute:
    """What the user asked for."""

    workers: int | None = None
    gpus_per_trial: float | None = None
    address: str | None = None

    def __post_init__(self) -> None:
        if (self.workers or 0) < 0:
            raise InputError(f"--workers is {self.workers}. Give 1 or more, or 0 to train in this process.")
        if self.workers == 0 and (self.address or self.gpus_per_trial):
            raise InputError(
                "--workers 0 trains in this process, so it goes with neither --ray nor --gpus-per-trial."
            )

    @property
    def expected_workers(self) -> int:
        """A guess, before any has started."""
        return local_cores() if self.workers is None else max(1, self.workers)


@dataclass(frozen=True)
class Placement:
    workers: int
    threads: int
    gpus: float
    """For each worker."""
    local: bool
    remark: str = ""
    """Why no GPU is used, if that needs saying."""

    def __str__(self) -> str:
        workers, threads = counted(self.workers, "worker"), counted(self.threads, "thread")
        return f"{workers}, each with {f'{self.gpus:.2g} GPU and ' if self.gpus else ''}{threads}"


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def place(compute: Compute, cores: int, gpus: float, local: bool) -> Placement:
    share = compute.gpus_per_trial
    if share is None:
        share = 1 / -(-(compute.workers or gpus) // gpus) if gpus else 0
    if share > gpus:
        raise InputError(
            f"--gpus-per-trial is {share:g}, but Ray found {gpus:g} GPUs. Lower it or leave it out."
        )
    if share > 1 and share % 1:
        raise InputError(f"--gpus-per-trial is {share:g}. Above 1 it must be a whole number.")
    on_gpus = 0 if not share else int(gpus // share) if share > 1 else int(gpus) * int(1 / share + 1e-9)
    room = min(on_gpus or cores, cores)
    workers = min(compute.workers or room, room)
    # A cluster's cores are spread over nodes, and a small network gains nothing from many threads.
    return Placement(workers, min(cores // workers, 4) if local else 1, share, local)
