"""The MATLAB layouts of the BCI competitions, as their publishers describe them and as MOABB reads them."""

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from eegnas import InputError, load_data
from eegnas.data.readers import open_signals
from tests.data.files import noise

FOUR_CLASSES = ["left hand", "right hand", "feet", "tongue"]


def cell(items):
    made = np.empty(len(items), object)
    made[:] = items
    return made


def opened(folder, variables):
    savemat(folder / "a.mat", variables)
    signals = open_signals(folder / "a.mat", "a.mat")
    return signals.pick(), [
        (event.onset, event.type) for found in signals.events(None) for event in found.events
    ]


X, NFO = noise(0, 3, 10, 100), {"fs": 100.0, "clab": cell(["C3", "Cz", "C4"])}
TENTHS, CLASSES, POS = (10 * X.T).astype(np.int16), cell(["left", "foot"]), [101.0, 301, 501]
BERLIN = {
    "IV 1": {"cnt": TENTHS, "nfo": NFO | {"classes": CLASSES}, "mrk": {"pos": POS, "y": [1.0, -1, 1]}},
    "III IVa": {
        "cnt": TENTHS,
        "nfo": NFO,
        "mrk": {"pos": [*POS, 701], "y": [2, 1, 2, np.nan], "className": CLASSES},
    },
    "the toolbox": {
        "cnt": NFO | {"x": X.T + 1e-6},
        "mrk": {"time": [1010, 3010, 5010], "y": [[0, 1, 0], [1, 0, 1]], "className": CLASSES},
    },
}


@pytest.mark.parametrize("layout", BERLIN)
def test_berlins_files_give_microvolts_and_named_cues(layout, tmp_path):
    recording, events = opened(tmp_path, BERLIN[layout])
    assert (recording.channels, recording.sfreq) == (("C3", "Cz", "C4"), 100)
    np.testing.assert_allclose(recording.read(), X, atol=1e-4)
    assert events == [(1, "foot"), (3, "left"), (5, "foot")]


def test_berlins_evaluation_files_have_no_cues(tmp_path):
    recording, events = opened(tmp_path, {"cnt": TENTHS, "nfo": NFO})
    assert (recording.read().std(), events) == (pytest.approx(X.std()), [])


def run(seed, channels=25, trials=8, **more):
    return {
        "X": noise(seed, channels, 2 * trials + 3, 250).T,
        "trial": 251 + 500 * np.arange(trials),
        "y": np.random.default_rng(seed).permutation(trials) % 4 + 1,
        "fs": 250,
        "classes": cell(FOUR_CLASSES),
        "artifacts": np.zeros(trials),
    } | more


def test_the_examples_of_a_cell_of_runs_are_moabbs_without_eog_and_flagged_trials(tmp_path):
    import mne
    from moabb.datasets.bnci.base import _convert_run

    (tmp_path / "S01").mkdir()
    runs = [run(0, trials=0), run(1), run(2, artifacts=np.arange(8) == 3)]
    savemat(path := tmp_path / "S01" / "A01T.mat", {"data": cell(runs)})
    data = load_data(tmp_path, events="all", tmin=0.5, tmax=1.5)
    x, names = [], []
    for stored in loadmat(path, struct_as_record=False, squeeze_me=True)["data"][1:]:
        raw, event_id = _convert_run(stored, verbose=False)
        events = mne.find_events(raw, verbose=False)[stored.artifacts == 0]
        epochs = mne.Epochs(raw, events, event_id, 0.5, 1.5, baseline=None, verbose=False)
        x.append(epochs.get_data(verbose=False)[:, :22, :-1] * 1e6)
        names += [FOUR_CLASSES[code - 1] for code in events[:, 2]]
    order = np.argsort(data.onsets)
    np.testing.assert_allclose(np.array(data.x)[order], np.concatenate(x), atol=1e-3)
    assert [data.classes[label] for label in data.y[order]] == names
    assert data.preparation.channels[7::2][:3] == ("C3", "Cz", "C4")


def test_no_example_reaches_from_one_run_into_the_next(tmp_path):
    recording, events = opened(tmp_path, {"data": cell([run(0, 3, 2), run(1, 3, 2)])})
    assert [(stretch.start, stretch.stop) for stretch in recording.stretches()] == [(0, 1750), (1750, 3500)]
    assert [onset for onset, _ in events] == [1, 3, 8, 10]


def test_a_spellers_code_for_every_sample_gives_a_cue_for_each_flash(tmp_path):
    y = np.zeros(1750)
    y[250:260], y[500:510] = 2, 1
    single = run(0, 2, 2, y=y, classes=cell(["NonTarget", "Target"])) | {"channels": cell(["Fz", "Cz"])}
    recording, events = opened(tmp_path, {"data": single})
    assert (recording.channels, events) == (("Fz", "Cz"), [(1, "Target"), (2, "NonTarget")])


def test_runs_that_differ_and_cells_of_other_structs_are_named(tmp_path):
    with pytest.raises(InputError, match="runs in a.mat differ"):
        opened(tmp_path, {"data": cell([run(0, 3), run(1, 4)])})
    with pytest.raises(InputError, match=r"array of structs \(blocks\)"):
        opened(tmp_path, {"blocks": cell([{"eeg": X}, {"eeg": X}])})
