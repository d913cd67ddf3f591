"""A model of a number at run time. It gives the mean size of its first channel, so its answers are known."""

import csv
import json

import numpy as np
import pytest

import eegnas
from eegnas.errors import InputError
from tests.runtime.loud import SFREQ, assert_same_rows, write_edf, write_number_model

SIZES = np.repeat([20, 50, 30, 80, 40, 60], 3)


def sized(sizes, seed=0):
    """Simulated: a window for each size."""
    x = np.random.default_rng(seed).normal(size=(2, len(sizes), 4 * SFREQ))
    x *= np.array([sizes, np.full(len(sizes), 30)])[..., None] / np.abs(x).mean(axis=2, keepdims=True)
    return x.reshape(2, -1)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return eegnas.load_model(write_number_model(tmp_path_factory.mktemp("model") / "m.onnx"))


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    """The labels are 1 above the sizes, and for the last person 9."""
    folder, lines = tmp_path_factory.mktemp("data"), ["path,subject,label,depth"]
    for person, size in enumerate(range(20, 100, 10)):
        write_edf(folder / f"{person}.edf", **dict(zip(("C3", "C4"), sized([size] * 4, person), strict=True)))
        lines.append(f"{person}.edf,p{person},awake,{size + (9 if size == 90 else 1)}")
    (folder / "manifest.csv").write_text("\n".join(lines))
    return folder / "manifest.csv"


def test_a_window_has_its_value_and_a_recording_their_mean_with_its_own_interval(model):
    rows, mean = (model.predict(sized(SIZES), sfreq=SFREQ, windows=windows) for windows in (True, False))
    assert list(rows[0]) == ["file", "onset", "duration", "value", "interval"]
    np.testing.assert_allclose(
        [[row["value"], *row["interval"]] for row in rows], SIZES[:, None] + [0, -5, 5], 1e-5
    )
    assert (mean.value, *mean.interval) == pytest.approx(SIZES.mean() + np.array([0, -2, 2]))
    assert (mean.examples, repr(model)[-7:]) == (len(SIZES), " depth>")


def test_a_stream_gives_the_values_of_its_file_and_context_is_their_plain_mean(tmp_path):
    model, x = (
        eegnas.load_model(write_number_model(tmp_path / "m.onnx", preparation={"context": 1})),
        sized(SIZES),
    )
    stream, expected = model.stream(step=2), model.predict(x, sfreq=SFREQ, step=2)
    assert_same_rows([row for chunk in np.array_split(x, 37, axis=1) for row in stream.push(chunk)], expected)
    assert expected[6]["value"] == pytest.approx((50 + 20 / 2) / 1.5)


def test_the_command_prints_the_value_and_its_interval(cli, model, manifest):
    (row,) = json.loads(cli("predict", model._name, manifest.with_name("0.edf"), "--json").stdout)
    assert list(row) == ["file", "value", "interval", "notes"]
    piped = "".join(f"{a},{b}\n" for a, b in sized([20, 50]).T)
    assert cli("predict", model._name, "-", "--sfreq", SFREQ, input=piped).stdout.split() == (
        "onset duration value low high 0 4 20.00 15.00 25.00 4 4 50.00 45.00 55.00".split()
    )


def test_it_is_tested_on_its_own_column(model, manifest, tmp_path):
    found = eegnas.test(model, manifest, predictions=tmp_path / "p.csv")
    assert (found["mae"], found["coverage"]) == pytest.approx((2, 7 / 8), abs=0.01)
    with (tmp_path / "p.csv").open() as file:
        first = next(csv.DictReader(file))
    assert [float(first[key]) for key in ("label", "predicted", "low", "high")] == pytest.approx(
        [21, 20, 15, 25], 0.01
    )


def test_its_error_rises_without_the_channel_that_it_reads(model, manifest):
    found = eegnas.explain(model, manifest, time="5s")
    assert found["mae"] == pytest.approx(2, abs=0.6)
    assert (found["channels"]["C3"] > 15, found["channels"]["C4"]) == (True, 0)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda model, data: model.detect(data.with_name("0.edf")),
        lambda model, data: model.detector(),
        lambda model, data: model.predict(data.with_name("0.edf"), annotations=data.with_name("a.edf")),
        lambda model, data: eegnas.test(model, data, map="a=b"),
    ],
)
def test_what_needs_classes_refuses_a_number(model, manifest, attempt):
    with pytest.raises(InputError, match="predicts a number, depth"):
        attempt(model, manifest)


def test_a_model_of_classes_is_not_tested_on_numbers(loud, manifest):
    with pytest.raises(InputError, match="Leave out --regress"):
        eegnas.test(loud, manifest, label="depth", regress=True)
