"""Simulated people, who differ in the size of their rhythm more than the classes do."""

import numpy as np

from eegnas import from_arrays
from eegnas.exporting.packing import with_metadata
from eegnas.metrics.uncertainty.margins import Margins
from tests.runtime.loud import describe

SFREQ, SAMPLES, CLASSES = 32, 96, ("a", "b", "c")


def signals(level, size, rng):
    """An 8 Hz rhythm in the second of two channels, which grows with `level`."""
    rhythm = np.sin(2 * np.pi * (8 * np.arange(SAMPLES) / SFREQ + rng.random((len(level), 1))))
    x = rng.normal(0, 5, (len(level), 2, SAMPLES))
    x[:, 1] += (size * 2.0**level)[:, None] * rhythm
    return x


def people(sizes, each=40, classes=2, regress=False, seed=0, recordings=1):
    rng = np.random.default_rng(seed)
    level = np.concatenate([rng.permutation(classes) for _ in range(len(sizes) * each // classes)])
    level = level + rng.random(len(level)) if regress else level
    rows = np.arange(len(level))
    return from_arrays(
        signals(level, np.repeat(sizes, each), rng),
        50 + 10 * level if regress else np.array(CLASSES)[level],
        sfreq=SFREQ,
        groups=rows // each,
        recordings=[f"p{row // each}-r{row % each * recordings // each}" for row in rows],
        onsets=3.0 * (rows % each),
        channels="C3,C4",
        name="simulated",
        regress=regress,
    )


def write_described(path, graph, architecture, data, **changes):
    if data.number:
        changes |= {"number": data.number, "margins": Margins(example=4, recording=2, median=60)}
    metadata = describe(architecture, data.preparation.channels, data.classes, **changes)
    path.write_bytes(with_metadata(graph, metadata))
    return path
