"""What a model must be given: the unit, the reference and the rate."""

import json

import numpy as np
import pytest

from eegnas import InputError, explain, load_model
from eegnas import test as score_model
from eegnas.runtime.contract.sensitivity import Sensitivity
from eegnas.runtime.contract.signal_check import SignalCheck
from eegnas.runtime.runners import load_runner
from tests.runtime.loud import LOUD, SFREQ, signal, write_edf, write_model


def folder_of(place, scales):
    for number, scale in enumerate(scales):
        kind = place / "data" / ("calm", "seizure")[number % 2]
        kind.mkdir(parents=True, exist_ok=True)
        np.save(kind / f"{number}.npy", scale * signal(8, size=(20, LOUD)[number % 2], seed=number))
    return place / "data"


@pytest.mark.parametrize("amplitude", [14, None], ids=["format 2", "format 1"])
@pytest.mark.parametrize(("scale", "unit"), [(1e-6, "V"), (1e-3, "mV")])
def test_another_unit_is_refused_at_every_entry_until_it_is_named(tmp_path, amplitude, scale, unit):
    model = load_model(write_model(tmp_path / "m.onnx", amplitude=amplitude))
    x, data = scale * signal(60, [(20, 30)]), folder_of(tmp_path, [scale] * 4)

    def stream(**options):
        detector = model.detector(SFREQ, **options)
        return detector.push(x) + detector.finish()

    entries = [
        lambda **options: model.predict(x, sfreq=SFREQ, **options),
        lambda **options: model.detect(x, sfreq=SFREQ, **options),
        lambda **options: score_model(model, data, sfreq=SFREQ, **options),
        lambda **options: explain(model, data, sfreq=SFREQ, time=0.5, **options),
        stream,
    ]
    for entry in entries:
        with pytest.raises(InputError, match=rf"times smaller.*unit\W+{unit}\b"):
            entry()
        assert entry(unit=unit)


def test_one_recording_in_volts_is_named(tmp_path, loud):
    with pytest.raises(InputError, match=r"calm/2\.npy is about [12],000,000 times smaller"):
        score_model(loud, folder_of(tmp_path, [1, 1, 1e-6, 1]), sfreq=SFREQ)


def test_a_model_of_volts_takes_volts_and_refuses_microvolts(tmp_path):
    model = load_model(write_model(tmp_path / "m.onnx", amplitude=14e-6))
    assert model.predict(1e-6 * signal(4)).examples == 1
    with pytest.raises(InputError, match="1,000,000 times larger.*not microvolts"):
        model.predict(signal(4))


@pytest.mark.filterwarnings("ignore:Flat while")
@pytest.mark.parametrize("seed", range(6))
def test_dead_signal_is_no_wrong_unit(tmp_path, seed):
    """Most of the time, or most of the channels, flat or at an amplifier's own noise."""
    rng, names = np.random.default_rng(seed), ("C3", "C4", "Cz")
    path = write_model(tmp_path / "m.onnx", names, amplitude=14, preparation={"bandpass": (1, 20)})
    x = np.stack([signal(200, seed=seed + row) for row in range(3)])
    if seed % 2:
        x[1:] = 4000
    else:
        x[:, : rng.integers(20, 160) * SFREQ] *= rng.choice([0, 2e-3])
    assert load_model(path).predict(x, sfreq=SFREQ).label == "calm"
    assert load_model(path).detect(x, sfreq=SFREQ)["events"] == []


def test_a_stream_may_wait_for_its_electrodes_but_not_for_ever(loud_file):
    metadata, windows = load_runner(loud_file).metadata, signal(400).reshape(100, 1, -1)
    check = SignalCheck(metadata, live=True)
    for window in np.r_[1e-3 * windows[:30], windows]:
        check.see(window[None])
    check.finish()
    check = SignalCheck(metadata, live=True)
    with pytest.raises(InputError, match="millivolts"):
        [check.see(1e-3 * window[None]) for window in windows]


