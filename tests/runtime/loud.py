"""A model whose answers are known without training: it calls a window a seizure if it is loud."""

import edfio
import numpy as np

from eegnas.data.signal.preparation import Preparation
from eegnas.data.target import Number
from eegnas.exporting.packing import with_metadata
from eegnas.metrics.uncertainty.margins import Margins
from eegnas.models.network.constants import LABEL
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.runtime.metadata import Metadata
from eegnas.space import layers as spec
from eegnas.space.architecture import Input, Network, Recipe
from eegnas.space.problem import Problem

SFREQ, SAMPLES = 64, 256
QUIET, LOUD = 20, 200


def describe(architecture, channels, classes, preparation=None, **changes):
    problem = architecture.problem
    shape = {"channels": channels, "sfreq": problem.sfreq, "samples": problem.samples}
    return Metadata(
        classes=classes,
        preparation=Preparation(**shape, **(preparation or {})),
        input_samples=architecture.input_samples,
        architecture=str(architecture),
        params=architecture.params,
        macs=architecture.macs,
        **{"data": "sines (simulated)", "split": "none", **changes},
    )


def write_model(path, channels=("C3",), classes=("calm", "seizure"), length=100, **changes):
    """Only the first channel counts. The last class wins where its mean size is over 70 microvolts."""
    architecture = Network(
        problem=Problem(channels=len(channels), samples=SAMPLES, sfreq=SFREQ, classes=len(classes)),
        input=Input(scale="none", length_percent=length),
        layers=(spec.Conv(filters=2, kernel=1), spec.GlobalPool()),
        recipe=Recipe(),
    )
    rectifier, head = np.zeros((1, len(channels), 2)), np.zeros((2, len(classes)))
    rectifier[0, 0], head[:, -1] = (1, -1), 0.1
    bias = np.r_[0, np.full(len(classes) - 2, -20), -7]
    graph = build_onnx(architecture, {"0": [rectifier, np.zeros(2)], "2": [head, bias]})
    changes = {"positive": classes[-1], "threshold": 0.5, **changes}
    path.write_bytes(with_metadata(graph, describe(architecture, channels, classes, **changes)))
    return path


def write_number_model(path, **changes):
    """Of C3 and C4. It gives the mean size of the first, within 5, or for a recording within 2."""
    architecture = Network(
        problem=Problem(channels=2, samples=SAMPLES, sfreq=SFREQ, classes=0),
        input=Input(scale="none"),
        layers=(spec.Conv(filters=2, kernel=1), spec.GlobalPool()),
        recipe=Recipe(),
    )
    weights = {
        "0": [np.array([[[1, -1], [0, 0]]]), np.zeros(2)],
        "2": [np.ones((2, 1)), np.zeros(1)],
        LABEL: [np.array([0.0, 1, 0, 1000])],
    }
    changes |= {"number": Number("depth"), "margins": Margins(example=5, recording=2, median=50)}
    metadata = describe(architecture, ("C3", "C4"), (), **changes)
    path.write_bytes(with_metadata(build_onnx(architecture, weights), metadata))
    return path


def signal(seconds, seizures=(), sfreq=SFREQ, size=QUIET, seed=0):
    """A simulated 5 Hz rhythm in noise, loud between each (start, end) of `seizures`."""
    time = np.arange(round(seconds * sfreq)) / sfreq
    sizes = np.full(len(time), float(size))
    for start, end in seizures:
        sizes[(start <= time) & (time < end)] = LOUD
    noise = np.random.default_rng(seed).normal(0, 2, len(time))
    return (sizes * np.sin(2 * np.pi * 5 * time) + noise).astype(np.float32)


def write_edf(path, sfreq=SFREQ, start=None, **signals):
    rows = [
        edfio.EdfSignal(x.astype(float), sfreq, label=name, physical_dimension="uV")
        for name, x in signals.items()
    ]
    dated = {"recording": edfio.Recording(startdate=start.date()), "starttime": start.time()} if start else {}
    edfio.Edf(rows, **dated).write(path)
    return path


def assert_same_rows(found, expected, tolerance=1e-4, seconds=2e-6):
    """But for the name of their source."""

    def parts(rows):
        words = [(list(row), row.get("duration"), row.get("event")) for row in rows]
        answers = [row["probabilities"].values() if "label" in row else row["interval"] for row in rows]
        return words, [row["onset"] for row in rows], list(map(list, answers))

    (words, onsets, answers), (same_words, same_onsets, same_answers) = parts(found), parts(expected)
    np.testing.assert_allclose(onsets, same_onsets, rtol=0, atol=seconds)
    assert words == same_words != []
    np.testing.assert_allclose(answers, same_answers, rtol=0, atol=tolerance)
