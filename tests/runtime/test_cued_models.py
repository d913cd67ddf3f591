"""Models of cued trials, searched on simulated responses. MNE's Epochs say what each trial is."""

import csv
import pickle

import mne
import numpy as np
import pytest

import eegnas
from eegnas import InputError, SearchClassifier, load_model
from eegnas.data.signal.provenance import provenance_of
from tests.runtime.loud import LOUD, SFREQ, signal, write_model

RATE, CHANNELS, IDS = 128, ["Fz", "Cz", "Pz", "Oz"], {"standard": 1, "target": 2}


@pytest.fixture(autouse=True, scope="module")
def _quiet_mne():
    with mne.use_log_level("error"):
        yield


@pytest.fixture(scope="module")
def space(tmp_path_factory):
    path = tmp_path_factory.mktemp("space") / "waveform.yaml"
    path.write_text("title: A waveform\nlayers: [waveform: {high: 14, components: 4}, ridge]\n")
    return path


def simulated(seed, trials=120):
    """A target is followed by a wave at 0.3 s. Each channel has an offset, and all share much of their noise."""
    rng = np.random.default_rng(seed)
    cues = np.cumsum(rng.integers(70, 110, trials)) + RATE
    targets = rng.random(trials) < 0.4
    x = rng.normal(0, 5, (4, cues[-1] + 2 * RATE)) + rng.normal(0, 100, (4, 1))
    x += rng.normal(0, 10, x.shape[1])
    for cue in cues[targets]:
        x[:, cue + 28 : cue + 48] += np.outer([0, 4, 14, 6], np.hanning(20))
    raw = mne.io.RawArray(x / 1e6, mne.create_info(CHANNELS, RATE, "eeg"))
    return raw.set_annotations(mne.Annotations(cues / RATE, 0, np.where(targets, "target", "standard")))


def epochs_of(raw, tmin=-0.2, tmax=0.6, **options):
    events, _ = mne.events_from_annotations(raw, IDS)
    return mne.Epochs(raw, events, IDS, tmin, tmax, preload=True, **options)


def searched(data, space, folder, **options):
    study = eegnas.search(data, space=space, trials=1, workers=0, quiet=True, db=folder / "db", **options)
    return load_model(study.export(folder / "model.onnx")[0])


def chances(rows):
    return np.array([row["probabilities"]["target"] for row in rows])


@pytest.fixture(scope="module")
def model(space, tmp_path_factory):
    """Searched on Epochs from -0.2 s, with MNE's default baseline and an average reference."""
    return searched(epochs_of(simulated(0).set_eeg_reference()), space, tmp_path_factory.mktemp("model"))


def test_a_model_remembers_its_epochs(model):
    about = model.metadata
    assert (about["cued"], about["epoch"][0]) == (True, pytest.approx(-0.2, abs=1 / RATE))
    assert (about["preparation"]["baseline"], about["preparation"]["reference"]) == ([0, 27], "average")


@pytest.mark.parametrize("seed", range(1, 5))
def test_every_kind_of_source_gives_the_graphs_answer_on_mnes_epochs(model, tmp_path, seed):
    rng, raw = np.random.default_rng(seed), simulated(seed, 20)
    raw.annotations.append(rng.uniform(2, 10), 1, "BAD_move")
    expected = epochs_of(raw.copy().set_eeg_reference())
    truth = model._runner.run(expected.get_data() * 1e6)[:, 1]
    raw.reorder_channels(list(rng.permutation(CHANNELS))).save(tmp_path / "a_raw.fif")
    wider = epochs_of(raw, -rng.uniform(0.2, 0.6), rng.uniform(0.6, 1), reject_by_annotation=False)
    wider = wider[np.isin(wider.events[:, 0], expected.events[:, 0])]
    wider.save(tmp_path / "a-epo.fif")
    assert len(expected) < 20
    sources = {"all": (raw, tmp_path / "a_raw.fif"), None: (wider, tmp_path / "a-epo.fif")}
    for events, source in ((events, source) for events, some in sources.items() for source in some):
        rows = model.predict(source, events=events)
        assert chances(rows) == pytest.approx(truth, abs=1e-3)
        assert [row["onset"] for row in rows] == pytest.approx(expected.events[:, 0] / RATE, abs=1e-5)
        assert [IDS[row["event"]] for row in rows] == expected.events[:, 2].tolist()
        scores = eegnas.test(model, source, events=events)
        assert scores["accuracy"] == np.mean((truth > 0.5) == (expected.events[:, 2] == 2))


def test_a_loaded_data_set_gets_what_it_lacks_or_is_refused(model):
    raw = simulated(1)
    loaded = eegnas.load_data(epochs_of(raw.reorder_channels(CHANNELS[::-1]), baseline=None))
    assert eegnas.test(model, loaded)["confusion"] == eegnas.test(model, raw)["confusion"]
    with pytest.raises(InputError, match=r"classifies -0\.2\d* to .* was cut from 0 to"):
        eegnas.test(model, eegnas.load_data(epochs_of(raw, 0, 103 / RATE, baseline=None)))


