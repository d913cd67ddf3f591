"""The C takes mains hum out as training did, at the rates and sizes of real recordings."""

import subprocess

import numpy as np
import pytest

from eegnas.data.signal.preparation import condition
from eegnas.firmware.c_model import CModel
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.space import layers as spec
from eegnas.space.architecture import Input, Network, Recipe
from eegnas.space.problem import Problem
from tests.conftest import needs
from tests.firmware.running import write
from tests.runtime.loud import describe

PREPARE = """
#include <stdio.h>
#include "model.c"
static model_window window;
int main(void) {
    if (fread(window.signal, sizeof window.signal, 1, stdin) != 1) return 1;
    prepare(&window);
    return fwrite(window.signal, sizeof window.signal, 1, stdout) != 1;
}
"""


@pytest.mark.parametrize(
    ("sfreq", "seconds", "notch"),
    [(128, 4, 50), (125, 2, 60), (100, 30, 50), (173.61, 23, 50), (256, 0.5, (50, 60)), (1000, 30, 60)],
)
def test_strong_hum_on_an_offset_is_removed_alike(sfreq, seconds, notch, tmp_path):
    needs("cc")
    problem = Problem(channels=1, samples=round(sfreq * seconds), sfreq=sfreq, classes=2)
    network = Network(
        problem=problem, input=Input(scale="none"), layers=(spec.GlobalPool(),), recipe=Recipe()
    )
    metadata = describe(network, ("C3",), ("a", "b"), {"notch": notch})
    write(
        CModel(build_onnx(network, {"1": [np.ones((1, 2)), np.zeros(2)]}), metadata).files("model"), tmp_path
    )
    (tmp_path / "main.c").write_text(PREPARE)
    subprocess.run(["cc", "-O2", "-ffp-contract=fast", "main.c", "-lm"], cwd=tmp_path, check=True)

    eeg = np.random.default_rng(0).normal(20_000, 20, problem.samples)
    hz = metadata.preparation.mains[0] - 0.02
    x = (eeg + 2000 * np.sin(2 * np.pi * hz * np.arange(problem.samples) / sfreq + 1)).astype(np.float32)
    found = np.frombuffer(subprocess.check_output([tmp_path / "a.out"], input=x.tobytes()), np.float32)
    np.testing.assert_allclose(found, condition(x[None, None], metadata.preparation)[0, 0], atol=0.5)
    assert found.std() < x.std() / 8
