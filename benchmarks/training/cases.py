"""The networks of the training benchmark, each with its data and the stages of its trial."""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from eegnas import from_arrays
from eegnas.data.dataset import Dataset
from eegnas.data.load import load_data
from eegnas.space.architecture import Network
from eegnas.space.choices import at_random
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import Space, load_space

PARTS = "winner", "kurdthongmee", "compact", "papers"
_PAPERS = {
    "dscnn_2lstm": (178, 173.61, 7000),
    "santoso": (4097, 173.61, 320),
    "yadav": (4097, 173.61, 320),
    "yildirim": (15_000, 250, 2000),
}
"""Samples, rate and training examples. These networks are timed on noise of that shape."""
_TRAINING_SHARE, _HELD_OUT_SHARE = 0.64, 0.16
"""Those of one of five folds, beside a test part of a fifth."""


@dataclass(frozen=True)
class Case:
    part: str
    name: str
    contenders: tuple[str, ...]
    request: dict[str, Any]


def cases(part: str, count: int, seed: int, folder: Path) -> Iterator[Case]:
    if part == "papers":
        yield from (_paper(name, folder) for name in _PAPERS)
        return
    space = load_space("compact" if part == "compact" else "kurdthongmee")
    data = load_data(**load_space("kurdthongmee").file.data.load_arguments())
    problem, file = Problem.of(data), _stored(data, folder / "bonn.npz")
    order = np.random.default_rng(0).permutation(len(data.y))
    train, held_out = order[: int(_TRAINING_SHARE * len(order))], order[-int(_HELD_OUT_SHARE * len(order)) :]
    networks = (
        [space.named("winner", problem)] if part == "winner" else islice(_drawn(space, problem, seed), count)
    )
    # Keras's `fit` has no crops or balanced batches, which `compact` trains on.
    contenders = ("today", "release") if part == "compact" else ("today", "release", "keras")
    for number, network in enumerate(networks):
        request = _request(space, network, file, train, held_out, len(train))
        yield Case(part, f"{part} {seed}.{number}", contenders, request)


def _drawn(space: Space, problem: Problem, seed: int) -> Iterator[Network]:
    rng = random.Random(seed)
    while True:
        with suppress(Impossible):
            found = space.draw(at_random(rng), problem)
            found.check()
            if isinstance(found, Network) and found.params <= space.file.search.max_params:
                yield found


def _paper(name: str, folder: Path) -> Case:
    (samples, sfreq, examples), space = _PAPERS[name], load_space(name)
    x = np.random.default_rng(0).normal(0, 30, (300, 1, samples))
    data = from_arrays(x, np.arange(300) % 3, groups=np.arange(300), sfreq=sfreq)
    network = space.named("paper", Problem.of(data))
    batches = 8 if name == "dscnn_2lstm" else 1
    train = np.arange(batches * network.recipe.batch // network.segments)
    request = _request(
        space, network, _stored(data, folder / f"{name}.npz"), train, np.arange(284, 300), examples
    )
    return Case("papers", name, ("today", "release"), request)


def _stored(data: Dataset, file: Path) -> Path:
    np.savez(file, x=data.x, y=data.y, groups=data.groups, sfreq=Problem.of(data).sfreq)
    return file


def _request(
    space: Space, network: Network, file: Path, train: np.ndarray, held_out: np.ndarray, examples: int
) -> dict[str, Any]:
    """`examples` are those that a fold of the trial trains on. Restarts are off, as they depend on luck."""
    network = network.model_copy(update={"recipe": network.recipe.model_copy(update={"restarts": 0})})
    stages, done = [], 0
    for stage in network.plan(space.file.stages):
        folds, epochs = stage.folds or 1, stage.epochs - done * stage.continues
        steps = folds * epochs * network.epoch_steps(examples)
        stages.append({"folds": folds, "epochs": stage.epochs, "continues": stage.continues, "steps": steps})
        done = stage.epochs
    return {
        "network": network.model_dump(mode="json"),
        "data": str(file.resolve()),
        "train": train.tolist(),
        "held_out": held_out.tolist(),
        "epoch_steps": network.epoch_steps(len(train)),
        "stages": stages,
    }
