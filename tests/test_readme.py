"""The README's commands and its Python example, as written, with each search cut to one short trial."""

import re
import shlex
import subprocess
import sys
import urllib.request
import zipfile

import edfio
import numpy as np

from eegnas import load_data
from tests.conftest import ROOT
from tests.running import running

BLOCKS = re.findall(r"```(\w*)\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)


SHOWS = {
    "search": r"\n[01] +\d+\.\d % +\d+\.\d % \[",
    "export": r"ONNX: the graph that the search compared",
    "predict": r"S001.edf +S ",
    "inspect": r"O: 40 examples in \d+ groups",
}


def commands(text):
    lines = [
        shlex.split(line.replace("$(BIN)/", ""), comments=True)
        for line in text.splitlines()
        if "eegnas " in line
    ]
    return [words[1:] for words in lines if words[:1] == ["eegnas"]]


def test_make_demo_runs_the_readmes_first_commands():
    recipe = re.search(r"\ndemo:.*?\n(.*?)\n\n", (ROOT / "Makefile").read_text(), re.DOTALL)[1]
    assert commands(recipe) == commands(BLOCKS[0][1]) != []


def test_the_commands_and_the_example_run(cli, real_data, tmp_path):
    with zipfile.ZipFile(real_data / "bonn" / "bonn.zip") as archive:
        files = {
            name.rpartition("/")[2]: archive.read(name)
            for name in archive.namelist()
            if name.endswith(".txt")
        }
    for name in ("S001", *(f"{kind}{number:03}" for kind in "OS" for number in range(5, 101, 5))):
        folder = tmp_path / ("unlabelled" if name == "S001" else f"recordings/{name[0]}")
        folder.mkdir(parents=True, exist_ok=True)
        signal = edfio.EdfSignal(
            np.array(files[f"{name}.txt"].split()[:1740], float), 174, label="Cz", physical_dimension="uV"
        )
        edfio.Edf([signal]).write(folder / f"{name}.edf")

    ran = []
    for words in commands("\n".join(text for kind, text in BLOCKS if not kind)):
        if words[0] == "dashboard":
            with running(tmp_path, *words, "--port", 0) as dashboard:
                page = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                    dashboard.stdout.readline()
                )
                assert b"Optuna" in page.read()
        else:
            shorter = (
                "--trials 2 --epochs 6 --max-params 20000 --workers 0".split() if words[0] == "search" else []
            )
            printed = cli(*words, *shorter, cwd=tmp_path).stdout
            assert re.search(SHOWS[words[0]], printed), printed
        ran.append(words[0])
    assert {"search", "dashboard", "export", "predict"} <= set(ran)

    (code,) = (text for kind, text in BLOCKS if kind == "python")
    assert code.count('time="5m"') == 1
    code = code.replace('time="5m"', "trials=1, workers=0")
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    demo = load_data("demo")
    assert printed.splitlines()[-1] == demo.classes[demo.y[0]]
