"""`eegnas calibrate`, on every kind of model. All signals are simulated."""

import json
from dataclasses import replace

import numpy as np
import onnx
import pytest

import eegnas
from eegnas import InputError, load_model
from eegnas.calibrating.alignment import typical_covariance
from eegnas.calibrating.graphs import without_calibration
from eegnas.calibrating.learning import default_method
from eegnas.models.ensemble import ensemble_graph
from eegnas.models.network.first_weights import first_weights
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.runtime.calibration import CalibrationMethod, Strengths
from eegnas.runtime.overlap import sketch
from eegnas.space.architecture import Ensemble, Member
from tests.calibrating.people import SFREQ, people, signals, write_described
from tests.conftest import ROOT, needs
from tests.export.tiny import TINY
from tests.models.test_solved import EVERY_FAMILY, solver_for
from tests.promises.make_fixture import simulated
from tests.runtime.loud import write_edf

BANDS = "spectra: {window: 1s, bands: 5, high: 15}, ridge"
LEARNT = CalibrationMethod(strengths=Strengths(offset=1, features=1), people=3)
SCORES = {
    "test": {
        "metric": {"name": "balanced_accuracy", "value": 0.987, "interval": (0.9, 1)},
        "examples": 9,
        "groups": 3,
    }
}


def fitted(layers, data):
    solver = solver_for(layers, data)
    return solver.graph(solver.fit(np.arange(len(data.y)), 0)), solver.architecture


def some(data, rows):
    fields = ("x", "y", "groups", "sources", "recordings", "onsets", "subjects")
    return replace(data, **{name: getattr(data, name)[rows] for name in fields})


def outputs(model, data):
    return model._runner.run(data.x)


def accuracy(model, data):
    return np.mean(outputs(model, data).argmax(axis=1) == data.y)


@pytest.fixture(scope="module")
def others():
    return people([9, 10, 11])


@pytest.fixture(scope="module")
def loud():
    """Their quiet class is as loud as the others' loud one."""
    return people([20], each=100, seed=1)


@pytest.fixture
def model(tmp_path, monkeypatch, others):
    monkeypatch.chdir(tmp_path)
    known = {"trained_on": sketch(others.x, np.arange(120), others.recordings), "scores": SCORES}
    return load_model(
        write_described(tmp_path / "m.onnx", *fitted(BANDS, others), others, calibration=LEARNT, **known)
    )


def every_kind(data):
    """Graphs with their architectures. The last is an ensemble."""
    made = [fitted(layers, data) for layers in EVERY_FAMILY]
    for network in TINY.values():
        if data.classes or network.input.segments == 1:
            network = network.moved_to(made[0][1].problem)
            made.append((build_onnx(network, first_weights(network, np.random.default_rng(0))), network))
    chosen = [made[0], made[1], made[len(EVERY_FAMILY)]]
    members = tuple(Member(trial=k, architecture=one, weight=1 / 3) for k, (_, one) in enumerate(chosen))
    ensemble = Ensemble(problem=made[0][1].problem, members=members)
    return [*made, (ensemble_graph(ensemble, [graph for graph, _ in chosen]), ensemble)]


@pytest.mark.parametrize("regress", [False, True])
def test_every_kind_of_model_is_calibrated_and_gets_its_old_graph_back(tmp_path, regress):
    data, person = people([9, 11], 60, 3, regress), people([20], 30, 3, regress, seed=1)
    method = LEARNT.model_copy(update={"covariance": typical_covariance(data, np.arange(120))})
    for graph, architecture in every_kind(data):
        path = write_described(tmp_path / "m.onnx", graph, architecture, data, calibration=method)
        before = load_model(path)
        after = before.calibrate(person)
        onnx.checker.check_model(after._runner.graph)
        old, new = (outputs(one, person) for one in (before, after))
        wanted = person.y[:, None] if regress else np.eye(3)[person.y]
        assert np.mean((new - wanted) ** 2) < np.mean((old - wanted) ** 2), architecture
        assert onnx.load_from_string(without_calibration(after._runner.graph)).graph == onnx.load(path).graph


