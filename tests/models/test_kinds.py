"""What every kind of model must do."""

import numpy as np
import onnx
import pytest
from onnx import numpy_helper
from pydantic import TypeAdapter
from scipy.special import softmax

from eegnas import from_arrays
from eegnas.models.fitted import Fold
from eegnas.models.last_layer import last_layers
from eegnas.runtime.session import open_session, run_rows
from eegnas.space.architecture import AnyArchitecture, Ensemble, FoldSize, Member
from eegnas.space.problem import Problem
from eegnas.space.space import stored_space
from eegnas.workers.executor import Executor
from eegnas.workers.jobs import Job, Result, Stop, ToTime
from tests.models.last_layer import last_layer_inputs

Y = np.arange(48) % 3
X = np.random.default_rng(0).normal(0, 10, (48, 2, 128)) * (1 + Y[:, None, None])
DATA = from_arrays(X, Y, groups=np.arange(48) // 6, sfreq=64, name="simulated")
HELD_OUT = np.arange(36, 48)
FOLD = Fold(np.arange(36), HELD_OUT, seed=0, ship=True)
SPACE = stored_space(
    "kinds",
    """
layers: [conv: {filters: 4, kernel: 5}, global_pool]
architectures:
  network: {input: {length_percent: 50}}
  voting: {input: {segments: 2}}
  ridge: {layers: [spectra: {window: 1s, bands: 4}, ridge]}
  trees: {layers: [spectra: {window: 1s, bands: 3}, trees: 5]}
  knn: {baseline: knn}
  svm: {baseline: svm}
""",
)
MODELS = {name: SPACE.named(name, Problem.of(DATA)) for name in (*SPACE.file.architectures, "baseline")}
MODELS["ensemble"] = Ensemble(
    problem=Problem.of(DATA),
    members=[
        Member(trial=n, architecture=MODELS[name], weight=0.5)
        for n, name in enumerate(["trees", "ridge", "network"])
    ],
)
WITH_A_GRAPH = [name for name in MODELS if name not in ("knn", "svm")]


@pytest.fixture(scope="module")
def fitted():
    executor = Executor(None)
    return {name: next(executor.run(Job(model, [FOLD], epochs=1), DATA)) for name, model in MODELS.items()}


@pytest.mark.parametrize("name", MODELS)
def test_it_gives_probabilities_and_has_a_curve_only_if_it_has_epochs(fitted, name):
    result = fitted[name]
    assert isinstance(result, Result), result
    np.testing.assert_allclose(result.probabilities.sum(axis=1), np.ones(12), atol=1e-5)
    assert bool(result.curve) == bool(result.checkpoint) == (name in ("network", "voting"))
    assert (MODELS[name].description()["recipe"] is not None) == bool(result.curve)


@pytest.mark.parametrize("name", MODELS)
def test_more_examples_and_folds_are_more_work(name):
    small, large = FoldSize(100, 20, epochs=2), FoldSize(1000, 200, epochs=2)
    works = [MODELS[name].job_work(folds) for folds in ([small], [large], [large, large])]
    assert 0 < works[0] < works[1] < works[2]


@pytest.mark.parametrize("name", WITH_A_GRAPH)
def test_its_graph_predicts_as_it_does_and_its_architecture_is_stored_whole(fitted, name):
    model, result = MODELS[name], fitted[name]
    shipped = run_rows(open_session(result.onnx), DATA.x, HELD_OUT)
    np.testing.assert_allclose(shipped, result.probabilities, atol=1e-3)
    assert TypeAdapter(AnyArchitecture).validate_json(model.model_dump_json()) == model


def inputs_of(graph, model):
    return last_layer_inputs(graph, np.array(DATA.x[HELD_OUT, :, : model.input_samples]))


@pytest.mark.parametrize(
    ("name", "shape"), [("network", (1, 4)), ("voting", (2, 4)), ("ridge", (1, 8)), ("trees", (1, 6))]
)
def test_it_gives_the_input_of_its_last_layer(fitted, name, shape):
    (found,) = inputs_of(fitted[name].onnx, MODELS[name])
    assert found.shape == (12, *shape)


def test_the_last_layer_on_that_input_gives_the_models_answer(fitted):
    graph = onnx.load_from_string(fitted["network"].onnx)
    constants = {tensor.name: numpy_helper.to_array(tensor) for tensor in graph.graph.initializer}
    ((layer,), (found,)) = last_layers(graph), inputs_of(fitted["network"].onnx, MODELS["network"])
    weights, bias = (constants[name] for name in layer.input[1:])
    np.testing.assert_allclose(
        softmax(found[:, 0] @ weights + bias, axis=1), fitted["network"].probabilities, atol=1e-5
    )


def test_an_ensemble_gives_the_input_of_each_members_last_layer(fitted):
    together = inputs_of(fitted["ensemble"].onnx, MODELS["ensemble"])
    for found, name in zip(together, ("trees", "ridge", "network"), strict=True):
        np.testing.assert_allclose(found, inputs_of(fitted[name].onnx, MODELS[name])[0], atol=1e-4)


@pytest.mark.parametrize("name", ["network", "ridge"])
def test_out_of_time_it_gives_one_fold_only_to_a_job_that_accepts_a_partial_model(name):
    def run(accepts_partial):
        job = Job(MODELS[name], [FOLD, FOLD], epochs=5, measure=True, accepts_partial=accepts_partial)
        return list(Executor(None).run(job, DATA, must_stop=lambda: True))

    assert not any(isinstance(message, Result) for message in run(False))
    to_time, result, stop = run(True)
    assert isinstance(to_time, ToTime)
    assert (bool(result.onnx), result.cut_short, stop) == (True, name == "network", Stop("out_of_time"))
