"""The same for what formats from 2 on can hold: every family, ensembles, and models of long recordings."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from eegnas import load_study
from tests.conftest import needs
from tests.promises import long_fixture
from tests.promises.listing import HERE, assert_keys_are_kept
from tests.promises.test_stored import holds


@pytest.fixture(params=sorted(HERE.glob("format-*/long")), ids=lambda path: path.parent.name)
def expected(request, tmp_path, monkeypatch):
    """What the release said. A copy of what it stored is the working folder."""
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "released"))
    return json.loads(Path("expected.json").read_text())


def assert_answers(path, then):
    now = long_fixture.answers(path)
    np.testing.assert_allclose(now["windows"], then["windows"], atol=1e-3)
    np.testing.assert_allclose(now["events"], then["events"], atol=1e-3)


@pytest.mark.parametrize("suffix", ["onnx", "tflite", "keras"])
def test_a_model_finds_what_it_did(expected, suffix):
    assert expected["best"]["events"]
    assert_answers(f"model.{suffix}", expected["best"])


@pytest.mark.filterwarnings("ignore:Trial .* ships the model of its first fold")
def test_every_trial_exports_as_it_did(expected):
    study = load_study()
    assert holds(study.summary(), expected["summary"])
    assert len(set(study.to_dataframe().family)) == 6
    for number, then in expected["trials"].items():
        assert_answers(*study.export("again.onnx", pick=number), then)


def test_a_study_goes_on_and_makes_no_ensemble_twice(expected):
    study = long_fixture.search(trials=8)
    assert study.summary()["trials"]["complete"] == 8
    assert study.to_dataframe().query("family == 'ensemble'").architecture.is_unique


COMMANDS = {
    "front on long recordings": "front",
    "predict on long recordings": "predict model.onnx simulated/0.edf --windows",
    "test on long recordings": "test model.onnx --data simulated",
    "inspect on one recording": "inspect simulated/0.edf",
    "predict with --events": "predict model.onnx simulated/0.edf --events all",
    "detect on a folder": "detect model.onnx simulated",
    "bench with --target": "bench model.onnx --target cortex-m4",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_json_keeps_its_keys(cli, expected, name):
    if "--target" in name:
        needs("arm-none-eabi-gcc", "qemu-system-arm")
    assert_keys_are_kept(name, json.loads(cli(*COMMANDS[name].split(), "--json", cwd=Path.cwd()).stdout))
