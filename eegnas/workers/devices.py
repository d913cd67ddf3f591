"""Which devices a search uses, and why no GPU, in words."""

import os
import shutil
from dataclasses import dataclass

from eegnas.workers.placement import Compute, Placement


@dataclass(frozen=True)
class Device:
    """What a worker trained on."""

    given: str = ""
    """The GPUs that Ray gave it, as in CUDA_VISIBLE_DEVICES."""
    found: str = ""
    """The name of the first one, if TensorFlow can use it."""

    def __str__(self) -> str:
        if self.found:
            return f"GPU {self.given} ({self.found})"
        if self.given:
            return (
                f"the CPU, because TensorFlow cannot use GPU {self.given}. "
                "Install eegnas[gpu] on its node, and check the NVIDIA driver"
            )
        return "the CPU"


def describe_placement(placement: Placement, compute: Compute) -> str:
    if placement.gpus or compute.gpus_per_trial == 0:
        return f"Running on {placement}."
    if not placement.local:
        why = "the cluster offers none"
    elif os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1"):
        why = "CUDA_VISIBLE_DEVICES hides them"
    elif shutil.which("nvidia-smi"):
        why = "the NVIDIA driver lists none"
    else:
        why = "no NVIDIA driver was found"
    return f"Running on {placement}. No GPU is used: {why}."
