"""The part of a fixture that formats 1 and 2 lack: a number, calibration, a model for each person and a nested search.

Its space has boosted trees, a Gaussian head, joined features and ensembles.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

import eegnas

SFREQ, PEOPLE, EXAMPLES_EACH = 32, 8, 24
SPACE = """\
choices: {family: [boosted, rbf, joined], bands: [3, 4]}
layers:
  - choose: $family
    cases:
      boosted: [spectra: {window: 1s, bands: $bands, high: 15}, boosted: {rounds: 8, leaves: 3, rate: 0.5}]
      rbf: [spectra: {window: 1s, bands: $bands, high: 15}, rbf: 6]
      joined: [spectra: {window: 1s, bands: $bands, high: 15}, covariance: {window: 1s, high: 15}, ridge]
stages: [{epochs: 1, folds: 2}]
search:
  ensembles: true
  gate: {kind: none}
  start_with: [boosted, rbf, joined]
architectures:
  boosted: {choices: {family: boosted, bands: 4}}
  rbf: {choices: {family: rbf, bands: 4}}
  joined: {choices: {family: joined, bands: 4}}
"""
STUDIES = {
    "number": {"trials": 3},
    "calibrated": {"trials": 3, "calibrate": 3},
    "each": {"trials": 1, "per_subject": True},
    "nested": {"trials": 1, "nested": 2},
}


def simulated(regress=False, people=range(PEOPLE)):
    """In the fixture's folder. The label is the size of a 10 Hz rhythm, or whether that is large."""
    with np.load("simulated.npz") as stored:
        rows = np.isin(stored["people"], people)
        x, sizes, whose = (stored[key][rows] for key in ("x", "sizes", "people"))
    return eegnas.from_arrays(
        x.astype(np.float32),
        sizes if regress else np.where(sizes > 10, "rest", "task"),
        sfreq=SFREQ,
        groups=[f"p{person}" for person in whose],
        channels=["O1", "O2"],
        covariates={"age": 20 + 5 * whose},
        regress=regress,
        name="simulated",
    )


def search(name, **changes):
    data = simulated(regress=name == "number")
    return eegnas.search(
        data, space="people.yaml", name=name, workers=0, quiet=True, **STUDIES[name] | changes
    )


def answers(path):
    """A model's probabilities, or its value and interval, for the first examples."""
    with np.load("simulated.npz") as stored:
        found = eegnas.load_model(path).predict(stored["x"][:4].astype(np.float32), sfreq=SFREQ)
    return [
        [one.value, *one.interval] if hasattr(one, "value") else [*one.probabilities.values()]
        for one in found
    ]


def answers_of_trials(study):
    """For each complete trial, those of each file that it exports."""
    table = study.to_dataframe()
    with tempfile.TemporaryDirectory() as folder:
        return {
            str(number): [answers(path) for path in study.export(folder, pick=number)]
            for number in table[table.state == "complete"].trial
        }


def _write_signals():
    rng, count = np.random.default_rng(0), PEOPLE * EXAMPLES_EACH
    people, sizes = (
        np.arange(count) // EXAMPLES_EACH,
        rng.integers(0, 11, count) + 11 * (np.arange(count) % 2),
    )
    rhythm = np.sin(2 * np.pi * (10 * np.arange(2 * SFREQ) / SFREQ + rng.random((count, 2, 1))))
    x = rng.normal(0, 12, rhythm.shape) + (sizes + people)[:, None, None] * rhythm
    np.savez_compressed("simulated.npz", x=x.round().astype(np.int8), sizes=sizes, people=people)


def make():
    _write_signals()
    Path("people.yaml").write_text(SPACE)
    expected = {}
    for name in STUDIES:
        search(name)
        study = eegnas.load_study(name)
        expected[name] = {"summary": study.summary(), "trials": answers_of_trials(study)}
        for other_person in study.export(f"{name}.onnx")[1:]:
            other_person.unlink()
    eegnas.calibrate("calibrated.onnx", simulated(people=[0]), out="mine.onnx")
    expected["models"] = {path.name: answers(path) for path in sorted(Path().glob("*.onnx"))}
    Path("expected.json").write_text(json.dumps(expected))
