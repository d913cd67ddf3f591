"""Whatever a command does, a function does."""

import ast
import json
from collections import Counter

import numpy as np
import pytest

import eegnas
from tests.conftest import ROOT
from tests.promises.listing import HERE
from tests.promises.make_fixture import simulated

MODEL = HERE / "format-1" / "model.onnx"


def test_inspect_gives_what_its_command_prints(cli):
    assert eegnas.inspect("demo", window=4) == json.loads(
        cli("inspect", "demo", "--window", "4s", "--json").stdout
    )


def test_detect_finds_a_seizure_and_score_counts_it(cli, tmp_path):
    data = simulated(MODEL.parent)
    quiet, loud = (np.hstack(data.x[data.y == label]) for label in (0, 1))
    np.save(tmp_path / "long.npy", np.hstack([quiet, loud, quiet]))
    found = eegnas.load_model(MODEL).detect(tmp_path / "long.npy", sfreq=32, out=tmp_path / "found.tsv")
    assert found == json.loads(cli("detect", MODEL, tmp_path / "long.npy", "--sfreq", 32, "--json").stdout)
    (event,) = found["events"]
    assert (event["onset"], event["duration"]) == pytest.approx((30, 30), abs=3)
    (tmp_path / "true.tsv").write_text("onset\tduration\teventType\n30\t30\tsz\n")
    assert eegnas.score(tmp_path / "true.tsv", tmp_path / "found.tsv", duration=90)["event"]["f1"] == 1


def test_test_takes_a_data_set_only_if_it_was_prepared_like_the_models():
    data = simulated(MODEL.parent)
    found = eegnas.test(eegnas.load_model(MODEL), data)
    assert found["confusion"] == [[15, 0], [0, 15]]
    swapped = eegnas.test(MODEL, data, map={"seizure": "background", "background": "seizure"})
    assert swapped["accuracy"] == 0
    with pytest.raises(eegnas.InputError, match="sfreq is 64.0, not 32.0"):
        eegnas.test(MODEL, eegnas.from_arrays(data.x, data.y, sfreq=64))


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text()) for path in (ROOT / "eegnas").rglob("*.py"))
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert names.most_common(1)[0][1] == 1, names.most_common(3)
