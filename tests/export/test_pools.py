"""Every export skips the outputs that a pool does not read, and answers as a network that works them all out."""

import random

import numpy as np
import onnx
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import softmax

from eegnas.exporting.micro.flatbuffer import Flatbuffer
from eegnas.firmware.c_model import CModel
from eegnas.models.ensemble import ensemble_graph
from eegnas.models.fitted import StoredModel
from eegnas.models.network import onnx_graph
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.models.network.onnx_pools import with_plain_pools
from eegnas.runtime.session import open_session, run_rows
from eegnas.space import layers as spec
from eegnas.space.architecture import Ensemble, Input, Member, Network, Recipe
from eegnas.space.layer_base import Impossible
from tests.export.tiny import PROBLEM, examples
from tests.firmware.running import assert_c_agrees
from tests.models.last_layer import last_layer_inputs
from tests.runtime.loud import describe

X = examples(6)
FUNCTIONS = {
    "linear": lambda x: x,
    "relu": lambda x: np.maximum(x, 0),
    "elu": lambda x: np.where(x > 0, x, np.expm1(np.minimum(x, 0))),
    "tanh": np.tanh,
}


def network_of(*layers, length_percent=100):
    scaling = Input(scale="zscore", length_percent=length_percent)
    return Network(problem=PROBLEM, input=scaling, layers=(*layers, spec.Flatten()), recipe=Recipe())


CARD = network_of(*(spec.Conv(filters=8, kernel=5), spec.MaxPool(stride=4)) * 2)


def drawn(seed, pools=(*[spec.MaxPool] * 6, spec.AvgPool, spec.LogPower)):
    """One or two convolutions, each with up to three layers between it and its pool."""
    rng = random.Random(seed)

    def block():
        stride = rng.choice([1, 1, 2, 3])
        yield spec.Conv(
            filters=rng.choice([1, 3, 8, 20]),
            kernel=rng.randint(1, 8),
            stride=stride,
            dilation=2 if stride == 1 and rng.random() < 0.15 else 1,
            padding=rng.choice(["valid", "same"]),
            activation=rng.choice(["linear", *FUNCTIONS]),
            bias=rng.random() < 0.7,
            separable=rng.random() < 0.15,
        )
        activations = [spec.Activation(function=name) for name in FUNCTIONS]
        yield from rng.choices(
            [*[spec.BatchNorm()] * 4, spec.Dropout(rate=0.5), *activations], k=rng.randint(0, 3)
        )
        yield rng.choice(pools)(size=(size := rng.randint(1, 4)), stride=max(1, size + rng.randint(-1, 8)))

    while True:
        layers = [layer for _ in range(rng.randint(1, 2)) for layer in block()]
        network = network_of(*layers, length_percent=rng.randint(70, 100))
        try:
            network.check()
        except Impossible:
            continue
        return network


def weights_of(network, seed=0):
    """Batch norm reverses the order of some features, and flattens some."""
    rng, weights, features = np.random.default_rng(seed), {}, PROBLEM.channels

    def normal(*shape):
        return rng.normal(0, np.prod(shape[:-1]) ** -0.5, shape)

    for place, (layer, shape, _, _) in enumerate(network.layer_summaries()):
        size = shape[-1]
        if isinstance(layer, spec.BatchNorm):
            gamma = rng.choice([-1.5, -0.5, 0, 0.5, 1, 1.5], size)
            weights[str(place)] = [gamma, normal(size), normal(size), rng.uniform(0.5, 2, size)]
        elif isinstance(layer, spec.Dense):
            weights[str(place)] = [normal(features, size), normal(size)]
        elif isinstance(layer, spec.Conv):
            taps = layer.kernel, features
            kernels = (
                [normal(*taps, 1), normal(1, features, size)] if layer.separable else [normal(*taps, size)]
            )
            weights[str(place)] = [*kernels, normal(size)] if layer.bias else kernels
        features = size
    return {path: [array.astype(np.float32) for array in arrays] for path, arrays in weights.items()}


