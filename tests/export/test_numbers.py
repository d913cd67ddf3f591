"""A model of a number gives its value and interval in every format."""

import subprocess

import numpy as np
import onnx
import pytest

from eegnas import RunError, load_model, search
from eegnas.data.target import Number
from eegnas.exporting.check import check_close, check_same
from eegnas.exporting.description import describe_model
from eegnas.exporting.packing import with_metadata
from eegnas.firmware.c_model import CModel
from eegnas.metrics.uncertainty.margins import Margins
from eegnas.models.network.constants import LABEL
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.runtime.runners import SUFFIXES
from eegnas.runtime.session import open_session, run_rows
from eegnas.study.stored_study import read_study
from tests.conftest import needs
from tests.evaluation.test_regress import graded
from tests.export.tiny import TINY, examples, for_a_number, network
from tests.firmware.running import SANITIZED, assert_c_agrees, write
from tests.runtime.loud import describe

MARGINS = Margins(example=12.5, recording=4, median=50)


def source(name, **changes):
    from eegnas.models.network.keras_model import KerasNetwork

    architecture = for_a_number(TINY[name])
    weights = network(architecture).get_weights() | {LABEL: [np.float32([50, 20, -100, 200])]}
    described = {"number": Number('depth "*/'), "margins": MARGINS, **changes}
    metadata = describe(architecture, ("C3", "C4"), (), **described)
    return KerasNetwork(architecture, weights=weights), build_onnx(architecture, weights), metadata


def values_of(graph, x):
    return run_rows(open_session(graph), x, np.arange(len(x)))[:, 0]


@pytest.mark.parametrize("format", SUFFIXES)
def test_a_file_gives_the_mean_of_its_segments_and_an_interval(format, tmp_path):
    from eegnas.exporting.formats import convert, pack

    made, graph, metadata = source("spectrogram_vote")
    path = tmp_path / f"model{SUFFIXES[format]}"
    path.write_bytes(pack(format, convert(made, graph, metadata, examples(), format).bare, metadata))
    x = examples(5)
    segments = x.reshape(5, 2, 3, 32).transpose(0, 2, 3, 1).reshape(15, 32, 2)
    expected = 50 + 20 * np.asarray(made.core(segments)).reshape(5, 3).mean(axis=1)
    answers = load_model(path).predict(x, sfreq=32)
    np.testing.assert_allclose([answer.value for answer in answers], expected, atol=0.01)
    assert np.ptp(expected) > 1
    assert all(answer.interval[0] < answer.value < answer.interval[1] for answer in answers)
    assert format != "onnx" or onnx.load(path).graph.output[0].name == "value"


def test_int8_keeps_a_value_and_its_header_has_the_margin():
    from eegnas.exporting.c_array import c_header
    from eegnas.exporting.formats import convert
    from eegnas.exporting.micro.flatbuffer import Flatbuffer
    from eegnas.exporting.micro.operators import obstacle

    made, graph, metadata = source("plain")
    small = convert(made, graph, metadata, examples(), "litert", int8=True)
    assert 0 < small.gap < 0.03
    assert obstacle(model := Flatbuffer(small.bare)) is None
    assert model.main.tensors[model.main.outputs[0]].name == b"value"
    assert "#define EEGNAS_M_MARGIN 12.5f\n" in c_header(small.bare, metadata, "m")


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_the_checks_are_as_strict_in_any_unit(unit):
    values = unit * np.linspace(40, 60, 9, dtype=np.float32)[:, None]
    assert check_same(values * np.float32(1 + 1e-5), values, "C") == pytest.approx(6e-4 * unit, rel=0.1)
    assert check_close(values + unit, values) == pytest.approx(0.05, rel=0.05)
    with pytest.raises(RunError):
        check_same(values + 0.1 * unit, values, "C")
    with pytest.raises(RunError):
        check_close(values + 4 * unit, values)


@pytest.mark.parametrize("int8", [False, True])
def test_the_c_agrees(int8):
    assert_c_agrees(*source("gru_vote")[1:], examples(8), int8, atol=0.05 if int8 else 1e-3)


_MAIN = r"""
#include <stdio.h>
#include "model.h"
static model_stream stream;
static void window(void *user, double onset, const float *estimate) {
    (void)user;
    printf("%f %f %f %f\n", onset, estimate[MODEL_VALUE], estimate[MODEL_LOW], estimate[MODEL_HIGH]);
}
int main(void) {
    const model_listener listener = {window, NULL};
    float sample[MODEL_CHANNELS];
    if (sizeof stream != MODEL_STREAM_BYTES) return 1;
    puts(model_labels[0]);
    model_start(&stream);
    while (fread(sample, sizeof sample, 1, stdin)) model_push(&stream, sample, &listener);
    model_finish(&stream, &listener);
    return 0;
}
"""


