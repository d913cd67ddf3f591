"""What tells a study that it is given the same data again."""

import json

import numpy as np

from eegnas.data.digests import digest
from eegnas.data.signal.preparation import Preparation

_FORMAT_1_FIELDS = {"channels", "sfreq", "samples", "recording_samples", "bandpass", "notch", "reference"}


def fingerprint(
    content: str, y: np.ndarray, classes: tuple[str, ...], test: np.ndarray, preparation: Preparation
) -> str:
    """Options at their defaults are left out, so a new one orphans no study. So are the groups, which a later
    release may draw better: a study keeps its own split."""
    changed = json.dumps(preparation.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
    return digest(content, y, classes, test, changed)


def format_1_fingerprint(
    content: str,
    y: np.ndarray,
    classes: tuple[str, ...],
    groups: np.ndarray,
    test: np.ndarray,
    preparation: Preparation,
) -> str:
    return digest(content, y, classes, groups, test, preparation.model_dump_json(include=_FORMAT_1_FIELDS))