def in_numpy(network, weights):
    """Layer by layer, with every output."""
    x = X[:, :, : network.input_samples].astype(float).transpose(0, 2, 1)
    x = (x - x.mean(1, keepdims=True)) / x.std(1, keepdims=True)
    for place, (layer, shape, _, _) in enumerate(network.layer_summaries()):
        w = weights.get(str(place))
        match layer:
            case spec.Conv():
                missing = max(0, (shape[0] - 1) * layer.stride + layer.span - x.shape[1])
                x = np.pad(x, ((0, 0), (missing // 2, missing - missing // 2), (0, 0)))
                patches = sliding_window_view(x, layer.span, 1)[:, :: layer.stride, :, :: layer.dilation]
                x = np.einsum("btck,kcf->btf", patches, w[0] * w[1] if layer.separable else w[0])
                x = FUNCTIONS[layer.activation](x + w[-1] if layer.bias else x)
            case spec.BatchNorm():
                x = w[0] * (x - w[2]) / np.sqrt(w[3] + 1e-3) + w[1]
            case spec.Activation():
                x = FUNCTIONS[layer.function](x)
            case spec.MaxPool() | spec.AvgPool() | spec.LogPower():
                windows = sliding_window_view(x, layer.size, 1)[:, :: layer.stride]
                x = {
                    "max_pool": windows.max(-1),
                    "avg_pool": windows.mean(-1),
                    "log_power": np.log((windows**2).mean(-1) + 1e-4),
                }[layer.kind]
            case spec.Dense():
                x = x.reshape(len(x), -1) @ w[0] + w[1]
    return softmax(x, axis=1)


def run(graph):
    return run_rows(open_session(graph), X, np.arange(len(X)))


def operators(graph):
    return [node.op_type for node in onnx.load_from_string(graph).graph.node]


def metadata_of(network):
    return describe(network, ("C3", "C4"), ("a", "b", "c"))


@pytest.fixture
def whole_graph(monkeypatch):
    """A graph with its pools as they are, as older studies hold."""

    def build(network, weights):
        with monkeypatch.context() as patched:
            patched.setattr(onnx_graph, "pooled_conv", lambda layers: None)
            return build_onnx(network, weights)

    return build


def test_onnx_answers_alike_before_and_after_its_pools_are_made_plain():
    rewritten = 0
    for seed in range(200):
        weights = weights_of(network := drawn(seed), seed)
        plain = with_plain_pools(graph := build_onnx(network, weights))
        onnx.checker.check_model(graph, full_check=True)
        for form in (graph, plain):
            np.testing.assert_allclose(run(form), in_numpy(network, weights), atol=1e-4, err_msg=str(network))
        assert "Pad" not in operators(plain)
        rewritten += "Pad" in operators(graph)
    assert rewritten > 50


def test_onnx_holds_each_weight_once_and_keeps_its_last_layer(whole_graph):
    graph, whole = (build(CARD, weights_of(CARD)) for build in (build_onnx, whole_graph))
    assert "MaxPool" not in operators(graph)
    stored = onnx.load_from_string(graph).graph.initializer
    floats = sum(len(tensor.raw_data) // 4 for tensor in stored if tensor.data_type == onnx.TensorProto.FLOAT)
    assert floats == CARD.params + 2 * PROBLEM.channels  # With the z-score's ones and zeros.
    np.testing.assert_allclose(last_layer_inputs(graph, X), last_layer_inputs(whole, X), atol=1e-5)


@pytest.mark.parametrize(("kernel", "size", "stride"), [(5, 2, 2), (5, 4, 2), (1, 2, 3)])
def test_a_pool_stays_where_skipping_would_take_more_products(kernel, size, stride):
    network = network_of(spec.Conv(filters=2, kernel=kernel), spec.MaxPool(size=size, stride=stride))
    assert "MaxPool" in operators(build_onnx(network, weights_of(network)))


@pytest.mark.parametrize("seed", range(10))
def test_c_answers_alike(seed, whole_graph):
    network, build = drawn(seed), whole_graph if seed % 2 else build_onnx
    int8 = seed % 3 == 0
    assert_c_agrees(
        build(network, weights_of(network)), metadata_of(network), X, int8, 5e-3 if int8 else 1e-4
    )


def test_c_halves_its_products_with_each_weight_stored_once_from_either_graph(whole_graph):
    new, old = (
        CModel(build(CARD, weights_of(CARD)), metadata_of(CARD)) for build in (build_onnx, whole_graph)
    )
    assert new.files("model").by_name()["model.c"] == old.files("model").by_name()["model.c"]
    assert new.code.done["mac"] < 0.6 * CARD.macs
    assert new.code.tables.bytes == 4 * CARD.params


@pytest.mark.parametrize("pool", [spec.AvgPool, spec.LogPower])
def test_c_skips_through_both_halves_of_a_separable_convolution_before_any_pool(pool):
    network = network_of(spec.Conv(filters=2, kernel=16, separable=True), spec.BatchNorm(), pool(stride=6))
    model = assert_c_agrees(build_onnx(network, weights_of(network)), metadata_of(network), X)
    assert model.code.done["mac"] < 0.5 * network.macs


def test_an_ensemble_of_such_networks_becomes_c():
    members = [Member(trial=trial, architecture=CARD, weight=0.5) for trial in range(2)]
    whole = Ensemble(problem=PROBLEM, members=members)
    graph = ensemble_graph(whole, [build_onnx(CARD, weights_of(CARD, seed)) for seed in range(2)])
    np.testing.assert_allclose(
        run(assert_c_agrees(graph, metadata_of(whole), X).graph), run(graph), atol=1e-5
    )


def exported(network):
    from eegnas.exporting.keras_form import keras_form

    graph = build_onnx(network, weights := weights_of(network))
    return keras_form(network, StoredModel(graph, weights)), graph, metadata_of(network)


def test_keras_answers_alike():
    skipping = 0
    for network in map(drawn, range(24)):
        model = exported(network)[0].model
        found = model(X[:, :, : network.input_samples])
        np.testing.assert_allclose(
            found, in_numpy(network, weights_of(network)), atol=1e-4, err_msg=str(network)
        )
        assert model.count_params() == network.params
        pools = sum(isinstance(layer, spec.MaxPool) for layer in network.layers)
        skipping += model.to_json().count('"class_name": "MaxPooling1D"') < pools
    assert skipping > 6


def test_litert_holds_each_weight_once_and_stays_in_int8_through_its_pools():
    from eegnas.exporting import litert

    network = network_of(*(spec.Conv(filters=96, kernel=5), spec.MaxPool(stride=4)) * 2)
    form = exported(network)[0]
    plain, small = litert.to_float(form), litert.to_int8(form, X)
    assert "MAX_POOL_2D" not in Flatbuffer(plain).operators()
    assert len(plain) < 1.1 * 4 * network.params
    assert len(small) < 1.4 * network.params
    kinds = list(map((model := Flatbuffer(small)).kind, model.main.operators))
    assert kinds.count("DEQUANTIZE") == 1
