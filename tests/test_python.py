"""Whatever a command does, a function does."""

import ast
import inspect
import json
import shutil
from collections import Counter
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import pytest
from typer.main import get_command

import eegnas
from eegnas.cli.main import app
from tests.conftest import ROOT
from tests.promises.listing import HERE
from tests.promises.make_fixture import simulated

MODEL = HERE / "format-1" / "model.onnx"
PRINTING = {"--json", "--csv"}


def test_inspect_gives_what_its_command_prints(cli):
    assert eegnas.inspect("demo", window=4) == json.loads(
        cli("inspect", "demo", "--window", "4s", "--json").stdout
    )


def test_detect_finds_a_seizure_and_score_counts_it(cli, tmp_path):
    data = simulated(MODEL.parent)
    # Backwards, it is signal that the model has not seen.
    quiet, loud = (np.hstack(data.x[data.y == label])[:, ::-1] for label in (0, 1))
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


def test_every_command_has_its_function_with_a_keyword_for_each_flag():
    for name, command in get_command(app).commands.items():
        if name == "node":
            continue  # It is a process of its own.
        keywords = set(inspect.signature(getattr(eegnas, name)).parameters)
        flags = {one.opts[0] for one in command.params if one.param_type_name == "option"} - PRINTING
        assert not {flag for flag in flags if flag[2:].replace("-", "_") not in keywords}, name


@pytest.mark.parametrize(
    ("command", "arguments"), [("front", ()), ("studies", ()), ("spaces", ()), ("describe", ("tiny:0",))]
)
def test_a_function_gives_what_its_command_prints(cli, tmp_path, monkeypatch, command, arguments):
    shutil.copytree(HERE / "format-2" / "trials_db", tmp_path / "trials_db")
    monkeypatch.chdir(tmp_path)
    given = json.loads(json.dumps(getattr(eegnas, command)(*arguments)))
    assert given == json.loads(cli(command, *arguments, "--json").stdout)


def test_bench_times_a_file():
    found = eegnas.bench(str(MODEL), time=0.02)
    assert 0 < found["median_ms"] <= found["p99_ms"]


def test_a_dashboard_serves_in_the_background_until_its_block_ends(tmp_path):
    db = shutil.copytree(HERE / "format-2" / "trials_db", tmp_path / "db")
    with eegnas.dashboard(db=db, port=0) as served:
        address = urlsplit(served.url)
        connection = HTTPConnection(address.hostname, address.port, timeout=60)
        connection.request("GET", "/api/studies")
        listed = json.load(connection.getresponse())
        connection.close()
    assert [study["study_name"] for study in listed["study_summaries"]] == ["tiny"]
    served.wait()
    with pytest.raises(ConnectionRefusedError):
        connection.connect()


@pytest.mark.parametrize("seed", [-1, None, 0.5, 2**31])
def test_a_seed_that_the_flag_would_refuse_is_refused_as_a_keyword(seed):
    with pytest.raises(eegnas.InputError, match="seed is .* whole number"):
        eegnas.search("demo", seed=seed)
    with pytest.raises(eegnas.InputError, match="seed is .* whole number"):
        eegnas.evaluate("winner", "demo", seed=seed)


def test_a_study_itself_stands_for_its_name(tmp_path):
    db = shutil.copytree(HERE / "format-2" / "trials_db", tmp_path / "elsewhere")
    study = eegnas.load_study(db=db)
    assert eegnas.front(study) == eegnas.front("tiny", db=db)
    assert "tiny" in eegnas.report(study, out=tmp_path).read_text()
    (path,) = eegnas.export(study, out=tmp_path / "model.onnx")
    assert eegnas.load_model(path).metadata["origin"]["study"] == "tiny"