def test_seconds_that_the_trials_lack_are_refused(model):
    for entry in (model.predict, lambda epochs: eegnas.test(model, epochs)):
        with pytest.raises(InputError, match="hold 0 to 1"):
            entry(epochs_of(simulated(1, 20), 0, 1, baseline=None))


def test_a_cued_model_is_tiled_only_if_a_step_asks_for_it(model):
    raw = simulated(1, 20)
    with pytest.raises(InputError, match=r"has the events standard \(\d+\), target"):
        model.predict(raw, windows=True)
    with pytest.raises(InputError, match="no cue is known"):
        model.predict(raw.get_data(), unit="V", sfreq=RATE)
    rows = model.predict(raw, step="250ms")
    assert [row["onset"] for row in rows] == list(np.arange(0, raw.n_times - 103, 32) / RATE)
    trial = raw.get_data()[:, 64 : 64 + 104]
    assert model.predict(trial, unit="V").probabilities == pytest.approx(rows[2]["probabilities"], abs=1e-4)


def test_the_command_gives_a_row_for_each_marker(cli, model, tmp_path):
    raw = simulated(1, 20)
    raw.export(tmp_path / "a.edf")
    done = cli("predict", model._name, "a.edf", "--events", "target=hit", "--csv", cwd=tmp_path)
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert list(rows[0]) == ["file", "onset", "event", "label", "standard", "target"]
    onsets = raw.annotations.onset[raw.annotations.description == "target"]
    assert [float(row["onset"]) for row in rows] == pytest.approx(onsets, abs=1e-3)
    assert {row["event"] for row in rows} == {"hit"}


def test_an_epoch_that_gets_no_row_is_warned_of(model):
    epochs = epochs_of(simulated(1, 20))
    epochs._data[3] = np.nan
    with pytest.warns(UserWarning, match="Left out 1 of 20"):
        assert len(model.predict(epochs)) == 19


def test_signal_that_lacks_the_filter_of_training_is_refused_whatever_it_states(space, tmp_path):
    model = searched(epochs_of(simulated(0).filter(1, 12), baseline=None), space, tmp_path)
    raw = simulated(1, 30)
    filtered = epochs_of(raw.copy().filter(1, 12), baseline=None)
    assert eegnas.test(model, filtered)["accuracy"] > 0.8
    assert len(model.predict(filtered.get_data(), unit="V")) == 30
    for source, options in ((raw, {"events": "all"}), (epochs_of(raw).get_data(), {"unit": "V"})):
        with pytest.raises(InputError, match=r"raw\.filter\(1\.0, 12\.0\)"):
            model.predict(source, **options)
    with pytest.raises(InputError, match="filtered out of the model's training signal"):
        eegnas.test(model, raw)


def test_signal_that_has_lost_what_the_model_uses_is_refused(space, tmp_path):
    model, raw = searched(simulated(0), space, tmp_path, events="all", tmin=0, tmax=0.6), simulated(1, 30)
    assert eegnas.test(model, epochs_of(raw.copy().filter(None, 40)))["accuracy"] > 0.8
    for lost, reason in (
        (raw.copy().filter(None, 5), "lowpass filter at 5 Hz"),
        (raw.copy().filter(8, None), "highpass filter at 8 Hz"),
        (raw.copy().set_eeg_reference(), "referenced to an average"),
        (raw.copy().set_eeg_reference(["Fz", "Oz"]), "set in MNE"),
        (raw.copy().resample(6), "nothing above 3 Hz"),
    ):
        with pytest.raises(InputError, match=reason):
            model.predict(lost, events="all")


def test_a_reference_that_cannot_be_repeated_is_asked_for(space, tmp_path):
    def linked(seed):
        return epochs_of(simulated(seed).set_eeg_reference(["Fz", "Oz"]).drop_channels("Oz"))

    model = searched(linked(0), space, tmp_path)
    assert eegnas.test(model, linked(1))["accuracy"] > 0.8
    with pytest.raises(InputError, match="states no reference"):
        eegnas.test(model, simulated(1))


def test_a_baseline_that_a_model_would_feel_must_be_that_of_training(tmp_path):
    source = {"sfreq": SFREQ, "references": ("",)}
    model = load_model(write_model(tmp_path / "m.onnx", sources=[source], uses_offsets=True))
    epochs = mne.EpochsArray(
        signal(8).reshape(2, 1, -1) / 1e6, mne.create_info(["C3"], SFREQ, "eeg"), tmin=-1
    )
    assert len(model.predict(epochs)) == 2
    with pytest.raises(InputError, match="baseline=None"):
        model.predict(epochs.apply_baseline())


