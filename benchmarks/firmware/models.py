"""Models of the built-in spaces, with random weights or fitted to simulated noise. Only their cost matters."""

import random
from collections.abc import Iterator

import numpy as np

from eegnas import InputError, from_arrays
from eegnas.data.signal.preparation import Preparation
from eegnas.firmware.c_model import CModel
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.models.solved.solver import Solver
from eegnas.runtime.metadata import Metadata
from eegnas.space.architecture import Architecture, Classical, Pipeline
from eegnas.space.choices import at_random
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import built_in_spaces, load_space

_MOST_PARAMS, _MOST_MACS = 150_000, 20_000_000


def noise(problem: Problem, count: int) -> np.ndarray:
    x = np.random.default_rng(0).normal(0, 30, (count, problem.channels, problem.samples))
    return (x * np.geomspace(0.5, 2, count)[:, None, None]).astype(np.float32)


def graph_of(architecture: Architecture) -> bytes:
    problem = architecture.problem
    if isinstance(architecture, Pipeline):
        rows = np.arange(150)
        data = from_arrays(
            noise(problem, 150), rows % problem.classes, groups=rows // 15, sfreq=problem.sfreq
        )
        solver = Solver(architecture, data)
        return solver.graph(solver.fit(rows, 0))
    from eegnas.models.network.keras_model import KerasNetwork

    network, rng = KerasNetwork(architecture), np.random.default_rng(0)
    network.adapt(noise(problem, 4)[:, :, : architecture.segment_samples].transpose(0, 2, 1))
    # A bias of zero, as training starts with, would be left out of the C.
    weights = {
        path: [array + rng.uniform(0, 0.1, array.shape) * (array.ndim == 1) for array in arrays]
        for path, arrays in network.get_weights().items()
    }
    return build_onnx(architecture, weights)


def description(architecture: Architecture, positive: bool = False, **preparation: object) -> Metadata:
    problem = architecture.problem
    classes = tuple(f"class {number}" for number in range(problem.classes))
    shape = {
        "channels": tuple(f"E{number}" for number in range(problem.channels)),
        "sfreq": problem.sfreq,
        "samples": problem.samples,
    }
    return Metadata(
        classes=classes,
        preparation=Preparation.model_validate(shape | preparation),
        input_samples=architecture.input_samples,
        architecture=str(architecture),
        params=architecture.params,
        macs=architecture.macs,
        positive=classes[-1] if positive else None,
        data="noise (simulated)",
        simulated=True,
        split="none",
    )


def random_models(seed: int, count: int) -> Iterator[CModel]:
    """Most are of `compact`, and most are drawn, not named. They differ in shape, filters and stream too."""
    rng, spaces = random.Random(seed), {name: load_space(name) for name in built_in_spaces()}
    while count:
        sfreq, seconds = rng.choice([100, 128, 173.61, 256, 500]), rng.choice([1, 2, 4, 4, 10, 23])
        channels = rng.choice([1, 2] if seconds > 4 else [1, 2, 4, 8, 19])
        problem = Problem(
            channels=channels, samples=round(sfreq * seconds), sfreq=sfreq, classes=rng.randint(2, 5)
        )
        space = spaces["compact" if rng.random() < 0.8 else rng.choice(list(spaces))]
        try:
            if rng.random() < 0.3:
                architecture = space.named(rng.choice(list(space.file.architectures)), problem)
            else:
                architecture = space.draw(at_random(rng), problem)
            if isinstance(architecture, Classical):
                continue
            architecture.check()
        except (Impossible, InputError):
            continue
        if architecture.params <= _MOST_PARAMS and architecture.macs <= _MOST_MACS:
            options = {
                "bandpass": rng.choice([None, None, (0.5, 40), (1, 30)]),
                "notch": rng.choice([None, None, None, 50 if sfreq > 100 else None]),
                "reference": rng.choice([None, None, None, "average" if channels > 1 else None]),
                "adapt": rng.choice([None, None, None, None, 10.0]),
                "context": rng.choice([0, 0, 0, 2]),
            }
            yield CModel(graph_of(architecture), description(architecture, rng.random() < 0.4, **options))
            count -= 1
