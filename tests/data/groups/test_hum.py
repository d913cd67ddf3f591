"""Mains hum is removed wherever the signal has it, unless the user or a stored study says otherwise."""

import numpy as np
import pytest
from scipy.signal import periodogram

from eegnas import from_arrays, load_data
from eegnas.api.inputs import read_data
from eegnas.data.load import as_stored
from eegnas.space.space import default_data, load_space


def humming(sfreq, frequencies, **options):
    """Each class has its own hum, or none for 0."""
    random = np.random.default_rng(0)
    labels, time = np.arange(40) % 2, np.arange(2 * sfreq) / sfreq
    hz = np.array(frequencies)[labels, None, None]
    x = random.normal(0, 10, (40, 2, len(time))) + 50 * (hz > 0) * np.cos(
        2 * np.pi * (hz * time + random.random())
    )
    return from_arrays(x, labels, sfreq=sfreq, groups=np.arange(40), **options)


def power_at(data, hz):
    frequencies, power = periodogram(np.asarray(data.x), data.preparation.sfreq)
    return power[..., np.abs(frequencies - hz).argmin()].mean()


@pytest.mark.parametrize(
    ("sfreq", "frequencies", "notch"),
    [
        (128, (0, 50), 50),
        (250, (0, 59.97), 60),
        (250, (50, 60), (50, 60)),
        (250, (0, 100), 50),
        (100, (0, 50), 50),
    ],
)
def test_hum_in_either_class_is_removed_by_default(sfreq, frequencies, notch):
    data = humming(sfreq, frequencies)
    assert data.preparation.notch == notch
    assert all(power_at(data, hz) < power_at(data, 20) for hz in frequencies if hz)
    assert any("Removed mains hum" in note for note in data.notes)


def test_signal_without_hum_is_left_as_it_is():
    assert humming(250, (0, 40)).preparation.notch is None


def test_hum_that_is_kept_is_warned_of():
    data = humming(128, (0, 50), notch="none")
    assert power_at(data, 50) > 100 * power_at(data, 20)
    assert any("hum at 50 Hz was kept" in warning for warning in data.warnings)


def test_a_papers_space_keeps_the_hum_of_its_own_corpus_alone(real_data):
    papers, compact = (default_data(load_space(name)) for name in ("kurdthongmee", "compact"))
    assert read_data(None, papers).preparation.notch is None
    assert read_data("bonn:A-B", papers).preparation.notch is None
    assert read_data("bonn:A-B", compact).preparation.notch == 50
    assert read_data(real_data / "ssvep", papers).preparation.notch == 50


def test_a_study_that_kept_the_hum_gets_its_data_as_it_was(real_data):
    stored = load_data("bonn:A-B", notch="none")
    again = as_stored(load_data("bonn:A-B"), stored.fingerprint, stored.preparation)
    assert np.array_equal(again.x, stored.x)
