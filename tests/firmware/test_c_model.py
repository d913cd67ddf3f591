"""The C of every kind of layer and every solved family, against ONNX Runtime."""

import subprocess

import numpy as np
import onnx
import pytest

from eegnas.firmware.c_model import CModel, prefix_of
from eegnas.models.ensemble import ensemble_graph
from eegnas.runtime.runners import load_runner
from eegnas.runtime.session import open_session, run_rows
from eegnas.space.architecture import Ensemble, Member
from tests.conftest import needs
from tests.export.test_formats import source
from tests.export.tiny import PROBLEM, TINY, examples
from tests.firmware.running import STRICT, assert_c_agrees, write
from tests.models.last_layer import last_layer_inputs
from tests.models.test_solved import EVERY_FAMILY, TRAIN, dataset, simulated, solver_for
from tests.runtime.loud import describe, write_model


def solved(layers):
    x, y = simulated(11, channels=4)
    solver = solver_for(layers, data := dataset(x + 4000, y))
    metadata = describe(solver.architecture, data.preparation.channels, ("a", "b"))
    return solver.graph(solver.fit(TRAIN, 0)), metadata, np.array(data.x[-8:])


@pytest.mark.parametrize("name", TINY)
def test_a_network_agrees_in_float_and_in_int8(name):
    _, graph, metadata = source(name)
    plain = assert_c_agrees(graph, metadata, x := examples(8))
    small = assert_c_agrees(graph, metadata, x, int8=True, atol=5e-3)
    assert small.code.uses("add_pair")
    assert not plain.code.uses("add_pair")
    found, trained = (run_rows(open_session(model), x, np.arange(8)) for model in (small.graph, graph))
    assert 0 < np.median(np.abs(found - trained)) < 0.01


@pytest.mark.parametrize("layers", EVERY_FAMILY)
def test_a_solved_model_agrees(layers):
    assert_c_agrees(*solved(layers), atol=2e-3)


def test_in_int8_a_pipeline_is_as_blind_to_hum_as_in_float():
    graph, metadata, x = solved("waveform, ridge")
    small = assert_c_agrees(graph, metadata, x, int8=True, atol=5e-3)
    hum = (1000 * np.sin(2 * np.pi * 50 / 128 * np.arange(x.shape[2]))).astype(np.float32)

    def moved_by_hum(model):
        with_hum, without = (last_layer_inputs(model, signal)[0] for signal in (x + hum, x))
        return np.abs(with_hum - without).mean()

    assert small.code.uses("add_pair")
    assert moved_by_hum(small.graph) == pytest.approx(moved_by_hum(graph), rel=0.05)


def test_in_int8_a_gaussian_head_rounds_its_centres_and_not_its_weights():
    graph, metadata, x = solved("spectra: {window: 1s, bands: 8}, rbf: 100")
    small = assert_c_agrees(graph, metadata, x, int8=True, atol=5e-3)
    before, after = (onnx.load_from_string(model).graph.initializer for model in (graph, small.graph))
    assert [list(old.dims) for old, new in zip(before, after, strict=True) if old != new] == [[32, 100]]


def test_no_kernel_cancels_under_an_average_reference():
    x, y = simulated(11, channels=2)
    x -= x.mean(axis=1, keepdims=True)
    solver = solver_for("kernels: {count: 200}, ridge", data := dataset(x, y))
    metadata = describe(solver.architecture, data.preparation.channels, ("a", "b"))
    assert np.abs(solver._sources[0].extractor.weights.reshape(-1, 9, 2) @ [1, -1]).min() > 0
    assert_c_agrees(solver.graph(solver.fit(TRAIN, 0)), metadata, np.array(data.x[-8:]), atol=2e-3)


def test_spectra_store_no_kernels_and_hold_one_channel_at_a_time():
    graph, metadata, _ = solved("spectra: {window: 1s, bands: 8, statistics: true}, ridge")
    model = CModel(graph, metadata)
    assert model.code.tables.bytes < len(graph) / 8
    assert model.window_bytes < 1.9 * 4 * 4 * 256


def test_an_ensemble_of_models_with_two_lengths_agrees():
    members = [
        Member(trial=k, architecture=TINY[name], weight=0.5) for k, name in enumerate(("plain", "spectrum"))
    ]
    whole = Ensemble(problem=PROBLEM, members=members)
    graph = ensemble_graph(whole, [source(name)[1] for name in ("plain", "spectrum")])
    assert_c_agrees(graph, describe(whole, ("C3", "C4"), ("a", "b", "c")), examples(8))


def loud(tmp_path, **changes):
    path = write_model(tmp_path / "loud.onnx", **changes)
    return CModel(path.read_bytes(), load_runner(path).metadata)


def test_two_models_link_into_one_cpp_program_and_keep_their_users_text(tmp_path):
    needs("c++")
    names = 'a "*/ \\', "é??/"
    everything = {"bandpass": (1, 20), "notch": 25, "reference": "average", "adapt": 4.0, "context": 1}
    write(loud(tmp_path, classes=names).files("my model"), tmp_path)
    write(loud(tmp_path, channels=("C3", "C4"), preparation=everything).files("2nd"), tmp_path)
    (tmp_path / "main.cpp").write_text(
        '#include <cstdio>\n#include "my model.h"\n#include "2nd.h"\n'
        "int main() { std::fputs(my_model_classes[0], stdout); std::fputs(my_model_classes[1], stdout);"
        "return my_model_test() + model_2nd_test(); }\n"
    )
    sources = sorted(path.name for path in tmp_path.glob("*.c"))
    subprocess.run(["c++", *STRICT, "-DARDUINO", "-x", "c++", "main.cpp", *sources], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"]).decode() == "".join(names)


def test_the_exported_test_fails_when_a_weight_is_wrong(tmp_path):
    needs("cc")
    write(files := loud(tmp_path).files("model"), tmp_path)
    statuses = []
    for text in (files.source, files.source.replace("0.1f,", "0.101f,")):
        (tmp_path / "model.c").write_text(text)
        subprocess.run(
            ["cc", "-std=c99", "-O2", *STRICT, "model.c", "model_test.c", "-lm"], cwd=tmp_path, check=True
        )
        statuses.append(subprocess.run([tmp_path / "a.out"], capture_output=True).returncode)
    assert statuses == [0, 1]
    assert [line for line in files.source.splitlines() if "#include" in line] == [
        '#include "model.h"',
        "#include <math.h>",
    ]


@pytest.mark.parametrize(
    ("stem", "prefix"),
    [("Model-12", "model_12"), ("12", "model_12"), ("_x", "x"), ("é", "e9"), ("-", "model")],
)
def test_a_prefix_is_a_name_in_c(stem, prefix):
    assert prefix_of(stem) == prefix
