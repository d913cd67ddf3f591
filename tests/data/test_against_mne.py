"""Drawn recordings, saved in each format, give the samples and labels of `mne.Epochs`. All signal is simulated."""

from dataclasses import dataclass
from datetime import UTC, datetime

import mne
import mne_bids
import numpy as np
import pytest

from eegnas import load_data
from eegnas.data.cues import find_cues
from eegnas.data.readers import open_signals
from eegnas.data.signal.marks.usable import with_marks

pytestmark = pytest.mark.filterwarnings("ignore")
NAMES = ["Fz", "C3", "C4"]
CODES = {"left": 1, "right": 2}
BAD_NAMES = ["BAD_blink", "bad", "BADmuscle", "Bad-jump", "BAD segment"]
SEEDS = range(4)


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


@dataclass
class Drawn:
    raw: mne.io.BaseRaw
    first: int
    stop: int
    """The samples around a cue that are wanted."""

    @property
    def span(self):
        return {"tmin": self.first / self.raw.info["sfreq"], "tmax": self.stop / self.raw.info["sfreq"]}

    def epochs(self, before=0, after=0):
        rate = self.raw.info["sfreq"]
        events, _ = mne.events_from_annotations(self.raw, CODES)
        tmin, tmax = (self.first - before) / rate, (self.stop + after - 1) / rate
        return mne.Epochs(self.raw, events, CODES, tmin, tmax, baseline=None, preload=True)


