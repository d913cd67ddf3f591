"""The solved families, against the libraries that the field uses."""

from functools import cache

import numpy as np
import onnx
import pytest
from scipy.linalg import fractional_matrix_power
from scipy.signal import correlate, welch

from eegnas import from_arrays
from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import Blocks
from eegnas.models.solved.features import source, spatial_filters
from eegnas.models.solved.features.matrices import self_whitened, tangent
from eegnas.models.solved.solver import Solver
from eegnas.runtime.session import open_session, run_rows
from eegnas.space.problem import Problem
from eegnas.space.space import stored_space
from tests.models.last_layer import last_layer_inputs

SFREQ, TIME = 128, np.arange(256) / 128
TRAIN, HELD_OUT = np.arange(160), np.arange(160, 240)
EVERY_FAMILY = [
    "spectra: {window: 1s, bands: 8, high: 15, relative: true, statistics: true, variability: true}, trees: 20",
    "covariance: {window: 1s, components: 4, spatial: csp}, ridge",
    "covariance: {window: 2s, bands: narrow}, ridge",
    "evoked_covariance, ridge",
    "waveform: {components: 3}, ridge",
    "kernels: {count: 60, keep: 0.5}, ridge",
    "whitened_spectrum: {window: 2s, components: 6}, ridge",
    "spectra: {window: 1s, bands: 8}, covariance: {window: 1s, components: 3}, boosted: 30",
    "spectra: {window: 1s, bands: 5}, kernels: 20, rbf: 24",
]


def simulated(kind, channels=6):
    """Noise with a strong common source. The second class adds a rhythm, a coupling or an evoked wave."""
    rng, y = np.random.default_rng(0), np.arange(240) % 2
    x = rng.normal(0, 10, (240, channels, 256)) + rng.normal(0, 20, (240, 1, 256))
    if kind == "coupling":
        x[:, :2] += rng.normal(0, 5, (240, 1, 256)) * np.stack([np.ones(240), 2 * y - 1], axis=1)[..., None]
    elif kind == "evoked":
        x[:, 0] += 20 * y[:, None] * np.exp(-(((TIME - 0.6) / 0.1) ** 2))
    else:
        x[:, 0] += 14 * y[:, None] * np.sin(2 * np.pi * (kind * TIME + rng.random((240, 1))))
    return x, y


