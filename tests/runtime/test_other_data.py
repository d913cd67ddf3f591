"""`eegnas test`: an exported model on another labelled set."""

import json

import numpy as np
import pytest

from eegnas.data.load import load_data
from eegnas.errors import InputError
from eegnas.evaluation.other_data import data_for_model, score_model
from eegnas.runtime.overlap import MAX_MARKS, find_overlap, sketch
from eegnas.runtime.runners import load_runner
from tests.runtime.loud import LOUD, QUIET, signal, write_edf, write_model


def scored(model, data, class_map=None, **options):
    other = data_for_model(runner := load_runner(model), data, class_map, **options)
    return score_model(runner, str(model), other), other.dataset


def manifest(folder, calm="calm", seizure="seizure", seconds=4, sfreq=64):
    """Two subjects with two recordings a class. One of p2's seizures is too quiet to be found."""
    rows = ["path,label,subject"]
    for number in range(8):
        fit = number % 2
        size = LOUD if fit and number != 7 else QUIET
        noise = np.random.default_rng(number).normal(0, size, seconds * sfreq)
        write_edf(folder / f"{number}.edf", sfreq, C3=noise, O2=signal(seconds, sfreq=sfreq))
        rows.append(f"{number}.edf,{seizure if fit else calm},p{1 + number // 4}")
    (folder / "manifest.csv").write_text("\n".join(rows))
    return str(folder / "manifest.csv")


def test_scores_are_given_overall_and_for_each_subject(cli, loud_file, tmp_path):
    data, page = manifest(tmp_path, "Calm", "SEIZURE", sfreq=100), tmp_path / "report.html"
    result = json.loads(cli("test", loud_file, "--data", data, "--json", "--report", page).stdout)
    assert (result["accuracy"], result["confusion"]) == (7 / 8, [[4, 0], [1, 3]])
    assert {name: scores["accuracy"] for name, scores in result["per_subject"].items()} == {
        "p1": 1,
        "p2": 0.75,
    }
    assert not any("overlap" in warning for warning in result["warnings"])
    assert "87.5" in page.read_text()


def trained_on(folder, rows):
    data = load_data(manifest(folder), channels="C3")
    marks = sketch(data.x, np.array(rows), data.recordings)
    return write_model(folder / "m.onnx", trained_on=marks), data.load_arguments["data"]


def test_people_who_trained_the_model_are_left_out_of_its_score(cli, tmp_path):
    model, data = trained_on(tmp_path, [1, 2])
    done = cli("test", model, "--data", data, "--json", "--predictions", "rows.csv", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert (result["examples"], result["accuracy"], list(result["per_subject"])) == (4, 0.75, ["p2"])
    assert "only 4 of its 8 examples" in result["warnings"][0]
    assert len((tmp_path / "rows.csv").read_text().splitlines()) == 5


def test_a_score_on_nothing_but_training_data_is_not_called_held_out(tmp_path):
    evaluation, _ = scored(*trained_on(tmp_path, [1, 5]))
    assert (evaluation.title, evaluation.summary()["held_out"]) == ("Not held out", False)
    assert "not how it does on new signal" in evaluation.warnings[0]


def test_every_training_recording_is_known_however_many_examples_there_are():
    x, recordings = np.random.default_rng(0).normal(0, 30, (8000, 1, 64)), np.arange(8000) // 4
    seen = find_overlap(sketch(x, np.arange(6000), recordings), x)
    assert set(recordings[seen]) == set(range(1500))


def test_a_steady_drift_is_not_taken_for_a_training_example():
    x = np.random.default_rng(0).normal(0, 1, (20, 1, 256)) + 10 * np.arange(256)
    assert not find_overlap(sketch(x, np.arange(10), np.arange(20)), x[10:]).any()


def test_a_training_example_is_known_at_another_gain_and_a_new_one_is_not():
    x = np.random.default_rng(0).normal(0, 30, (2 * MAX_MARKS, 1, 256))
    seen = find_overlap(sketch(x, np.arange(100), np.zeros(len(x))), 3 * x + 4000)
    assert np.flatnonzero(seen).tolist() == list(range(100))


def test_classes_are_matched_by_name_and_not_by_order(tmp_path):
    model = write_model(tmp_path / "m.onnx", classes=("z", "unused", "a"))
    evaluation, _ = scored(model, manifest(tmp_path, calm="z", seizure="a"))
    assert evaluation.scores.confusion == [[4, 0, 0], [0, 0, 0], [1, 0, 3]]
    assert "no example of unused" in evaluation.data.warnings[0]


def test_other_class_names_need_a_map(loud_file, tmp_path):
    data = manifest(tmp_path, calm="0", seizure="1")
    with pytest.raises(InputError, match="lacks: 0, 1.*--map 0=calm"):
        scored(loud_file, data)
    assert scored(loud_file, data, class_map="0=calm, 1=seizure")[0].scores.accuracy == 7 / 8


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("calm", "like A=B"),
        ("calm=calm,calm=seizure", "once"),
        ("calm=x", "of the model"),
        ("x=calm", "of the data"),
    ],
)
def test_a_bad_map_is_refused(loud_file, tmp_path, text, reason):
    with pytest.raises(InputError, match=reason):
        scored(loud_file, manifest(tmp_path), class_map=text)


def test_with_only_seizures_in_common_they_are_told_from_the_rest_with_a_notice(tmp_path):
    model = write_model(tmp_path / "m.onnx", classes=("B", "D", "E"))
    evaluation, dataset = scored(model, manifest(tmp_path, calm="waking"))
    assert (dataset.classes, evaluation.scores.confusion) == (("no seizure", "seizure"), [[4, 0], [1, 3]])
    assert "only seizures are told from the rest" in evaluation.data.warnings[0]


def test_a_shortened_model_can_be_tested_on_examples_of_its_own_window(tmp_path):
    model, data = write_model(tmp_path / "m.onnx", length=25), manifest(tmp_path, seconds=2)
    assert scored(model, data, window="1s")[0].scores.confusion == [[8, 0], [2, 6]]
    with pytest.raises(InputError, match="examples of 1 to 4 s"):
        scored(model, data, window="0.5s")
