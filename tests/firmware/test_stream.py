"""The C stream gives the windows and events of `detect`."""

from dataclasses import astuple

import numpy as np
import pytest

from eegnas.firmware.c_model import CModel
from eegnas.runtime.detect.detector import Detector
from eegnas.runtime.detect.merging import DetectorSettings
from eegnas.runtime.runners import load_runner
from tests.firmware.running import stream_program
from tests.runtime.loud import SFREQ, signal, write_model

PREPARATIONS = {
    "plain": {},
    "filtered": {"bandpass": (0.5, 20), "notch": 12, "reference": "average"},
    "lowpass": {"bandpass": (0, 20), "reference": "C4"},
    "baseline": {"baseline": (3, 20)},
    "two grids": {"notch": (10, 12)},
    "hum at half the rate": {"notch": SFREQ / 2},
    "context": {"context": 2},
    "ahead": {"context": 1, "looks_ahead": True},
    "adapted": {"adapt": 11.0, "bandpass": (1, 30), "reference": "average", "context": 1},
}


def troubled_recording(seed, offset):
    """Simulated seizures and blips among hum, drift, flat stretches, holes, a dead channel and a gap."""
    rng = np.random.default_rng(seed)
    starts = np.sort(rng.uniform(15, 395, 9))
    loud = signal(400, [(start, start + rng.choice([3, 8, 25])) for start in starts], seed=seed)
    time = np.arange(len(loud)) / SFREQ
    x = np.stack([loud * np.linspace(1, 1.3, len(time)), rng.normal(0, 10, len(time))])
    x[0] += offset + 15 * np.sin(2 * np.pi * 12 * time)
    for length, rows, value in [
        (2, 0, np.nan),
        (3, 1, 1e10),
        (4, 0, np.nan),
        (200, 1, np.nan),
        (900, 1, 5.0),
    ]:
        x[rows, (start := rng.integers(len(time))) : start + length] = value
    for length in (5, 63, 64, 300):
        x[:, (start := rng.integers(len(time))) : start + length] = 7.0
    return x.astype(np.float32), int(rng.integers(len(time)))


@pytest.mark.parametrize("name", PREPARATIONS)
def test_windows_and_events_are_those_of_detect(name, tmp_path):
    settings = DetectorSettings(threshold=0.4, smooth=0 if name == "plain" else 4, min_length=4, merge_gap=8)
    changes = {"preparation": PREPARATIONS[name], "detector": settings, "threshold": 0.4}
    path = write_model(tmp_path / "m.onnx", ("C3", "C4"), length=75 if name == "lowpass" else 100, **changes)
    runner, answers = load_runner(path), 0
    run = stream_program(CModel(path.read_bytes(), runner.metadata), tmp_path)
    for seed in range(4):
        (x, gap), heard = troubled_recording(seed, 5000 if name in ("filtered", "adapted") else 10), []
        detector, unsmoothed = (
            Detector(runner),
            Detector(runner, smooth=0, watch=lambda *window, heard=heard: heard.append(window)),
        )
        expected, _ = (
            [*each.push(x[:, :gap]), *each.gap(3.5), *each.push(x[:, gap:]), *each.finish()]
            for each in (detector, unsmoothed)
        )
        windows, events = run(x, {gap: 3.5})
        np.testing.assert_allclose(np.add(windows, (detector.rule.window / 2, 0)), heard, atol=2e-4)
        np.testing.assert_allclose(events, list(map(astuple, expected)), atol=2e-4)
        answers += len(events)
    assert answers >= 8
