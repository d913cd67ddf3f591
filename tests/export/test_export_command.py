import json
import re
import shutil
import subprocess
import sys
import venv
from contextlib import chdir
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from eegnas import InputError, from_arrays, load_data, load_model, load_study, search
from eegnas.study import stored_study as stored
from tests.conftest import ROOT


def test_the_exported_file_is_the_model_that_was_scored(cli, demo_study, tmp_path):
    cli("export", "--db", demo_study, "--pick", "best", "--out", "model.onnx", cwd=tmp_path)
    study = stored.read_study(db=demo_study)
    rows, _, probabilities = study.predictions(study.front[0], "test")
    found = load_model(tmp_path / "model.onnx").predict(np.array(load_data("demo").x[rows]), sfreq=128)
    np.testing.assert_allclose(
        [list(answer.probabilities.values()) for answer in found], probabilities, atol=1e-5
    )
    card = (tmp_path / "model.onnx.md").read_text()
    assert all(words in card for words in ("Not a medical device", "simulated", "Test, which chose nothing"))


def test_int8_is_set_beside_float_on_the_test_part(cli, demo_study, tmp_path):
    done = cli("export", "--db", demo_study, "--int8", "--c-array", "--json", cwd=tmp_path)
    (found,) = json.loads(done.stdout)
    best = load_study(db=demo_study).front[0]
    assert found["float"]["test"]["accuracy"] == best["test"]["accuracy"]
    assert found["int8"]["test"]["examples"] == best["test"]["examples"]
    assert sorted(Path(file).suffix for file in found["files"]) == [".h", ".md", ".tflite"]


def test_picks_follow_validation_and_latency(demo_study, tmp_path):
    study = load_study(db=demo_study)
    fastest = min(study.front, key=lambda trial: trial["latency_ms"])
    assert len(study.export(tmp_path, pick="all")) == len(study.front)
    for options in ({"pick": "fastest"}, {"max_latency": 1.0001 * fastest["latency_ms"]}):
        assert study.export(tmp_path, **options) == [tmp_path / f"demo-{fastest['trial']}.onnx"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pick": "bset"}, 'Did you mean "best"'),
        ({"pick": 99}, "no such trial"),
        ({"max_latency": "1us"}, "No model runs within"),
        ({"format": "onnx", "int8": True}, "is for LiteRT"),
    ],
)
def test_a_wrong_request_writes_nothing(demo_study, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        load_study(db=demo_study).export(tmp_path, **options)
    assert not list(tmp_path.iterdir())


def example(word):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "export.md").read_text(), re.DOTALL)
    return next(block for block in blocks if word in block)


def test_the_docs_onnx_example_needs_only_numpy_and_onnx_runtime(demo_study, tmp_path):
    venv.create(tmp_path / "env", symlinks=True)
    (packages,) = (tmp_path / "env").glob("lib/*/site-packages")
    for name in ("numpy", "onnxruntime"):
        folder = Path(find_spec(name).origin).parent
        for part in folder.parent.glob(f"{name}*"):
            (packages / part.name).symlink_to(part)
    (path,) = load_study(db=demo_study).export(tmp_path / "model.onnx")
    np.savetxt(tmp_path / "signal.txt", x := load_data("demo").x[2, 0])
    command = [tmp_path / "env" / "bin" / "python", "-I", "-c", example("import onnxruntime")]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert printed.split()[0] == load_model(path).predict(x, sfreq=128).label
    assert subprocess.run([*command[:3], "import eegnas"], capture_output=True).returncode


def test_the_docs_onnx_example_applies_the_filters_as_predict_does(tmp_path):
    options = {"bandpass": "2-20", "notch": 25, "reference": "average"}
    x = np.random.default_rng(0).normal(300, 20, (60, 3, 128)) + 50 * np.sin(
        2 * np.pi * 25 / 64 * np.arange(128)
    )
    x[::2, 0] += 8 * np.sin(np.arange(128))
    data = from_arrays(x, np.arange(60) % 2, groups=np.arange(60) // 6, sfreq=64, name="simulated", **options)
    (space := tmp_path / "s.yaml").write_text("layers: [waveform, ridge]")
    with chdir(tmp_path):
        (path,) = search(data, space=space, trials=1, workers=0, quiet=True).export("model.onnx")
        np.savetxt("signal.txt", (raw := (x[0] + x[1]) / 2).T)
        exec(example("import onnxruntime"), found := {})
        expected = load_model(path).predict(raw, sfreq=64).probabilities
    np.testing.assert_allclose(found["probabilities"], list(expected.values()), rtol=1e-3)
    assert (tmp_path / "model.onnx.md").read_text().count('"sos"') == 3


@pytest.mark.parametrize(
    ("file", "word"), [("model.tflite", "ai_edge_litert"), ("model.keras", "import keras")]
)
def test_the_docs_other_examples_run(demo_study, tmp_path, file, word):
    (path,) = load_study(db=demo_study).export(tmp_path / file)
    np.savetxt(tmp_path / "signal.txt", x := load_data("demo").x[2, 0])
    printed = subprocess.check_output([sys.executable, "-c", example(word)], cwd=tmp_path, text=True)
    assert printed.split()[0] == load_model(path).predict(x, sfreq=128).label


def test_a_study_that_lost_its_models_says_so(demo_study, tmp_path):
    shutil.copy(demo_study / "optuna.db", tmp_path)
    with pytest.raises(InputError, match="needs its whole --db folder"):
        load_study(db=tmp_path).export(tmp_path)
