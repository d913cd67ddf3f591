"""What `--c-array` gives, in LiteRT Micro's own interpreter and an arena of the stated size."""

import re

import numpy as np
import pytest

from eegnas import InputError
from eegnas.models.ensemble import ensemble_graph
from eegnas.models.fitted import StoredModel
from eegnas.runtime.session import open_session, run_rows
from eegnas.space.architecture import Ensemble, Member
from tests.export.test_formats import source
from tests.export.tiny import PROBLEM, TINY, examples
from tests.models.test_solved import EVERY_FAMILY, TRAIN, dataset, simulated, solver_for
from tests.runtime.loud import describe

RECURRENT = ["lstm", "gru_vote"]
# Its features are joined from more arrays than LiteRT Micro takes at once.
BAND_RIDGE = "spectra: {window: 1s, relative: true, statistics: true, variability: true}, ridge"


def assert_runs_on_micro(capfd, form, graph, metadata, x, int8=False):
    from eegnas.exporting import litert
    from eegnas.exporting.c_array import c_header, check_runs_on_micro

    runtime = pytest.importorskip("tflite_micro").runtime
    x = np.array(x[:, :, : metadata.input_samples], np.float32)
    content = litert.to_int8(form, x) if int8 else litert.to_float(form)
    check_runs_on_micro(content, 0, "")
    arena = int(re.search(r"ARENA_BYTES (\d+)", c_header(content, metadata, "model"))[1])
    interpreter, found = runtime.Interpreter.from_bytes(content, arena_size=arena), []
    for example in x:
        interpreter.set_input(example[None], 0)
        interpreter.invoke()
        found.append(interpreter.get_output(0)[0].copy())
    gaps = np.abs(found - run_rows(open_session(graph), x, np.arange(len(x)))).max(axis=1)
    assert np.median(gaps) < (0.03 if int8 else 1e-4)
    assert gaps.max() < (0.2 if int8 else 0.05)  # Rounding may send a tree down another branch.
    interpreter.print_allocations()
    used = int(re.search(r"Arena allocation total (\d+)", capfd.readouterr().err)[1])
    assert used < arena < 2.1 * used


@pytest.mark.parametrize("name", [name for name in TINY if name not in RECURRENT])
def test_every_kind_of_layer_runs(name, capfd):
    assert_runs_on_micro(capfd, *source(name), examples(8))


@pytest.mark.parametrize("name", ["cropped", "sparse_pools", "spectrum"])
def test_int8_runs(name, capfd):
    assert_runs_on_micro(capfd, *source(name), examples(8), int8=True)


@pytest.mark.parametrize("layers", [*EVERY_FAMILY, BAND_RIDGE])
def test_every_solved_family_runs(layers, capfd):
    from eegnas.exporting.keras_form import keras_form

    # The classes are hard to tell apart, so that a wrong feature shows in the probabilities.
    x, _ = simulated(11, channels=4)
    solver = solver_for(layers, data := dataset(x, np.arange(len(x)) % 3))
    graph, architecture = solver.graph(solver.fit(TRAIN, 0)), solver.architecture
    metadata = describe(architecture, data.preparation.channels, ("a", "b", "c"))
    assert_runs_on_micro(capfd, keras_form(architecture, StoredModel(graph, {})), graph, metadata, data.x[:8])


def test_a_recurrent_layer_is_refused_with_the_command_for_plain_c():
    from eegnas.exporting import litert
    from eegnas.exporting.c_array import check_runs_on_micro

    with pytest.raises(InputError, match=r"(?s)Trial 7 has a recurrent layer.*\n  the command"):
        check_runs_on_micro(litert.to_float(source("lstm")[0]), 7, "the command")


def test_an_ensemble_runs(capfd):
    from eegnas.exporting.keras_form import keras_form

    names = "plain", "spectrum"
    members = [Member(trial=number, architecture=TINY[name], weight=0.5) for number, name in enumerate(names)]
    whole = Ensemble(problem=PROBLEM, members=members)
    stored = [StoredModel(graph, made.get_weights()) for made, graph, _ in map(source, names)]
    graph = ensemble_graph(whole, [member.graph for member in stored])
    form = keras_form(whole, StoredModel(graph, {}, stored))
    assert_runs_on_micro(capfd, form, graph, describe(whole, ("C3", "C4"), ("a", "b", "c")), examples(8))