def draw(seed):
    """Whole microvolts and whole seconds, which every format holds exactly."""
    random = np.random.default_rng(seed)
    rate, seconds = int(random.choice([64, 100, 128, 250])), 44
    x = random.normal(0, 30, (len(NAMES), seconds * rate)).round()
    raw = mne.io.RawArray(x * 1e-6, mne.create_info(NAMES, rate, "eeg"))
    raw.set_meas_date(datetime(2020, 1, 2, 3, 4, 5, tzinfo=UTC) if seed % 2 else None)
    cues = np.cumsum(random.integers(rate // 2, 5 * rate // 2, 40))
    cues = cues[cues < raw.n_times]
    bad = random.integers(0, raw.n_times - rate, 3)
    raw.set_annotations(
        mne.Annotations(
            np.r_[cues, bad] / rate,
            np.r_[np.zeros(len(cues)), random.integers(2, rate, 3)] / rate,
            [*random.choice(list(CODES), len(cues)), *random.choice(BAD_NAMES, 3)],
        )
    )
    raw.crop(int(random.integers(0, 5)), seconds - int(random.integers(0, 3)) - 1 / rate)
    first = int(random.integers(-rate // 2, rate)) if seed % 3 else -rate // 4
    return Drawn(raw, first, first + int(random.integers(rate // 2, rate)))


def assert_as_mne(data, epochs, before=0, after=0):
    theirs = 1e6 * epochs.get_data()[:, :, before : len(epochs.times) - after]
    assert len(theirs) > 8
    np.testing.assert_allclose(data.x, theirs, atol=0.02)
    assert [CODES[data.classes[label]] for label in data.y] == epochs.events[:, 2].tolist()


def from_first_sample(raw, later=0.0):
    """Some exporters write a cropped recording's annotations at their old times, and then no reader can be right."""
    marks = raw.annotations
    onsets = marks.onset - raw.first_time + later
    plain = mne.io.RawArray(raw.get_data(), raw.info)
    return plain.set_annotations(mne.Annotations(onsets, marks.duration, marks.description))


def save_raw(raw, folder, kind):
    if kind == "Raw":
        return raw
    if kind.startswith("BIDS"):
        place = mne_bids.BIDSPath(subject="01", task="cue", datatype="eeg", root=folder)
        mne_bids.write_raw_bids(from_first_sample(raw), place, format=kind.split()[1], allow_preload=True)
        return folder
    if "fif" in kind:
        raw.save(folder / kind)
    else:
        # MNE keeps onsets in whole microseconds, and rounds them down to a sample for BrainVision.
        from_first_sample(raw, later=1e-6 * kind.endswith(".vhdr")).export(folder / kind)
    return folder / kind


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "kind",
    ["Raw", "x_raw.fif", "x_raw.fif.gz", "x.edf", "x.bdf", "x.vhdr", "x.set", "BIDS BrainVision", "BIDS EDF"],
)
def test_continuous_signal_gives_the_epochs_of_mne(tmp_path, kind, seed):
    drawn = draw(seed)
    data = load_data(save_raw(drawn.raw, tmp_path, kind), events="left,right", **drawn.span)
    assert_as_mne(data, drawn.epochs())


def save_epochs(epochs, folder, kind):
    if kind == "Epochs":
        return epochs
    if "fif" in kind:
        epochs.save(folder / kind)
        return folder / kind
    if kind == "BIDS":
        (folder / "dataset_description.json").write_text("{}")
        (folder / "sub-01" / "eeg").mkdir(parents=True)
        kind, length = "sub-01/eeg/sub-01_task-cue_eeg.set", len(epochs.times) / epochs.info["sfreq"]
        rows = (
            f"{k * length - epochs.tmin}\t0\t{list(CODES)[code - 1]}\n"
            for k, code in enumerate(epochs.events[:, 2])
        )
        (folder / kind.replace("eeg.set", "events.tsv")).write_text(
            "onset\tduration\ttrial_type\n" + "".join(rows)
        )
        # The table alone has the labels.
        epochs = mne.EpochsArray(epochs.get_data(), epochs.info, tmin=epochs.tmin)
        epochs.export(folder / kind)
        return folder
    epochs.export(folder / kind)
    return folder / kind


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["Epochs", "x-epo.fif", "any name.fif", "x.set", "BIDS"])
def test_stored_trials_give_the_epochs_of_mne_whole_or_in_part(tmp_path, kind, seed):
    drawn, before, after = draw(seed), 3 * seed, 7
    epochs = drawn.epochs(before, after)
    source = save_epochs(epochs.copy(), tmp_path, kind)
    assert_as_mne(load_data(source, events="left,right", **drawn.span), epochs, before, after)
    assert_as_mne(load_data(source, events="left,right"), epochs)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["x_raw.fif", "x.vhdr", "x-epo.fif"])
def test_prediction_cuts_the_same_trials(tmp_path, kind, seed):
    drawn = draw(seed)
    epochs = drawn.epochs()
    path = save_epochs(epochs, tmp_path, kind) if "epo" in kind else save_raw(drawn.raw, tmp_path, kind)
    signals, samples = open_signals(path, kind), len(epochs.times)
    recording = with_marks(signals.pick(), signals)
    cues = find_cues(signals, recording, {"left": "L", "right": "R"}, drawn.span["tmin"], samples)
    found = [recording.read(start, start + samples) for start in cues.starts]
    np.testing.assert_allclose(found, 1e6 * epochs.get_data(), atol=0.02)
    assert cues.labels == ["LR"[code - 1] for code in epochs.events[:, 2]]
    crop = 0 if "epo" in kind else drawn.raw.first_time
    np.testing.assert_allclose(cues.onsets, epochs.events[:, 0] / recording.sfreq - crop, atol=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", ["x_raw.fif", "x.edf", "x.vhdr", "x.set"])
def test_without_events_the_windows_are_mnes_fixed_length_epochs(tmp_path, name, seed):
    expected = []
    for offset, label in enumerate(("control", "patient")):
        (tmp_path / label).mkdir()
        raw = draw(seed).raw.apply_function(lambda x, offset=offset: x + offset * 1e-5)
        save_raw(raw, tmp_path / label, name)
        expected += list(1e6 * mne.make_fixed_length_epochs(raw, 2, preload=True).get_data())
    data = load_data(tmp_path, pattern="{label}/*", window=2)
    np.testing.assert_allclose(data.x, expected, atol=0.02)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["Raw", "x_raw.fif"])
def test_joined_recordings_with_a_projector_give_the_epochs_of_mne(tmp_path, kind, seed):
    drawn = draw(seed)
    parts = [drawn.raw.copy().crop(low, low + 11.3) for low in (0, 12, 24)]
    drawn.raw = mne.concatenate_raws(parts).set_eeg_reference(projection=True)
    source = save_raw(drawn.raw, tmp_path, kind)
    assert_as_mne(load_data(source, events="left,right", **drawn.span), drawn.epochs())
    assert not drawn.raw.proj
