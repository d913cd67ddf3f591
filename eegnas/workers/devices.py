"""Which devices a search uses, and why no GPU, in words."""

import os
import shutil
from dataclasses import dataclass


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


def why_no_gpu(local: bool, reported: float) -> str:
    """`reported` is how many GPUs Ray found."""
    if reported:
        why = "TensorFlow cannot use those that Ray found. On NVIDIA cards, install eegnas[gpu]"
    elif not local:
        why = "the cluster offers none"
    elif os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1"):
        why = "CUDA_VISIBLE_DEVICES hides them"
    elif shutil.which("nvidia-smi"):
        why = "the NVIDIA driver lists none"
    else:
        why = "no NVIDIA driver was found"
    return f"No GPU is used: {why}."


def backend_sees_a_gpu() -> bool:
    from eegnas.models.network.backend import gpu_name

    return bool(gpu_name())
