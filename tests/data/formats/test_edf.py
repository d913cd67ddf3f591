import edfio
import numpy as np
import pytest

from eegnas import InputError, load_data
from eegnas.data.readers import open_signals
from tests.data.files import SFREQ, noise, open_recording, write_edf


@pytest.mark.parametrize(
    "labels",
    [
        ["EEG T5-REF", "EEG O1-REF"],
        ["EEG T5-Ref", "EEG O1-Ref"],
        ["T5-LE", "O1-LE"],
        ["P7", "O1"],
        ["P7-Cz", "O1-Cz"],
    ],
)
def test_a_bipolar_channel_is_derived_under_any_spelling(tmp_path, labels):
    x = noise(0, 3)
    path = write_edf(tmp_path / "a.edf", x, [*labels, "EEG EKG1-REF"])
    np.testing.assert_allclose(open_recording(path, channels="T5-O1").read()[0], x[0] - x[1], atol=1e-3)


def test_a_missing_channel_names_the_file_the_electrode_and_the_others(tmp_path):
    path = write_edf(tmp_path / "p07.edf", noise(0, 2), ["T3", "T5"])
    with pytest.raises(InputError, match=r'p07.edf has no channel "T5-O1".*O1 is missing.*T3, T5'):
        open_recording(path, channels="T5-O1")


def test_duplicate_dummy_and_other_signals_are_left_out(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(0, 5), ["T8-P8", "-", "T8-P8", "ECG", "FZ-CZ"])
    assert open_recording(path).channels == ("T8-P8", "FZ-CZ")


def test_resampling_keeps_a_rhythm_and_lets_nothing_alias(tmp_path):
    time = np.arange(8 * 256) / 256
    x = 100 * np.sin(2 * np.pi * 10 * time) + 100 * np.sin(2 * np.pi * 54 * time)
    slower = open_recording(write_edf(tmp_path / "a.edf", x[None], sfreq=256)).resampled(64).read()[0]
    np.testing.assert_allclose(slower[64:-64], 100 * np.sin(2 * np.pi * 10 * time[::4])[64:-64], atol=1)


def test_channels_at_mixed_rates_come_out_at_the_fastest(tmp_path):
    waves = [100 * np.sin(2 * np.pi * 5 * np.arange(8 * rate) / rate) for rate in (128, 64)]
    recording = open_recording(write_edf(tmp_path / "a.edf", waves, sfreq=[128, 64]))
    assert recording.sfreq == 128
    np.testing.assert_allclose(*recording.read(128, -128), atol=1)


def test_no_window_crosses_a_gap(tmp_path):
    for seed, label in enumerate(("a", "b")):
        signal = edfio.EdfSignal(noise(seed, seconds=10)[0], SFREQ, label="C3", physical_dimension="uV")
        content = edfio.Edf([signal], annotations=[]).to_bytes().replace(b"EDF+C", b"EDF+D")
        for second in (9, 8, 7, 6, 5):  # The second half starts 20 s late.
            content = content.replace(b"+%d\x14\x14\0\0" % second, b"+%d\x14\x14\0" % (second + 20))
        (tmp_path / label).mkdir()
        (tmp_path / label / "x.edf").write_bytes(content)
    data = load_data(tmp_path, window=3)
    assert data.sources[:2].tolist() == ["a/x.edf at 0 s", "a/x.edf at 25 s"]
    np.testing.assert_allclose(data.x[1], noise(0, seconds=10)[:, 5 * SFREQ : 8 * SFREQ], atol=0.01)


@pytest.mark.parametrize(("place", "text"), [(236, b"many    "), (252, b"9999"), (244, b"1e-30   ")])
def test_an_absurd_header_is_refused(tmp_path, place, text):
    content = write_edf(tmp_path / "a.edf", noise(0)).read_bytes()
    (tmp_path / "a.edf").write_bytes(content[:place] + text + content[place + len(text) :])
    with pytest.raises(InputError, match=r"a.edf is (truncated|not a valid)"):
        open_recording(tmp_path / "a.edf")


@pytest.mark.filterwarnings("ignore")
def test_real_files_give_the_samples_that_edfio_gives(real_data):
    paths = [path for path in sorted((real_data / "edf").glob("*df")) if "Hypnogram" not in path.name]
    assert len(paths) > 10
    for path in paths:
        read = edfio.read_bdf if path.suffix == ".bdf" else edfio.read_edf
        signal = read(path, header_encoding="latin-1").signals[0]
        scale = {"V": 1e6, "mV": 1e3}.get(signal.physical_dimension, 1)
        ours = open_signals(path, path.name).select([0]).read()[0]
        np.testing.assert_allclose(ours, signal.data * scale, rtol=1e-5, atol=1e-3, err_msg=path.name)


@pytest.mark.parametrize("ending", [".edf", ".bdf"])
def test_any_span_of_any_channels_is_edfios_however_few_records_are_mapped(tmp_path, monkeypatch, ending):
    x = [*noise(0, 2), noise(1, sfreq=16)[0], *noise(2, 2)]
    path = write_edf(tmp_path / f"a{ending}", x, sfreq=[SFREQ, SFREQ, 16, SFREQ, SFREQ])
    expected = [
        signal.data for signal in (edfio.read_bdf if ending == ".bdf" else edfio.read_edf)(path).signals
    ]
    monkeypatch.setattr("eegnas.data.readers.edf_records.MAP_BYTES", 1700)  # Two or three records.
    signals, random = open_signals(path, path.name), np.random.default_rng(0)
    for _ in range(30):
        rows = random.permutation(5)[: random.integers(2, 6)].tolist()
        start, stop = np.sort(random.choice(8 * SFREQ + 1, 2, replace=False)).tolist()
        for row, found in zip(rows, signals.select(rows).read(start, stop), strict=True):
            slower = signals.select([0, 2]).read()[1]
            np.testing.assert_allclose(found, (slower if row == 2 else expected[row])[start:stop], atol=1e-3)
