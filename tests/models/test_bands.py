"""Features that state a band are blind to what lies outside it. All data here is simulated."""

import numpy as np
import pytest

from eegnas import from_arrays
from eegnas.models.solved.features.source import EXTRACTORS
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.solved_bands import plan_frames
from tests.models.test_solved import solver_for

WITH_A_BAND = [
    "spectra: {window: 1s, BAND}",
    "spectra: {window: 1s, bands: 4, relative: true, statistics: true, variability: true, BAND}",
    "whitened_spectrum: {window: 2s, BAND}",
    "covariance: {window: 1s, BAND}",
    "waveform: {BAND}",
    "evoked_covariance: {BAND}",
]


def moved_by_a_tone(features, hz, sfreq=128, seconds=2):
    """The most that a tone of 100 microvolts moves a feature, in that feature's spread over noise of 10."""
    rng, time = np.random.default_rng(0), np.arange(round(sfreq * seconds)) / sfreq
    x = rng.normal(0, 10 * (sfreq / 128) ** 0.5, (30, 2, len(time)))
    tone = 100 * np.sin(
        2 * np.pi * (rng.uniform(hz - 0.2, hz + 0.2, (30, 1, 1)) * time + rng.random((30, 2, 1)))
    )
    rows = np.arange(60)
    data = from_arrays(np.concatenate([x, x + tone]), rows % 2, groups=rows // 5, sfreq=sfreq, notch="none")
    solver = solver_for(f"{features}, ridge", data)
    clean, with_tone = np.split(solver.features(solver.fit(rows[:30], 0), rows), 2)
    return (np.abs(with_tone - clean).mean(axis=0) / (clean.std(axis=0) + 1e-6)).max()


def test_every_family_with_a_band_is_tried_here():
    with_a_band = {spec.model_fields["kind"].default for spec in EXTRACTORS if "high" in spec.model_fields}
    assert with_a_band == {features.partition(":")[0] for features in WITH_A_BAND}


@pytest.mark.parametrize(
    ("high", "sfreq", "seconds", "most"),
    [(20, 128, 2, 0.1), (14, 256, 1, 0.1), (30, 173.61, 2, 0.1), (45, 128, 1, 0.2), (45, 500, 2, 0.2)],
)
@pytest.mark.parametrize("features", WITH_A_BAND)
def test_strong_hum_changes_no_feature(features, high, sfreq, seconds, most):
    assert moved_by_a_tone(features.replace("BAND", f"high: {high}"), 50, sfreq, seconds) < most


@pytest.mark.parametrize("features", WITH_A_BAND)
def test_a_tone_in_the_band_is_seen_and_none_folds_into_it_from_above(features):
    features = features.replace("BAND", "high: 20")
    assert moved_by_a_tone(features, 12, 256) > 1
    assert max(moved_by_a_tone(features, hz, 256) for hz in (60, 75, 100)) < 0.1


@pytest.mark.parametrize("hz", [3, 35])
def test_statistics_are_blind_on_both_sides_of_their_band(hz):
    assert moved_by_a_tone("spectra: {window: 2s, low: 10, high: 25, statistics: true}", hz, seconds=4) < 0.1


def test_a_short_frame_gives_up_its_top_frequencies_only_where_hum_can_be():
    def top(**filters):
        return plan_frames(
            32, 1, 38, 256, Problem(channels=1, samples=256, sfreq=128, classes=2, **filters)
        ).hz[-1]

    assert (top(), top(notch=50), top(bandpass=(1, 38))) == (32, 36, 36)


def test_a_lone_frame_keeps_its_ends_unless_that_would_cost_its_frequencies_under_30_hz():
    problem = Problem(channels=1, samples=128, sfreq=128, classes=2)
    second, quarter = (plan_frames(128, 1, 45, samples, problem) for samples in (128, 32))
    assert (second.flat_top, second.hz[-1], quarter.flat_top, quarter.hz[-1]) == (True, 40, False, 32)


@pytest.mark.parametrize("seed", range(12))
def test_odd_rates_lengths_and_bands_give_as_many_features_as_were_counted(seed):
    rng, rows = np.random.default_rng(seed), np.arange(24)
    sfreq, samples = rng.choice([50, 100, 173.61, 250, 1000]), int(rng.integers(20, 700))
    x = rng.normal(0, 10, (24, 2, samples))
    x[:, 1] = 4000
    data = from_arrays(x, rows % 2, groups=rows // 4, sfreq=sfreq, notch="none")
    for features in WITH_A_BAND:
        band = f"low: {rng.choice([0, 1, 8])}, high: {rng.choice([12, 30, 45, 100])}"
        try:
            solver = solver_for(f"{features.replace('BAND', band)}, ridge", data)
            (counted,) = solver.architecture.layer_summaries()[0].shape
        except Impossible:
            continue
        assert solver.features(solver.fit(rows, 0), rows).shape == (24, counted)
