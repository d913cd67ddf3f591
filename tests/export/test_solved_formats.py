"""Every solved family, and an ensemble with a network in it, in every format."""

import numpy as np
import pytest

from eegnas import evaluate, load_model, search
from eegnas.models.fitted import StoredModel
from eegnas.runtime.runners import SUFFIXES
from eegnas.study.stored_study import read_study
from tests.models.test_solved import EVERY_FAMILY, TRAIN, dataset, simulated, solver_for
from tests.runtime.loud import describe


@pytest.mark.parametrize("layers", EVERY_FAMILY)
def test_every_format_predicts_as_the_graph_does(layers):
    from eegnas.exporting.formats import convert
    from eegnas.exporting.keras_form import keras_form

    x, y = simulated(11, channels=4)
    solver = solver_for(layers, data := dataset(x + 4000, y))
    graph, architecture = solver.graph(solver.fit(TRAIN, 0)), solver.architecture
    metadata = describe(architecture, data.preparation.channels, ("a", "b"))
    source = keras_form(architecture, StoredModel(graph, {})), graph, metadata, data.x[:16]
    assert max(convert(*source, format).gap for format in SUFFIXES) < 0.02
    small = convert(*source, "litert", int8=True)
    assert small.gap < 0.02
    assert b"Flex" not in small.bare


MIXED = """
choices: {family: [network, covariance, waveform], length: [100, 50]}
input: {length_percent: $length}
layers:
  - choose: $family
    cases:
      network: [conv: {filters: 4, kernel: 32, stride: 8}, log_power: {size: 100%}, batch_norm, global_pool]
      covariance: [covariance: {window: 1s, bands: one}, ridge]
      waveform: [waveform, ridge]
recipe: {learning_rate: 0.03, epoch_steps: 60}
stages: [{epochs: 3, folds: 3}]
search: {ensembles: true, objectives: [balanced_accuracy, params], start_with: [a, b, c]}
architectures:
  a: {choices: {family: network, length: 100}}
  b: {choices: {family: covariance, length: 100}}
  c: {choices: {family: waveform, length: 50}}
"""


def test_an_ensemble_beats_its_members_and_exports_as_one_file(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, time, y = np.random.default_rng(0), np.arange(256) / 128, np.arange(640) % 8
    x, bits = rng.normal(0, 10, (640, 3, 256)), (y[:, None] >> np.arange(3) & 1)[..., None]
    x[:, 0] += 14 * (2 * bits[:, 0] - 1) * np.exp(-(((time - 0.5) / 0.1) ** 2))
    x[:, 1:] += rng.normal(0, 6, (640, 1, 256)) * np.stack([np.ones((640, 1)), 2 * bits[:, 1] - 1], axis=1)
    x[:, 0] += 12 * np.sin(2 * np.pi * ((20 + 12 * bits[:, 2]) * time + rng.random((640, 1))))
    (tmp_path / "mixed.yaml").write_text(MIXED)
    study = search(data := dataset(x, y), space="mixed.yaml", trials=3, workers=0, quiet=True)
    best, frame = study.front[0], study.to_dataframe()
    assert (best["family"], best["name"]) == ("ensemble", "ensemble 0+1+2")
    assert best["test"]["balanced_accuracy"] > frame.validation[:3].max() + 0.2
    assert sum(study.summary()["trials"].values()) == 3
    assert "Member: trial 2" in study.report().read_text()
    again = evaluate(f"{study.name}:best", data, folds=2, workers=0, quiet=True)
    assert (again["params"], again["balanced_accuracy"] > 0.8) == (best["params"], True)
    test = read_study().predictions(read_study().front[0], "test")
    for name in ("m.onnx", "m.tflite", "m.keras"):
        found = load_model(*study.export(name)).predict(np.array(data.x[test.rows[:4]]), sfreq=128)
        np.testing.assert_allclose(
            [list(row.probabilities.values()) for row in found], test.probabilities[:4], atol=1e-3
        )
    assert "Its 3 members:\n  - `conv(4,32" in (tmp_path / "m.onnx.md").read_text()
    assert cli("describe", f"{study.name}:best", cwd=tmp_path).stdout.count("Member: trial") == 3
