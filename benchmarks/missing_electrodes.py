"""What a missing electrode costs, when it is interpolated and when its nearest neighbour stands in.

python benchmarks/missing_electrodes.py FOLDER

The models are kept in the folder. Each is scored on the people whom its search held out. The real recordings are read
from $EEGNAS_DATA.
"""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

import eegnas
from eegnas.data.signal.electrodes.choice import ChannelChoice
from eegnas.data.signal.electrodes.splines import distance
from eegnas.data.signal.signals import array_signals
from eegnas.evaluation.other_data import data_for_model
from eegnas.metrics.metric import balanced_accuracy
from eegnas.runtime.runners import load_runner

_SEED, _DRAWS = 3, 8
_TASKS: dict[str, tuple[str, dict[str, Any]]] = {
    "imagery": ("covariance: {window: 1s, high: 30}", {"window": "4s"}),
    "ssvep": ("whitened_spectrum: {window: 2s, low: 8, high: 45}", {}),
    "speller": ("waveform: {high: 14, components: 8}", {"events": "all", "tmin": 0, "tmax": 0.8}),
    "arithmetic": ("spectra: {window: 1s, bands: 8, high: 45}", {"window": "4s"}),
}


def model_of(task: str, folder: Path) -> tuple[Path, Path]:
    """The model, and its data."""
    (features, options), model = _TASKS[task], folder / f"{task}.onnx"
    data = Path(os.environ["EEGNAS_DATA"], task, "manifest.csv")
    if not model.exists():
        (space := folder / f"{task}.yaml").write_text(f"layers: [{features}, ridge]\n")
        settings = {
            "space": space,
            "trials": 1,
            "workers": 0,
            "seed": _SEED,
            "quiet": True,
            "db": folder / "db",
        }
        eegnas.search(data, **settings, **options).export(model)
    return model, data


def _weights(channels: tuple[str, ...], absent: list[str], interpolate: bool) -> np.ndarray:
    """Filters treat every channel alike, so mixing the prepared examples is the same as mixing the recording."""
    kept = [name for name in channels if name not in absent]
    nearest = {name: min(kept, key=lambda other: distance(name, other)) for name in absent}
    choice = ChannelChoice.parse(channels, *((None, "interpolate") if interpolate else (nearest, None)))
    rows = np.eye(len(channels))[[channels.index(name) for name in kept]]
    return choice.pick(array_signals(rows, "the cap", kept)).read()


def main(folder: Path) -> None:
    print("| task | missing | all there | interpolated | the worst | nearest stand-in | the worst |")
    print("|---|---|---|---|---|---|---|")
    for task in _TASKS:
        _measure(task, folder)


def _measure(task: str, folder: Path) -> None:
    model, data = model_of(task, folder)
    runner, rng = load_runner(model), np.random.default_rng(_SEED)
    other = data_for_model(runner, data, None, events=_TASKS[task][1].get("events"))
    assert other.held_out
    x, y, channels = (
        other.dataset.x[other.rows],
        other.dataset.y[other.rows],
        runner.metadata.preparation.channels,
    )
    people = len(np.unique(other.dataset.groups[other.rows]))

    def score(weights: np.ndarray) -> float:
        return 100 * balanced_accuracy(y, runner.run(weights @ x))

    for count in sorted({1, max(1, len(channels) // 4)}):
        drawn = [rng.choice(channels, count, replace=False).tolist() for _ in range(_DRAWS)]
        cells = [f"{score(np.eye(len(channels))):.1f}"]
        for interpolate in (True, False):
            each = [[name] for name in channels] if count == 1 else drawn
            scores = [score(_weights(channels, absent, interpolate)) for absent in each]
            cells += [f"{np.mean(scores):.1f}", f"{min(scores):.1f}"]
        print(
            f"| `{task}`, {people} held out | {count} of {len(channels)} | {' | '.join(cells)} |", flush=True
        )


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    main(Path(sys.argv[1]))