@pytest.fixture(scope="module")
def of_a_number(tmp_path_factory):
    """A model that errs towards the middle, and whose strengths would move it far."""
    data = people([9, 10, 11], 60, 3, regress=True)
    data = replace(data, y=data.y + np.random.default_rng(0).normal(0, 6, len(data.y)))
    method = default_method(data, np.arange(180)).model_copy(
        update={"strengths": LEARNT.strengths, "examples": 30}
    )
    path = tmp_path_factory.mktemp("number") / "m.onnx"
    return load_model(write_described(path, *fitted(BANDS, data), data, calibration=method))


def error(model, data):
    return np.abs(outputs(model, data)[:, 0] - data.y).mean()


def test_a_stretch_from_one_end_of_the_range_leaves_a_number_as_it_was(of_a_number):
    person = people([10], 300, 3, regress=True, seed=1)
    person = replace(person, y=person.y + np.random.default_rng(1).normal(0, 6, 300))
    highest = np.sort(np.argsort(person.y)[-20:])
    with pytest.warns(UserWarning, match="Add examples from the rest of the range"):
        after = of_a_number.calibrate(some(person, highest))
    assert outputs(after, person) == pytest.approx(outputs(of_a_number, person), abs=0.01)


@pytest.mark.parametrize(("size", "shift"), [(20, 0), (10, 15), (10, -15)])
def test_varied_examples_mend_a_numbers_offset_of_signal_or_of_labels(of_a_number, size, shift):
    person = people([size], 90, 3, regress=True, seed=1)
    person = replace(person, y=person.y + shift)
    after, later = of_a_number.calibrate(some(person, np.arange(30))), some(person, np.arange(30, 90))
    assert error(after, later) < 0.4 * error(of_a_number, later)


def test_a_number_that_is_constant_within_people_has_no_unusual_stretch():
    data = people([9, 10, 11], regress=True)
    assert default_method(replace(data, y=0.1 + 20.0 * data.groups), np.arange(120)).usual_labels is None


def test_a_few_examples_mend_a_persons_offset_and_more_help_more(model, loud):
    later = some(loud, np.arange(50, 100))
    found = [accuracy(model.calibrate(some(loud, np.arange(count))), later) for count in (2, 10, 40)]
    assert accuracy(model, later) < 0.6
    assert found == sorted(found)
    assert found[-1] > 0.9


def test_it_expects_a_gain_only_where_later_examples_show_one(model, loud):
    expected = eegnas.calibrate(model, loud, out="a.onnx")["expected"]
    assert expected["uncalibrated"] < 0.6 < 0.9 < expected["calibrated"]
    assert expected["interval"][0] > 0.2
    assert eegnas.calibrate(model, some(loud, np.arange(20)), out="a.onnx")["expected"] is None
    shuffled = replace(loud, y=np.random.default_rng(0).permutation(loud.y))
    low, high = eegnas.calibrate(model, shuffled, out="a.onnx")["expected"]["interval"]
    assert low < 0 < high


def test_explain_gives_the_score_that_test_gives_though_it_swaps_examples_again(model):
    person = some(people([14], each=80, seed=2), np.arange(71))
    tested = eegnas.test(model, person)["balanced_accuracy"]
    assert 0.5 < tested < 1
    assert eegnas.explain(model, person)["balanced_accuracy"] == pytest.approx(tested)


def test_training_signal_says_nothing_of_the_gain(model, others, tmp_path):
    assert eegnas.calibrate(model, some(others, np.arange(40)), out="a.onnx")["expected"] is None
    assert "trained or chosen on this signal" in (tmp_path / "a.onnx.md").read_text()


def test_the_card_names_the_calibration_and_not_the_old_score(model, loud, tmp_path):
    mine = model.calibrate(some(loud, np.arange(10)), out="mine.onnx")
    card = (tmp_path / "mine.onnx.md").read_text()
    assert "Calibrated on 10 examples of simulated (5 a, 5 b)" in card
    assert "too few examples to tell" in card
    assert "98.7" not in card
    assert mine.metadata["scores"] == {}
    assert mine.metadata == load_model("mine.onnx").metadata


