"""The part of a fixture that format 1 lacks: every family, an ensemble, filters, --adapt, --context and a detector."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

import eegnas
from tests.runtime.loud import write_edf

SFREQ, SECONDS, SEIZURE = 64, 64, (32, 48)
SPACE = """\
choices: {family: [trees, covariance, waveform, kernels, whitened, evoked, network], filters: [2, 3]}
layers:
  - choose: $family
    cases:
      trees: [spectra: {window: 1s, bands: 5, high: 24, statistics: true}, trees: {count: 3, leaves: 4}]
      covariance: [covariance: {window: 1s, high: 24}, ridge]
      waveform: [waveform: {high: 8}, ridge]
      kernels: [kernels: {count: 8, positions: 64}, ridge]
      whitened: [whitened_spectrum: {window: 1s, high: 24}, ridge]
      evoked: [evoked_covariance: {high: 8, components: 2}, ridge]
      network: [conv: {filters: $filters, kernel: 250ms}, log_power: 8, batch_norm, global_pool]
recipe: {learning_rate: 0.02, batch: 8, epoch_steps: 20}
stages: [{epochs: 3, folds: 2}]
search:
  ensembles: true
  gate: {kind: none}
  start_with: [trees, covariance, waveform, kernels, whitened, evoked, network]
architectures:
  trees: {choices: {family: trees}}
  covariance: {choices: {family: covariance}}
  waveform: {choices: {family: waveform}}
  kernels: {choices: {family: kernels}}
  whitened: {choices: {family: whitened}}
  evoked: {choices: {family: evoked}}
  network: {choices: {family: network}}
"""


def _recordings():
    """Without its address, which is a path of the machine that made it."""
    data = eegnas.load_data("simulated", window=2, bandpass=(1, 24), adapt="10s", context=1)
    return replace(data, load_arguments=None)


def search(trials):
    """In the fixture's folder."""
    flags = {"name": "long", "max_channels": 2, "target": "cortex-m4", "workers": 0, "quiet": True}
    return eegnas.search(_recordings(), space="long.yaml", trials=trials, **flags)


def answers(path):
    """A model's probability of a seizure in each window of one recording, and the onsets and lengths of its events."""
    model, recording = eegnas.load_model(path), "simulated/0.edf"
    return {
        "windows": [row["probabilities"]["seizure"] for row in model.predict(recording, windows=True)],
        "events": [[event["onset"], event["duration"]] for event in model.detect(recording)["events"]],
    }


def _write_recordings(folder):
    folder.mkdir()
    rng, time = np.random.default_rng(0), np.arange(SECONDS * SFREQ) / SFREQ
    during = (time >= SEIZURE[0]) & (time < SEIZURE[1])
    for number in range(8):
        wave = 5 * np.sin(2 * np.pi * rng.uniform(3, 6) * time) * during
        signals = {
            name: rng.normal(0, 20, len(time)) * (1 + 0.1 * during) + wave for name in ("C3", "C4", "Cz")
        }
        write_edf(folder / f"{number}.edf", SFREQ, **signals)
        row = f"{SEIZURE[0]}\t{SEIZURE[1] - SEIZURE[0]}\tsz"
        (folder / f"{number}_events.tsv").write_text(f"onset\tduration\teventType\n{row}\n")


def make():
    _write_recordings(Path("simulated"))
    Path("long.yaml").write_text(SPACE)
    study = search(trials=7)
    for suffix in ("onnx", "tflite", "keras"):
        study.export(f"model.{suffix}")
    table, trials = study.to_dataframe(), {}
    for number in table[table.state == "complete"].trial:
        trials[number] = answers(*study.export("trial.onnx", pick=number))
    Path("trial.onnx").unlink()
    found = {"summary": study.summary(), "best": answers("model.onnx"), "trials": trials}
    Path("expected.json").write_text(json.dumps(found, indent=1))
