"""The README's commands and its Python example, as written, with each search cut to two short trials."""

import csv
import re
import shlex
import shutil
import subprocess
import sys
import urllib.request
import zipfile

import edfio
import numpy as np
import pytest

from eegnas import load_data
from tests.conftest import ROOT, needs
from tests.running import running

README = (ROOT / "README.md").read_text()
SHORTER = "--trials 2 --epochs 6 --max-params 20000 --workers 0".split()
A_FRONT = r"\n[01] +\d+\.\d+( %)? +\d+\.\d+( %)? \["


def commands(text):
    lines = (line.replace("$(BIN)/", "").strip() for line in text.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("eegnas ")]


def section(heading):
    return re.search(rf"(?ms)^#+ {heading}$(.*?)^#+ ", README)[1]


def write_manifest(real, path, columns, keep):
    with (real / "manifest.csv").open() as source, path.open("w") as out:
        rows = [row | {"path": real / row["path"]} for row in csv.DictReader(source) if keep(row)]
        writer = csv.DictWriter(out, columns.split(","), extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)


def nothing(real, folder):
    pass


def diagnosis(real, folder):
    with zipfile.ZipFile(real / "bonn" / "bonn.zip") as archive:
        files = {name.rpartition("/")[2]: archive.read(name) for name in archive.namelist()}
    for name in ("S001", *(f"{kind}{number:03}" for kind in "OS" for number in range(5, 101, 5))):
        place = folder / ("unlabelled" if name == "S001" else f"recordings/{name[0]}")
        place.mkdir(parents=True, exist_ok=True)
        samples = np.array(files[f"{name}.txt"].split()[:1740], float)
        signal = edfio.EdfSignal(samples, 174, label="Cz", physical_dimension="uV")
        edfio.Edf([signal]).write(place / f"{name}.edf")


def bci(real, folder):
    def first_trials(row, of_the_wearer):
        return (
            row["session"] == "01T"
            and float(row["end"]) <= 160
            and (row["subject"] == "B09") == of_the_wearer
        )

    imagery, columns = real / "imagery", "path,label,subject,start,end"
    write_manifest(imagery, folder / "others.csv", columns, lambda row: first_trials(row, False))
    write_manifest(imagery, folder / "wearer.csv", columns, lambda row: first_trials(row, True))
    shutil.copy(imagery / "B0902T.edf", folder / "session.edf")


def seizures(real, folder):
    clips = real / "chbmit_seizures"
    for patient in ("chb01", "chb02", "chb03", "chb05", "chb08", "chb09", "chb10"):
        shutil.copytree(clips / patient, folder / "clips" / patient)
    for ending in (".edf", "_events.tsv"):
        shutil.copy(clips / "chb07" / f"chb07_12{ending}", folder / f"night{ending}")


def number(real, folder):
    operations = real / "anaesthesia"
    write_manifest(
        operations,
        folder / "operations.csv",
        "path,subject,start,end,bis",
        lambda row: "a.edf" in row["path"],
    )
    shutil.copy(operations / "case02b.edf", folder / "operation.edf")


def firmware(real, folder):
    needs("arm-none-eabi-gcc", "qemu-system-arm")
    seizures(real, folder)


# By the README's headings: what writes the files that it describes, and what its last command prints.
JOBS = {
    "eegnas": (nothing, r"model\.onnx: trial \d"),
    "A diagnosis": (diagnosis, r"S001.edf +S "),
    "A BCI": (bci, r"session.edf +0.248 +4 +(left|right) "),
    "Seizures": (seizures, r"event .* 1 of 1"),
    "A number": (number, r"value +low +high\noperation.edf +0 +30 +\d"),
    "Firmware": (firmware, r"right on all 4 simulated examples"),
}
PAPERS = "Published networks, and the dashboard"


def test_every_command_is_in_a_section_that_is_run():
    assert commands(README) == [words for heading in (*JOBS, PAPERS) for words in commands(section(heading))]


def test_make_demo_runs_the_first_commands():
    recipe = re.search(r"\ndemo:.*?\n(.*?)\n\n", (ROOT / "Makefile").read_text(), re.DOTALL)[1]
    assert commands(recipe) == commands(section("eegnas")) != []


@pytest.mark.parametrize("heading", JOBS)
def test_a_job_runs(cli, real_data, tmp_path, heading):
    write_files, ending = JOBS[heading]
    write_files(real_data, tmp_path)
    for words in commands(section(heading)):
        printed = cli(*words, *(SHORTER if words[0] == "search" else ()), cwd=tmp_path).stdout
        assert words[0] != "search" or re.search(A_FRONT, printed), printed
    assert re.search(ending, printed), printed


def test_the_dashboard_shows_a_papers_search(cli, real_data, tmp_path):
    search, dashboard = commands(section(PAPERS))
    assert re.search(A_FRONT, cli(*search, *SHORTER, cwd=tmp_path).stdout)
    with running(tmp_path, *dashboard, "--port", 0) as served:
        page = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(served.stdout.readline())
        assert b"Optuna" in page.read()


def test_the_python_example_runs(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    assert code.count('time="5m"') == 1
    code = code.replace('time="5m"', "trials=1, workers=0")
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    demo = load_data("demo")
    assert printed.splitlines()[-1] == demo.classes[demo.y[0]]
