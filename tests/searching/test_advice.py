from time import monotonic

import numpy as np
import pytest

import eegnas
from eegnas.api.searching import make_request
from eegnas.progress import Progress
from eegnas.searching.driver.run import StudyHooks, run_search
from eegnas.searching.options import SearchOptions
from eegnas.study.storage.store import Store

SPACE = "layers: [spectra: {window: 1s, bands: 4}, ridge]\nstages: [{epochs: 1, folds: 5}]\n"
RATE, SECONDS = 64, 120


def advised(folder, gain_spread, effect, run_seconds):
    """Twelve simulated people, in whom one of two states is louder. The states take turns."""
    rng, rows = np.random.default_rng(0), ["path,label,subject,start,end"]
    for person in range(12):
        states = (np.arange(SECONDS * RATE) // (run_seconds * RATE) + person) % 2
        gain = np.exp(gain_spread * rng.normal() + effect * states)
        np.save(folder / f"p{person}.npy", 20 * gain * rng.normal(size=(1, SECONDS * RATE)))
        for start in range(0, SECONDS, run_seconds):
            rows.append(f"p{person}.npy,{'ab'[states[start * RATE]]},p{person},{start},{start + run_seconds}")
    (folder / "manifest.csv").write_text("\n".join(rows))
    (folder / "space.yaml").write_text(SPACE)
    data = eegnas.load_data(folder / "manifest.csv", sfreq=RATE, window="2s")
    options = SearchOptions(space=folder / "space.yaml", trials=1, workers=0, db=folder)
    request = make_request(options, data, {}, monotonic())
    study = run_search(request, Store(folder, create=True), Progress(), StudyHooks())
    return [advice.option.split()[0] for advice in study.advice]


@pytest.mark.parametrize(
    ("gain_spread", "effect", "run_seconds", "expected"),
    [(0.6, 0.5, 2, ["--adapt"]), (0, 0.08, 30, ["--context"]), (0, 0.15, 2, []), (0, 0.08, SECONDS, [])],
    ids=["people differ in gain", "states last", "neither", "a label for each recording"],
)
def test_an_option_is_advised_only_where_it_helps(tmp_path, gain_spread, effect, run_seconds, expected):
    assert advised(tmp_path, gain_spread, effect, run_seconds) == expected
