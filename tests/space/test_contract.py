"""Every named architecture, and a seeded sample of every space: described, built, trained, exported and run."""

import random

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from eegnas import from_arrays, load_model
from eegnas.exporting.packing import with_metadata
from eegnas.models.fitted import Fold
from eegnas.models.network.batches import Batches
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.runtime.session import open_session, run_rows
from eegnas.space.architecture import Network, Pipeline
from eegnas.space.choices import at_random
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import built_in_spaces, load_space
from eegnas.workers.executor import Executor
from eegnas.workers.jobs import Job, Result
from tests.firmware.running import assert_c_agrees
from tests.runtime.loud import describe

SPACES = {name: load_space(name) for name in built_in_spaces()}
# The shortest that each space's named networks allow, so that the suite is quick.
SAMPLES = {"kurdthongmee": 1500, "santoso": 2800, "yildirim": 2400}


def problem_for(space):
    return Problem(channels=2, samples=SAMPLES.get(space, 128), sfreq=100, classes=4)


def drawn(space, seed, problem):
    try:
        found = SPACES[space].draw(at_random(random.Random(seed)), problem)
        found.check()
    except Impossible:
        return None
    return found if isinstance(found, Network) else None


def architectures():
    for name, space in SPACES.items():
        named = {space.named(label, problem_for(name)): label for label in space.file.architectures}
        sample = filter(None, (drawn(name, seed, problem_for(name)) for seed in range(100)))
        named |= {next(sample): f"sample{number}" for number in range(2)}
        yield from (
            pytest.param(a, id=f"{name}-{label}") for a, label in named.items() if isinstance(a, Network)
        )


@pytest.mark.parametrize("space", SPACES)
def test_a_stored_architecture_is_known_again(space):
    for name in SPACES[space].file.architectures:
        if isinstance(new := SPACES[space].named(name, problem_for(space)), Network | Pipeline):
            stored = type(new).model_validate_json(new.model_dump_json())
            assert (stored.key, stored.graph_key) == (new.key, new.graph_key)


@pytest.mark.parametrize("architecture", list(architectures()))
def test_an_architecture_trains_and_its_file_predicts_as_keras_does(architecture, tmp_path, request):
    import onnx

    from eegnas.models.network.trainer import FoldPlan, Trainer

    recipe = architecture.recipe.model_copy(update={"batch": 2, "epoch_steps": 1})
    architecture, rows = architecture.model_copy(update={"recipe": recipe}), np.arange(4)
    x = np.random.default_rng(0).normal(0, 30, (4, 2, architecture.problem.samples)).astype(np.float32)
    plan = FoldPlan(Batches(architecture, x, rows, rows), rows, seed=0)
    ((fitted, checkpoint),) = Trainer(architecture).fit([plan], epochs=1)
    after = checkpoint.weights[head := str(len(architecture.layers))]
    assert np.any(after[-1] != 0), f"the bias of layer {head} began at zero, and the step did not move it"

    graph = build_onnx(architecture, checkpoint.weights)
    assert not {"Loop", "Scan"} & {node.op_type for node in onnx.load_from_string(graph).graph.node}
    (tmp_path / "m.onnx").write_bytes(
        with_metadata(graph, describe(architecture, ("C3", "C4"), tuple("abcd")))
    )
    found = load_model(tmp_path / "m.onnx").predict(x[0], sfreq=100)
    np.testing.assert_allclose(list(found.probabilities.values()), fitted.probabilities[0], atol=1e-4)
    if "-sample" in request.node.name or "[compact" in request.node.name:
        assert_c_agrees(graph, describe(architecture, ("C3", "C4"), tuple("abcd")), x)


@settings(max_examples=40)
@given(
    space=st.sampled_from(sorted(SPACES)),
    seed=st.integers(0, 10_000),
    problem=st.builds(
        Problem,
        channels=st.integers(1, 5),
        samples=st.integers(100, 3000),
        sfreq=st.sampled_from([100, 173.61, 256]),
        classes=st.integers(2, 6),
    ),
)
def test_the_arithmetic_agrees_with_keras(space, seed, problem):
    from eegnas.models.network.keras_model import KerasNetwork

    assume(architecture := drawn(space, seed, problem))
    network, rows = KerasNetwork(architecture), architecture.layer_summaries()
    parts = {path: part for path, part in network.parts.items() if part.trainable}
    assert sum(part.count_params() for part in parts.values()) == architecture.params
    if architecture.training_samples == architecture.segment_samples:
        for path in filter(str.isdecimal, parts):
            assert np.prod(parts[path].output.shape[1:]) == np.prod(rows[int(path)].shape)


@settings(max_examples=15)
@example(seed=1, channels=1, seconds=0.3, sfreq=50)  # Trees, on features that differ by rounding alone.
@given(
    seed=st.integers(0, 10_000),
    channels=st.integers(1, 9),
    seconds=st.sampled_from([0.3, 1, 4.2]),
    sfreq=st.sampled_from([50, 173.61, 1000]),
)
def test_a_solved_architecture_of_any_shape_fits_and_ships(seed, channels, seconds, sfreq):
    x = np.random.default_rng(0).normal(0, 30, (30, channels, round(seconds * sfreq)))
    data = from_arrays(x, np.arange(30) % 3, groups=np.arange(30) // 6, sfreq=sfreq)
    try:
        architecture = SPACES["compact"].draw(at_random(random.Random(seed)), Problem.of(data))
        architecture.check()
    except Impossible:
        architecture = None
    assume(isinstance(architecture, Pipeline))
    job = Job(architecture, [Fold(np.arange(24), np.arange(24, 30), 0, ship=True)])
    (result,) = Executor(None).run(job, data)
    assert isinstance(result, Result), result
    shipped = run_rows(open_session(result.onnx), data.x, np.arange(24, 30))
    np.testing.assert_allclose(shipped, result.probabilities, atol=0.02)
    metadata = describe(architecture, data.preparation.channels, tuple("abc"))
    assert_c_agrees(result.onnx, metadata, np.array(data.x[24:]), atol=0.02)