@pytest.mark.parametrize(
    ("trained", "own_reference", "given", "taken"),
    [
        ("", None, "-REF", True),
        ("", None, "-AVG", False),
        ("", None, "-A2", False),
        ("AVG", None, "-AVG", True),
        ("AVG", None, "-LE", False),
        ("A2", None, "-M2", True),
        ("LE", "average", "-A2", True),
    ],
)
def test_another_stated_reference_is_refused_unless_the_models_own_undoes_it(
    tmp_path, trained, own_reference, given, taken
):
    facts = {"references": (trained,) * 2, "preparation": {"reference": own_reference}}
    model = load_model(write_model(tmp_path / "m.onnx", ("C3", "C4"), **facts))
    path = write_edf(tmp_path / "a.edf", **{f"C3{given}": signal(4), f"C4{given}": signal(4, size=5)})
    (tmp_path / "list.csv").write_text("path,label\na.edf,calm\n")
    for entry in (model.predict, model.detect, lambda _: score_model(model, tmp_path / "list.csv")):
        if taken:
            assert entry(path)
        else:
            with pytest.raises(
                InputError, match=r"a\.edf is referenced to .* but the model's training signal"
            ):
                entry(path)


def test_the_flag_that_a_refused_reference_names_takes_it(cli, tmp_path):
    write_model(tmp_path / "m.onnx", references=("",))
    write_edf(tmp_path / "a.edf", **{"C3-A2": signal(4)})
    command = "predict", "m.onnx", "a.edf", "--json"
    flag = cli(*command, cwd=tmp_path, status=2).stderr.split()[-2:]
    (row,) = json.loads(cli(*command, *flag, cwd=tmp_path).stdout)
    assert (row["label"], "referenced to the right ear" in row["notes"][-1]) == ("calm", True)


def test_test_takes_the_models_channels_in_any_order(tmp_path):
    model = write_model(tmp_path / "m.onnx", ("C3", "C4"))
    write_edf(tmp_path / "a.edf", C3=signal(4, size=LOUD), C4=signal(4))
    (tmp_path / "list.csv").write_text("path,label\na.edf,seizure\n")
    assert score_model(model, tmp_path / "list.csv", channels="C4,C3")["accuracy"] == 1


@pytest.mark.parametrize("hz", [4, 10, 21])
def test_the_lowest_rate_is_about_twice_the_frequency_that_a_model_uses(loud_file, hz):
    def run(x):
        power = np.abs(np.fft.rfft(x[:, 0] * np.hanning(x.shape[2])))[:, 4 * hz]
        return np.column_stack([power, np.full(len(x), 100)]) / (power + 100)[:, None]

    examples = np.random.default_rng(hz).normal(0, 10, (32, 1, 256))
    lowest = Sensitivity(run, examples, load_runner(loud_file).metadata.preparation).lowest_rate()
    assert 2 * hz < lowest <= 2.3 * hz + 2


def test_too_low_a_rate_is_refused_for_files_and_streams(tmp_path):
    model = load_model(write_model(tmp_path / "m.onnx", lowest_sfreq=40))
    assert model.predict(signal(4, sfreq=40), sfreq=40).label == "calm"
    path = write_edf(tmp_path / "a.edf", 32, C3=signal(4, sfreq=32))
    (tmp_path / "list.csv").write_text("path,label\na.edf,calm\n")
    entries = model.predict, model.detect, lambda _: model.detector(32)
    for entry in (*entries, lambda _: score_model(model, tmp_path / "list.csv")):
        with pytest.raises(InputError, match="nothing above 16 Hz.*40 Hz or more"):
            entry(path)


def test_a_model_that_does_not_say_its_lowest_rate_is_asked(tmp_path):
    narrow = load_model(write_model(tmp_path / "narrow.onnx", preparation={"bandpass": (1, 8)}))
    assert narrow.predict(signal(4, sfreq=25), sfreq=25).label == "calm"
    with pytest.raises(InputError, match="nothing above 6 Hz"):
        narrow.predict(signal(4, sfreq=12), sfreq=12)
