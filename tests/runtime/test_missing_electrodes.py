"""`--missing interpolate` and `--channels O1=O2`. MNE says what the interpolated signal is."""

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eegnas
from eegnas.data.signal.electrodes.choice import ChannelChoice
from eegnas.data.signal.signals import array_signals
from eegnas.errors import InputError, NeedsOption
from tests.runtime.loud import SFREQ, assert_same_rows, signal, write_edf, write_model

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2 Oz PO3 FCC3h TP9".split()
pytestmark = pytest.mark.filterwarnings("ignore:.*can cost much accuracy")
X = np.random.default_rng(0).normal(0, 30, (len(CAP), 50))


@pytest.fixture(scope="module")
def by_mne():
    montage = mne.channels.make_standard_montage("colin27_1005")
    whole = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    origin = mne.bem.fit_sphere_to_headshape(whole, units="m", verbose=False)[1]

    def interpolate(bad):
        raw = mne.io.RawArray(X.copy(), mne.create_info(CAP, 100, "eeg"), verbose=False).set_montage(montage)
        raw.info["bads"] = list(bad)
        return dict(zip(CAP, raw.interpolate_bads(origin=origin, verbose=False).get_data(), strict=True))

    return interpolate


def rebuilt(wanted, rows):
    signals = array_signals(np.array(list(rows.values())), "a.edf", list(rows))
    return ChannelChoice.parse(tuple(wanted), missing="interpolate").pick(signals)


@settings(max_examples=10)
@given(st.lists(st.sampled_from(CAP), min_size=1, max_size=19, unique=True))
def test_interpolation_is_mnes(by_mne, bad):
    rows = {f"EEG {name}-REF": x for name, x in zip(CAP, X, strict=True) if name not in bad}
    found = rebuilt(CAP, rows | {"ECG": 99 * X[0]})
    np.testing.assert_allclose(found.read(), list(by_mne(bad).values()), atol=0.15)
    assert all(name in found.notes[0] for name in bad)


def test_a_bipolar_channel_is_rebuilt_from_a_bipolar_chain(by_mne):
    kept = [row for row, name in enumerate(CAP) if name != "O1"]
    chain = {f"{CAP[a]}-{CAP[b]}": X[a] - X[b] for a, b in zip(kept, kept[1:], strict=False)}  # noqa: RUF007
    truth = by_mne(["O1"])
    np.testing.assert_allclose(rebuilt(["T5-O1"], chain).read()[0], truth["P7"] - truth["O1"], atol=0.15)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "m.onnx"
    return eegnas.load_model(write_model(path, ("O1", "O2", "Cz", "C3"), classes=("background", "seizure")))


@pytest.fixture(scope="module")
def rows():
    """No O1 or C3."""
    names = "O2", "Oz", "P3", "Cz", "C1"
    return {name: signal(60, [(20, 40)], size=60 + 9 * seed, seed=seed) for seed, name in enumerate(names)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, rows):
    folder = tmp_path_factory.mktemp("data")
    write_edf(folder / "a.edf", **rows)
    (folder / "a_events.tsv").write_text("onset\tduration\teventType\n20\t20\tsz\n")
    return folder


def test_the_refusal_names_every_missing_channel_and_both_ways_out(model, folder):
    for attempt in (model.predict, model.detect, lambda path: eegnas.test(model, path.parent)):
        with pytest.raises(InputError, match='no channels "O1", "C3".*--missing interpolate.*O1=Oz,C3=C1'):
            attempt(folder / "a.edf")
    with pytest.raises(NeedsOption) as refusal:
        model.predict(folder / "a.edf", channels="O1=O2")
    assert refusal.value.ways_out == ("--missing interpolate", "--channels O1=O2,C3=C1")


@pytest.mark.parametrize("channels", ["O1=O2,C3=C1", " o1 = O2; C3=C1", {"O1": "O2", "C3": "C1"}])
def test_a_stand_in_is_read_in_the_place_of_its_channel(model, rows, channels):
    x, same = np.array(list(rows.values())), np.array([rows[name] for name in ("O2", "O2", "Cz", "C1")])
    with pytest.warns(UserWarning, match="O2 in place of O1"):
        found = model.predict(x, sfreq=SFREQ, labels=list(rows), channels=channels)
    assert found.probabilities == model.predict(same, sfreq=SFREQ).probabilities
    assert found.notes[0].startswith("Used O2 in place of O1, C1 in place of C3.")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"missing": "interpolate"}, "Rebuilt O1, C3 from 5 other channels"),
        ({"channels": "O1=O2,C3=C1"}, "Used O2 in place of O1"),
        ({"channels": "O1=O2", "missing": "interpolate"}, "Rebuilt C3 from"),
    ],
)
def test_every_command_reads_the_same_signal_and_says_so(model, folder, rows, tmp_path, options, said):
    expected, stream = (
        model.predict(folder / "a.edf", windows=True, **options),
        model.stream(labels=list(rows), **options),
    )
    assert_same_rows(stream.push(np.array(list(rows.values()))), expected, 1e-3)
    tested = eegnas.test(model, folder, predictions=tmp_path / "p.csv", **options)
    chances = np.loadtxt(tmp_path / "p.csv", delimiter=",", skiprows=1, usecols=-1)
    assert chances == pytest.approx([row["probabilities"]["seizure"] for row in expected], abs=1e-5)
    for notes in (stream.notes, tested["warnings"], model.detect(folder / "a.edf", **options)["notes"]):
        assert said in " ".join(notes)


def test_a_channel_that_is_marked_as_bad_is_rebuilt_and_no_source(model):
    x = np.tile(signal(8), (6, 1)) / 1e6
    x[[0, 4]] = signal(8, size=900) / 1e6
    raw = mne.io.RawArray(x, mne.create_info("O1 O2 Cz C3 Oz Pz".split(), SFREQ, "eeg"), verbose=False)
    raw.info["bads"] = ["O1", "Oz"]
    assert model.predict(raw, missing="interpolate").label == "background"


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"channels": "Oz=O1"}, "the model takes no Oz"),
        ({"channels": "O1=O2,C1"}, "one stand-in"),
        ({"channels": "O1=O2,O1=Oz"}, "one stand-in"),
        ({"channels": "O1=P7", "missing": "interpolate"}, '"P7"'),
        ({"missing": "zero"}, '--missing is "zero"'),
    ],
)
def test_a_mistake_is_named(model, folder, options, reason):
    with pytest.raises(InputError, match=reason):
        model.predict(folder / "a.edf", **options)


def test_electrodes_without_a_known_place_are_not_interpolated():
    with pytest.raises(InputError, match="10-05 system.*E3=NAME"):
        rebuilt(["E1", "E3"], {"E1": X[0], "E2": X[1], "E4": X[2]})