def test_test_leaves_out_the_calibrations_examples_and_scores_the_persons_others(model, loud):
    mine = model.calibrate(some(loud, np.r_[:4, 6:10]))
    assert [eegnas.test(mine, loud)[key] for key in ("examples", "held_out")] == [90, True]
    assert eegnas.test(mine, some(loud, np.arange(10)))["held_out"] is False


def test_calibrating_again_starts_from_the_first_model(model, loud):
    quiet = people([5], seed=2)
    again, once = model.calibrate(quiet).calibrate(loud), model.calibrate(loud)
    np.testing.assert_array_equal(outputs(again, loud), outputs(once, loud))
    assert again.metadata == once.metadata


def test_a_missing_class_is_said_and_keeps_its_probability(tmp_path):
    data, person = people([9, 11], 60, 3), people([20], 30, 3, seed=1)
    before = load_model(write_described(tmp_path / "m.onnx", *fitted(BANDS, data), data))
    with pytest.warns(UserWarning, match="no example of c"):
        after = before.calibrate(some(person, np.flatnonzero(person.y < 2)))
    np.testing.assert_allclose(outputs(after, person)[:, 2], outputs(before, person)[:, 2], atol=1e-6)


def test_what_cannot_be_calibrated_is_refused_and_nothing_is_written(model, loud, others, tmp_path):
    for data, out, words in [
        (some(loud, np.flatnonzero(loud.y == 0)), "a.onnx", 'only the class "a".*one example or more of b'),
        (others, "a.onnx", "holds 3 people"),
        (replace(loud, classes=("x", "y")), "a.onnx", "--map x=a"),
        (loud, "a.tflite", "must end in .onnx or .c"),
        (loud, "m.onnx", "is an input"),
    ]:
        with pytest.raises(InputError, match=words):
            eegnas.calibrate(model, data, out=out)
    with pytest.raises(InputError, match="no ONNX file"):
        eegnas.calibrate(ROOT / "tests/promises/format-2/model.tflite", loud, out="a.onnx")
    assert [path.name for path in tmp_path.iterdir()] == ["m.onnx"]


@pytest.mark.parametrize("format", [1, 2])
def test_a_released_model_gets_the_cautious_default(format, tmp_path):
    folder = ROOT / f"tests/promises/format-{format}"
    data = replace(simulated(folder), subjects=None)
    assert eegnas.calibrate(folder / "model.onnx", data, out=tmp_path / "a.onnx")["learnt_from_people"] == 0
    old, new = (outputs(load_model(path), data) for path in (folder / "model.onnx", tmp_path / "a.onnx"))
    rows = np.arange(len(data.y))
    assert new[rows, data.y].mean() > old[rows, data.y].mean()


@pytest.mark.parametrize("regress", [False, True])
def test_a_calibrated_ensemble_is_written_as_c_that_agrees(tmp_path, regress):
    needs("cc")
    data, person = people([9, 11], 60, 3, regress), people([20], 30, 3, regress, seed=1)
    method = LEARNT.model_copy(update={"covariance": typical_covariance(data, np.arange(120))})
    path = write_described(tmp_path / "m.onnx", *every_kind(data)[-1], data, calibration=method)
    eegnas.calibrate(path, person, out=tmp_path / "mine.c")
    assert "C, compiled here, and within" in (tmp_path / "mine.c.md").read_text()
    assert (tmp_path / "mine_test.c").exists()


def test_the_command_reads_a_manifest_and_says_what_it_did(model, cli, tmp_path):
    level = np.arange(12) % 2
    x = np.hstack(signals(level, 20, np.random.default_rng(3)))
    write_edf(tmp_path / "me.edf", SFREQ, C3=x[0], C4=x[1])
    rows = [f"me.edf,{'ab'[label]},{3 * k},{3 * k + 3}\n" for k, label in enumerate(level)]
    (tmp_path / "me.csv").write_text("".join(["path,label,start,end\n", *rows]))
    found = json.loads(cli("calibrate", "m.onnx", "--data", "me.csv", "--out", "me.onnx", "--json").stdout)
    assert (found["examples"], found["learnt_from_people"]) == ({"a": 6, "b": 6}, 3)
    windows = load_model("me.onnx").predict("me.edf", windows=True)
    assert [row["label"] for row in windows] == list("ab" * 6)
