import csv
import io
import json
import subprocess
import sys

import pytest

from eegnas import load_study
from eegnas.text import latex_safe, markdown_safe


def test_help_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "eegnas", "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "tensorflow", "ray", "optuna", "pydantic"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("search --space kurdthongme.yaml", 'Did you mean "kurdthongmee"'),
        ("search --data demo --time soon", '--time is "soon"'),
        ("search --data demo --epochs 150,10", "rising order"),
        ("search --data nowhere", 'no file or folder "nowhere"'),
        ("search --space yildirim", "--data demo"),
        ("search --space santoso --data demo --window 0.1s", "No architecture of santoso fits"),
        ("front", "no study in trials_db"),
        ("describe winer --space kurdthongmee", 'Did you mean "winner"'),
        ("describe winner --length 1", "winner is impossible"),
        ("reproduce yadev", 'Did you mean "yadav"'),
    ],
)
def test_bad_input_gets_status_2_and_the_way_out(cli, tmp_path, arguments, message):
    done = cli(*arguments.split(), status=2, cwd=tmp_path)
    assert message in done.stderr
    assert not done.stdout


def test_search_and_front_print_the_same(cli, demo_study):
    found = json.loads(cli("front", "--db", demo_study, "--json").stdout)
    assert found == json.loads((demo_study.parent / "search.json").read_text())
    assert "simulated" in found["data"]


def test_the_front_as_csv_markdown_and_latex(cli, demo_study, tmp_path):
    best = load_study(db=demo_study).front[0]
    first = next(csv.DictReader(io.StringIO(cli("front", "--db", demo_study, "--format", "csv").stdout)))
    assert float(first["test_balanced_accuracy"]) == best["test"]["balanced_accuracy"]
    for name, safe in (("front.md", markdown_safe), ("front.tex", latex_safe)):
        cli("front", "--db", demo_study, "--out", tmp_path / name)
        assert safe(best["architecture"]) in (tmp_path / name).read_text()


def test_latex_and_markdown_lose_their_markup():
    assert latex_safe(r"\input{x} 5% a_b") == r"\textbackslash{}input\{x\} 5\% a\_b"
    assert markdown_safe("![a](b) <i>|\n*") == r"!\[a\](b) \<i\>\| \*"