def test_the_classifier_matches_channels_by_name_and_cuts_wider_epochs(space):
    parts = [epochs_of(simulated(seed, 40)) for seed in range(4)]
    parts[1].reorder_channels(CHANNELS[::-1])
    y = np.concatenate([part.events[:, 2] for part in parts])
    classifier = SearchClassifier(space=space, trials=1).fit(parts, y, np.repeat(range(4), 40))
    new = simulated(9)
    epochs = epochs_of(new)
    assert classifier.score(epochs, epochs.events[:, 2]) > 0.85
    expected = classifier.predict_proba(epochs.get_data() * 1e6)
    classifier = pickle.loads(pickle.dumps(classifier))
    assert classifier.predict_proba(epochs_of(new, -0.5, 1)) == pytest.approx(expected, abs=1e-3)
    with pytest.raises(InputError, match="1,000,000 times smaller"):
        classifier.predict(epochs.get_data())


@pytest.mark.parametrize("epoch", [(None, None), (0, 4)], ids=["from arrays", "from Epochs without events"])
def test_a_model_without_a_cue_takes_its_place_in_longer_trials_or_asks(tmp_path, epoch):
    model = load_model(write_model(tmp_path / "m.onnx", epoch=epoch, cued=False))
    x = np.stack([signal(8, [(0, 4)]), signal(8, [(4, 8)])] * 2)[:, None] / 1e6
    events = np.column_stack([1000 * np.arange(4), np.zeros(4, int), [1, 2, 1, 2]])
    info, names = mne.create_info(["C3"], SFREQ, "eeg"), {"calm": 1, "seizure": 2}
    epochs, options = mne.EpochsArray(x, info, events, -4, names), {}
    if epoch == (None, None):
        options = {"tmin": 0}
        for entry in (model.predict, lambda epochs: eegnas.test(model, epochs)):
            with pytest.raises(InputError, match="hold -4 to 4 s.*not told where"):
                entry(epochs)
    assert [row["label"] for row in model.predict(epochs, **options)] == ["calm", "seizure"] * 2
    assert eegnas.test(model, epochs, **options)["confusion"] == [[2, 0], [0, 2]]


def test_a_trial_of_several_windows_gets_their_mean_and_is_tested_on_each(tmp_path):
    model = load_model(write_model(tmp_path / "m.onnx", epoch=(1, 9)))
    x = signal(40, [(7, 11), (21, 29)])
    raw = mne.io.RawArray(x[None] / 1e6, mne.create_info(["C3"], SFREQ, "eeg"))
    raw.set_annotations(mne.Annotations([2, 20], 0, ["calm", "seizure"]))
    rows = model.predict(raw, events="all")
    assert [row["probabilities"]["seizure"] for row in rows] == pytest.approx([0.5, 1], abs=0.01)
    assert eegnas.test(model, raw)["confusion"] == [[1, 1], [0, 2]]


def test_a_step_leaves_the_context_of_each_window_as_it_is(tmp_path):
    model = load_model(write_model(tmp_path / "m.onnx", preparation={"context": 2, "looks_ahead": True}))
    x = signal(60, [(21, 30)], size=90)
    tiles, steps = (model.predict(x, sfreq=SFREQ, windows=True, step=step) for step in (None, "1s"))
    assert steps[::4] == tiles


def test_marked_signal_is_left_out_as_mne_leaves_it_out(loud):
    raw = mne.io.RawArray(
        signal(40, [(9, 19)], size=LOUD / 10)[None] / 1e6, mne.create_info(["C3"], SFREQ, "eeg")
    )
    raw.set_annotations(mne.Annotations([9], [10], ["BAD_movement"]))
    kept = mne.make_fixed_length_epochs(raw, 4, preload=True).events[:, 0] / SFREQ
    assert [row["onset"] for row in loud.predict(raw, windows=True)] == kept.tolist()
    assert "Left out 3 of 10 windows" in loud.predict(raw).notes[-1]


@pytest.mark.parametrize(
    ("epoch", "onsets", "y", "cued"),
    [
        ((0, 30), 30 * np.arange(60), np.arange(60) // 10 % 3, False),
        ((0, 2), np.arange(60), np.arange(60) // 30, False),
        ((0, 2), np.full(60, np.nan), np.arange(60) % 2, False),
        ((0, 0.8), 0.2 * np.arange(60), np.arange(60) % 6 == 0, True),
        ((0, 4), 8 * np.arange(60), np.arange(60) // 30, True),
        ((-1, 29), 30 * np.arange(60), np.arange(60) // 30, True),
    ],
    ids=["stages", "overlapping rest", "counted", "flashes", "blocks of trials", "before the cue"],
)
def test_events_that_only_cut_up_a_lasting_state_are_no_cues(epoch, onsets, y, cued):
    assert provenance_of((), epoch, np.zeros(60), onsets, y.astype(int)).cued == cued
