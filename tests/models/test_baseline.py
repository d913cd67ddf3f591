"""The baseline is an ordinary pipeline, and must be possible on any data."""

import numpy as np
import pytest

from eegnas import from_arrays
from eegnas.models.solved.solver import Solver
from eegnas.space.architecture.pipeline import baseline_pipeline
from eegnas.space.problem import Problem


@pytest.mark.parametrize(
    ("channels", "samples", "sfreq", "filters"),
    [
        (256, 128, 128, {}),
        (700, 32, 128, {}),
        (2, 8, 256, {}),
        (2, 12, 128, {}),
        (2, 16, 2000, {"notch": 50}),
        (2, 300, 10, {}),
        (2, 256, 256, {"bandpass": "60-100", "notch": 50}),
        (2, 40, 256, {"bandpass": "8-9"}),
    ],
)
def test_the_baseline_tells_loud_from_quiet_simulated_noise_of_any_shape(channels, samples, sfreq, filters):
    rows = np.arange(80)
    x = np.random.default_rng(0).normal(0, 10, (80, channels, samples)) * 8 ** (rows % 2)[:, None, None]
    names = [f"E{number}" for number in range(channels)]
    data = from_arrays(x, rows % 2, groups=rows // 8, sfreq=sfreq, channels=names, **filters)
    solver = Solver(baseline_pipeline(Problem.of(data), trees=20), data)
    solver.architecture.check()
    assert np.mean(solver.predict(solver.fit(rows[:48], 0), rows[48:]).argmax(axis=1) == data.y[48:]) > 0.85


def test_a_flat_channel_has_the_same_features_whatever_its_offset():
    rows, found = np.arange(20), []
    for offset in (0, 4000.1):
        x = np.random.default_rng(0).normal(0, 10, (20, 2, 512))
        x[:, 1] = offset
        data = from_arrays(x, rows % 2, groups=rows // 4, sfreq=512)
        solver = Solver(baseline_pipeline(Problem.of(data), trees=1), data)
        found.append(solver.features(solver.fit(rows, 0), rows))
    np.testing.assert_array_equal(*found)
