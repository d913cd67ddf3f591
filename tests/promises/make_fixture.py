"""Stores tiny studies of simulated data and their models, for a new format version. A released one is never made again.

python -m tests.promises.make_fixture tests/promises/format-N
"""

import json
import shutil
import sys
from contextlib import chdir
from pathlib import Path

import numpy as np

import eegnas
from eegnas.outputs import RECEIPTS
from tests.promises import estimator_fixture, long_fixture, people_fixture

SPACE = """\
choices: {filters: [2, 3, 4, 600], scale: [root, asinh]}
input: {scale: $scale}
layers: [difference, conv: {filters: $filters, kernel: 250ms}, log_power: 8, batch_norm, global_pool]
recipe: {learning_rate: 0.02, batch: 8, epoch_steps: 20}
stages: [{epochs: 1}, {epochs: 3, folds: 2}]
search: {max_params: 500, start_with: [small]}
architectures: {small: {choices: {filters: 2}}}
"""


def simulated(folder):
    with np.load(folder / "simulated.npz") as data:
        return eegnas.from_arrays(data["x"], data["labels"], sfreq=32, name="simulated", positive="seizure")


def make():
    rng, labels = np.random.default_rng(0), np.array(["background", "seizure"] * 15)
    waves = 60 * np.sin(
        2 * np.pi * (rng.uniform(3, 5, (30, 1, 1)) * np.arange(64) / 32 + rng.random((30, 1, 1)))
    )
    x = (rng.normal(0, 20, (30, 1, 64)) + waves * (labels == "seizure")[:, None, None]).astype(np.float32)
    np.savez("simulated.npz", x=x, labels=labels)
    Path("tiny.yaml").write_text(SPACE)
    study = eegnas.search(simulated(Path()), space="tiny.yaml", name="tiny", trials=5, workers=0)
    for suffix in ("onnx", "tflite", "keras"):
        study.export(f"model.{suffix}")
    answers = [answer.probabilities for answer in eegnas.load_model("model.onnx").predict(x[:4], sfreq=32)]
    Path("expected.json").write_text(
        json.dumps({"summary": study.summary(), "probabilities": answers}, indent=1)
    )
    for name, part in (("long", long_fixture), ("people", people_fixture), ("estimators", estimator_fixture)):
        Path(name).mkdir()
        with chdir(name):
            part.make()
    for folder in [*Path().rglob(RECEIPTS), *Path().rglob("reports")]:
        shutil.rmtree(folder)
    for extra in [*Path().rglob("*.md"), *Path().rglob("*.lock")]:
        extra.unlink()


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    with chdir(sys.argv[1]):
        make()