def dataset(x, y, **options):
    return from_arrays(x, y, groups=np.arange(len(y)) // 20, sfreq=SFREQ, name="simulated", **options)


def solver_for(layers, data):
    return Solver(stored_space("s", f"layers: [{layers}]").draw(None, Problem.of(data)), data)


def extractor_for(features, data):
    return solver_for(f"{features}, ridge", data)._sources[0].extractor


def accuracy(layers, data):
    solver = solver_for(layers, data)
    return np.mean(solver.predict(solver.fit(TRAIN, 0), HELD_OUT).argmax(axis=1) == data.y[HELD_OUT])


def run(write, x):
    write(g := Graph(), "signal")
    return open_session(g.part(x.shape[1:]).SerializeToString()).run(None, {"signal": x.astype(np.float32)})[
        0
    ]


def test_the_fine_spectrum_is_welchs():
    data = dataset(*simulated(11))
    found = run(extractor_for("spectra: {window: 1s, low: 2}", data).fixed, np.array(data.x[:5]))
    power = welch(data.x[:5], SFREQ, nperseg=128, scaling="spectrum")[1][..., 2:46]
    np.testing.assert_allclose(found, np.log(power / 4).reshape(5, -1), atol=1e-3)


def test_the_tangent_space_is_pyriemanns():
    from pyriemann.tangentspace import TangentSpace

    matrices = spatial_filters.covariances(np.random.default_rng(0).normal(size=(20, 6, 15)))
    theirs = TangentSpace(metric="riemann").fit(np.eye(6)[None]).transform(matrices)
    ours = run(lambda g, x: tangent(g, x, 6, 1e-4), matrices[:, None])
    np.testing.assert_allclose(ours * np.where(np.eye(6), 1, 2**0.5)[np.triu_indices(6)], theirs, atol=0.05)


def test_an_examples_own_whitening_is_the_inverse_root_of_its_shrunk_covariance():
    z = np.random.default_rng(0).normal(size=(10, 6, 40)) * np.geomspace(1, 300, 6)[:, None]
    matrices = spatial_filters.covariances(z)
    shrunk = 0.99 * matrices + 0.01 / 6 * np.einsum("nii,jk->njk", matrices, np.eye(6))
    expected = np.array([fractional_matrix_power(matrix, -0.5) for matrix in shrunk]) @ z
    np.testing.assert_allclose(
        run(lambda g, x: self_whitened(g, x, 6, 40), z[:, None])[:, 0], expected, atol=0.02
    )


def test_a_whitened_spectrum_finds_a_rhythm_that_lies_elsewhere_in_every_example():
    rng, y = np.random.default_rng(0), np.arange(240) % 2
    x = rng.normal(0, 10, (240, 6, 256))
    x[:, :1] += 9 * np.sin(2 * np.pi * ((11 + 2 * y[:, None, None]) * TIME + rng.random((240, 1, 1))))
    x[:, 1:3] *= 8
    data = dataset(np.linalg.qr(rng.normal(size=(240, 6, 6)))[0] @ x, y)
    assert accuracy("whitened_spectrum: {window: 2s}, ridge", data) > 0.9
    assert accuracy("spectra: {window: 2s}, ridge", data) < 0.75


def test_variability_tells_bursts_from_a_steady_rhythm_of_the_same_power():
    rng, y = np.random.default_rng(0), np.arange(240) % 2
    envelope = np.where(y[:, None], 1 + np.sin(2 * np.pi * (TIME + rng.random((240, 1)))), 1)
    x = (np.sqrt(envelope) * 20 * np.sin(2 * np.pi * (11 * TIME + rng.random((240, 1)))))[:, None]
    data = dataset(x * rng.lognormal(0, 0.5, (240, 1, 1)) + rng.normal(0, 3, x.shape), y)
    assert accuracy("spectra: {window: 0.5s, bands: 4, variability: true}, ridge", data) > 0.9
    assert accuracy("spectra: {window: 0.5s, bands: 4}, ridge", data) < 0.75


def test_a_kernels_features_are_those_of_minirockets_dilated_convolution():
    data = dataset(*simulated(11, channels=1))
    extractor = extractor_for("kernels: {count: 30, positions: 100000}", data)
    dilation, taps = extractor.spec.dilations(256, extractor.problem)[1], extractor.weights[1, 0]
    assert sorted(np.abs(taps)) == [1] * 6 + [2] * 3
    kernel = np.zeros(8 * dilation + 1)
    kernel[::dilation] = taps
    outputs = np.array([correlate(x[0], kernel, "valid") for x in data.x[:5]])
    size = np.abs(outputs).mean(axis=1, keepdims=True)
    expected = [np.log(size[:, 0]), (outputs > 0).mean(axis=1), (outputs > 2 * size).mean(axis=1)]
    found = run(extractor.fixed, np.array(data.x[:5])).reshape(5, len(extractor.weights), 3, -1)[:, 1, :, 0]
    np.testing.assert_allclose(found.T, expected, atol=0.03)


def cosine(a, b):
    return abs(a @ b) / np.linalg.norm(a) / np.linalg.norm(b)


def in_blocks(values, y):
    return Blocks(lambda: iter(np.array_split(values, 7)), np.eye(2)[y])


def test_the_first_csp_and_xdawn_filters_are_pyriemanns():
    from pyriemann.spatialfilters import CSP, Xdawn

    x, y = simulated(11)
    matrices = spatial_filters.covariances(x)
    means = spatial_filters.typical(in_blocks(matrices, y)).of_classes
    assert cosine(spatial_filters.csp(means, 1)[0], CSP(1).fit(matrices, y).filters_[0]) > 0.99
    x, y = simulated("evoked")
    filters = spatial_filters.xdawn(in_blocks(x, y), in_blocks(x, y).class_means(), 1)
    assert cosine(filters[0], Xdawn(1, classes=[1]).fit(x, y).filters_[0]) > 0.98


@pytest.mark.parametrize(
    ("layers", "kind"),
    list(zip(EVERY_FAMILY, [11, "coupling", 11, "evoked", "evoked", 11, 11, 11, 11], strict=True)),
)
def test_a_family_finds_its_kind_of_signal(layers, kind):
    assert accuracy(layers, dataset(*simulated(kind))) > 0.85


@cache
def awkward(kind):
    x, y = simulated(11, channels=40 if kind == "more channels than samples" else 6)
    if kind == "more channels than samples":
        return dataset(x[:, :, :32], y, channels=[f"E{n}" for n in range(40)])
    x[:, 3] = 4000
    return dataset(x, y, reference="average" if kind == "an average reference" else None)


@pytest.mark.parametrize("kind", ["a flat channel", "an average reference", "more channels than samples"])
@pytest.mark.parametrize("layers", EVERY_FAMILY)
def test_the_graph_that_ships_predicts_as_the_folds_did_and_has_the_stated_size(layers, kind):
    solver = solver_for(layers, data := awkward(kind))
    solution = solver.fit(TRAIN, 0)
    shipped = run_rows(open_session(solver.graph(solution)), data.x, HELD_OUT)
    assert np.median(np.abs(shipped - solver.predict(solution, HELD_OUT))) < 1e-4
    if layers.endswith("ridge"):
        assert solution.head.linear.weights.shape == (solver.architecture.width, 2)


@pytest.mark.parametrize("layers", EVERY_FAMILY)
def test_held_out_signals_and_labels_change_nothing_that_is_fitted(layers):
    x, y = simulated(11)
    first = solver_for(layers, dataset(x, y))
    first.fit(HELD_OUT, 0)
    x[HELD_OUT], y[HELD_OUT] = 3 * x[HELD_OUT, ::-1], 1 - y[HELD_OUT]
    second = solver_for(layers, dataset(x, y))
    assert first.graph(first.fit(TRAIN, 0)) == second.graph(second.fit(TRAIN, 0))


@pytest.mark.parametrize(("hz", "options"), [(35, {"bandpass": "1-25"}), (30, {"notch": 30})])
def test_features_keep_out_of_what_the_user_filtered_away(hz, options):
    x, y = simulated(hz)
    for layers in ("spectra: {window: 1s}, ridge", "covariance: {window: 2s, bands: narrow}, ridge"):
        assert accuracy(layers, dataset(x, y)) > 0.9
        assert accuracy(layers, dataset(x, y, **options)) < 0.65


def test_settings_beyond_what_the_data_has_make_no_new_architecture():
    data = dataset(*simulated(11), bandpass="1-25")
    first, same, other = (
        solver_for(f"covariance: {{{settings}}}, ridge", data).architecture.key
        for settings in (
            "window: 2s, components: 6, high: 30",
            "window: 5s, components: 20, spatial: csp, high: 45",
            "window: 2s, components: 4, high: 30",
        )
    )
    assert first == same != other


@pytest.mark.parametrize("kept_values", [0, 3000, 2**26], ids=["none", "some", "all"])
@pytest.mark.parametrize("features", ["spectra: {window: 1s, bands: 8}", "waveform: {high: 2}"])
def test_features_are_the_graphs_however_many_are_kept_between_folds(features, kept_values, monkeypatch):
    monkeypatch.setattr(source, "_KEPT_VALUES", kept_values)
    monkeypatch.setattr(source, "_BLOCK_VALUES", 40_000)
    solver, rng = solver_for(f"{features}, ridge", data := dataset(*simulated(11))), np.random.default_rng(0)
    for _ in range(3):
        train, held_out = np.split(rng.permutation(240), [100])
        solution = solver.fit(train, 0)
        (expected,) = last_layer_inputs(solver.graph(solution), np.array(data.x[held_out]))
        found = solution.head.linear.scaling.apply(solver.features(solution, held_out))
        np.testing.assert_allclose(found, expected[:, 0], atol=1e-3)


@pytest.mark.parametrize("features", ["covariance: {window: 1s}", "whitened_spectrum: {window: 1s}"])
def test_one_channel_takes_no_products_of_matrices_for_its_logarithm_or_whitening(features):
    x, y = simulated(11, channels=1)
    solver = solver_for(f"{features}, ridge", data := dataset(x, y))
    graph = onnx.load_from_string(solver.graph(solver.fit(TRAIN, 0))).graph
    assert sum(node.op_type == "MatMul" for node in graph.node) <= 10  # Two for each band.
    assert accuracy(f"{features}, ridge", data) > 0.7