def stream_in_c(graph, metadata, folder):
    """A function from (channels, samples) to rows of onset, value, low and high."""
    needs("cc")
    write(CModel(graph, metadata).files("model"), folder)
    (folder / "main.c").write_text(_MAIN)
    subprocess.run(["cc", *SANITIZED, "model.c", "main.c", "-lm"], cwd=folder, check=True)

    def run(x):
        name, *rows = subprocess.check_output([folder / "a.out"], input=x.T.tobytes()).splitlines()
        assert name.decode() == metadata.number.name
        return np.loadtxt(rows)

    return run


def test_a_stream_in_c_blends_values_and_gives_each_its_interval(tmp_path):
    _, graph, metadata = source("spectrum", preparation={"context": 1})
    alone = values_of(graph, x := examples(6))
    blended = np.r_[alone[0], (2 * alone[1:] + alone[:-1]) / 3]
    expected = np.column_stack([3 * np.arange(6), blended, blended - 12.5, blended + 12.5])
    np.testing.assert_allclose(stream_in_c(graph, metadata, tmp_path)(np.hstack(x)), expected, atol=1e-3)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("preparation", [{}, {"context": 2, "looks_ahead": True, "bandpass": (1, 12)}])
def test_a_stream_in_c_has_the_rows_of_predict_through_flat_and_missing_signal(tmp_path, preparation):
    _, graph, metadata = source("spectrum", preparation=preparation)
    run, path = stream_in_c(graph, metadata, tmp_path), tmp_path / "model.onnx"
    path.write_bytes(with_metadata(graph, metadata))
    for seed in range(6):
        rng = np.random.default_rng(seed)
        x = rng.normal(0, 30, (2, 40 * 96 + 50)).astype(np.float32)
        for length, rows, value in [
            (1, 0, np.nan),
            (9, 1, np.nan),
            (150, 0, 1e10),
            (40, [0, 1], 3),
            (250, [0, 1], 7),
        ]:
            x[rows, (start := seed * rng.integers(700)) : start + length] = value
        stream = load_model(path).stream()
        expected = [
            [row["onset"], row["value"], *row["interval"]] for row in stream.push(x) + stream.finish()
        ]
        assert 30 < len(expected) < 40
        np.testing.assert_allclose(run(x), expected, atol=0.02)


def test_the_emulator_checks_values_and_intervals(tmp_path):
    from eegnas import bench

    needs("arm-none-eabi-gcc", "qemu-system-arm")
    files = CModel(*source("spectrum", preparation={"context": 1})[1:]).files("model")
    write(files, tmp_path)
    assert bench(tmp_path / "model.c", target="cortex-m4")["examples"] == 4
    (tmp_path / "model.h").write_text(files.header.replace("12.5f", "12.6f"))
    with pytest.raises(RunError, match="4 of the 4"):
        bench(tmp_path / "model.c", target="cortex-m4")


MIXED = """
choices: {family: [network, trees, ridge]}
input: {scale: standard}
layers:
  - choose: $family
    cases:
      network: [conv: {filters: 4, kernel: 8, stride: 4}, log_power: {size: 100%}, batch_norm, global_pool]
      trees: [spectra: {window: 1s, bands: 5}, trees: {count: 10, leaves: 16}]
      ridge: [covariance: {window: 1s, bands: one}, ridge]
recipe: {learning_rate: 0.03, epoch_steps: 60}
stages: [{epochs: 2, folds: 3}]
search: {ensembles: true, objectives: [balanced_accuracy, params], start_with: [a, b, c]}
architectures: {a: {choices: {family: network}}, b: {choices: {family: trees}}, c: {choices: {family: ridge}}}
"""


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_ensemble_of_a_search_gives_its_tested_values_in_every_format(tmp_path, monkeypatch):
    needs("cc")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mixed.yaml").write_text(MIXED)
    study = search(data := graded(), space="mixed.yaml", trials=3, workers=0, quiet=True)
    stored = read_study()
    trial = max(stored.front, key=lambda trial: len(trial.built.trial_weights))
    assert trial.built.networks
    assert len(trial.built.trial_weights) > 1
    test, pick = stored.predictions(trial, "test"), trial.number
    x, margins = np.array(data.x[test.rows[:6]]), trial.result.validation.margins
    expected = np.hstack([test.probabilities[:6], *margins.around(test.probabilities[:6])])
    for name, int8 in (("m.onnx", False), ("m.keras", False), ("m.tflite", False), ("small.tflite", True)):
        stream = load_model(*study.export(name, pick=pick, int8=int8, data=data if int8 else None)).stream()
        found = [[row["value"], *row["interval"]] for row in stream.push(np.hstack(x)) + stream.finish()]
        np.testing.assert_allclose(found, expected, atol=1 if int8 else 0.01)
    study.export("small.c", pick=pick, int8=True, data=data)
    run = stream_in_c(stored.graph(trial), describe_model(stored, trial), tmp_path)
    np.testing.assert_allclose(run(np.hstack(x))[:, 1:], expected, atol=0.01)
