"""How many workers there are, and the threads and GPUs that each gets."""

import os
from dataclasses import dataclass
from math import ceil

from eegnas.errors import InputError
from eegnas.units import counted

_NETWORKS_PER_GPU = 4
"""A small network leaves most of a GPU idle, and all of it while its step is compiled."""


@dataclass(frozen=True)
class Compute:
    """What the user asked for."""

    workers: int | None = None
    gpus_per_trial: float | None = None
    address: str | None = None

    def __post_init__(self) -> None:
        if (self.workers or 0) < 0:
            raise InputError(f"--workers is {self.workers}. Give 1 or more, or 0 to train in this process.")
        if not (self.gpus_per_trial or 0) >= 0:
            raise InputError(
                f"--gpus-per-trial is {self.gpus_per_trial:g}. Give a share such as 0.25, or 0 for no GPU."
            )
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
    """How many jobs run at once."""
    threads: int
    local: bool
    on_gpus: int = 0
    """How many of them may be networks, if those train on GPUs."""
    gpu_share: float = 0
    """For each network. A pipeline gets none."""
    remark: str = ""
    """Why no GPU is used, if that needs saying."""

    def __str__(self) -> str:
        workers, threads = counted(self.workers, "worker"), counted(self.threads, "thread")
        if not self.on_gpus:
            return f"{workers}, each with {threads}"
        networks = counted(self.on_gpus, "network")
        return f"{workers}, each with {threads}, and {self.gpu_share:.2g} GPU for each of up to {networks} at once"


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def place(compute: Compute, cores: int, gpus: float, local: bool) -> Placement:
    workers, share = min(compute.workers or cores, cores), compute.gpus_per_trial
    if share is None:
        share = 1 / min(ceil(workers / gpus), _NETWORKS_PER_GPU) if gpus else 0
    if share > gpus:
        raise InputError(
            f"--gpus-per-trial is {share:g}, but Ray found {gpus:g} GPUs. Lower it or leave it out."
        )
    if share > 1 and share % 1:
        raise InputError(f"--gpus-per-trial is {share:g}. Above 1 it must be a whole number.")
    on_gpus = 0 if not share else int(gpus // share) if share > 1 else int(gpus) * int(1 / share + 1e-9)
    # A cluster's cores are spread over nodes, and a small network gains nothing from many threads.
    threads = min(cores // workers, 4) if local else 1
    return Placement(workers, threads, local, min(on_gpus, workers), share)
