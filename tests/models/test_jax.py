"""`KERAS_BACKEND=jax`, in processes that can import neither TensorFlow nor Ray."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import eegnas
from tests.conftest import ROOT

pytest.importorskip("jax")

SPACE = """
choices: {filters: [4, 6]}
layers: [conv: {filters: $filters, kernel: 5}, max_pool: {stride: 4}, batch_norm, global_pool, dropout: 0.1]
recipe: {batch: 7, learning_rate: 0.03}
stages: [{epochs: 2, folds: 2}, {epochs: 15, folds: 2}]
"""


@pytest.fixture
def python(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules.update(tensorflow=None, ray=None)\n")
    environment = os.environ | {"KERAS_BACKEND": "jax", "PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}

    def run(*arguments, status=0):
        command = [sys.executable, "-m", *map(str, arguments)]
        done = subprocess.run(
            command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=False
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run


def test_the_step_is_that_of_keras_on_jax_too(python):
    chosen = "(xla and (pooled or cropped or spectrum or vote)) or for_a_cpu or adam or dropout or together"
    python("pytest", "-q", "-p", "no:cacheprovider", ROOT / "tests/models/test_step.py", "-k", chosen)


def test_a_search_and_its_export_need_neither_tensorflow_nor_ray(python, tmp_path):
    y, rng = np.arange(80) % 2, np.random.default_rng(0)
    x = rng.normal(0, 5, (80, 1, 128)) + 40 * np.sin(np.arange(128) * (0.2 + 2 * y)[:, None, None])
    for number, (example, label) in enumerate(zip(x, y, strict=True)):
        (folder := tmp_path / "simulated" / ("slow", "fast")[label]).mkdir(parents=True, exist_ok=True)
        np.save(folder / f"{number}.npy", example)
    (tmp_path / "tiny.yaml").write_text(SPACE)
    data = "--data", "simulated", "--sfreq", 128, "--group-by", "recording"
    python("eegnas", "search", *data, "--space", "tiny.yaml", "--workers", 0, "--trials", 1)
    python("eegnas", "export", "--pick", "best", "--out", "model.onnx")
    model = eegnas.load_model(tmp_path / "model.onnx")
    assert [model.predict(example, sfreq=128).label for example in x[:6]] == ["slow", "fast"] * 3
    assert "conv(" in json.dumps(json.loads(python("eegnas", "front", "--json").stdout))

    refused = python("eegnas", "export", "--pick", "best", "--out", "model.tflite", status=2)
    assert "KERAS_BACKEND" in refused.stderr
