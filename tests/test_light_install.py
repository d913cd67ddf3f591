"""`pip install ./runtime`, in an environment of its own, beside the whole product."""

import json
import os
import subprocess
import sys
import tomllib
import venv

import numpy as np
import pytest

import eegnas
from eegnas.cli.main import COMMANDS
from tests.calibrating.people import SFREQ, people, write_described
from tests.calibrating.test_calibrate import BANDS, fitted
from tests.conftest import ROOT
from tests.runtime.loud import signal, write_edf, write_model

RATE = 100
X = signal(120, [(60, 90)], RATE)
EVERY_STEP = {"bandpass": (1, 20), "notch": 25, "context": 1}
ARGUMENTS = {
    "search": ["--data", "demo"],
    "evaluate": ["compact:paper", "--data", "demo"],
    "describe": ["compact:paper"],
    "reproduce": ["yadav"],
    "node": ["127.0.0.1:6379"],
    "inspect": ["demo"],
    "test": ["m.onnx", "--data", "demo"],
    "explain": ["m.onnx", "--data", "demo"],
    "score": ["events.tsv", "events.tsv", "--duration", "120"],
}


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    """A folder with the environment, two models and one recording in three formats."""
    folder = tmp_path_factory.mktemp("light")
    venv.create(folder / "env")
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        folder / "env",
        "install",
        "--no-compile",
        ROOT / "runtime",
    ]
    done = subprocess.run(pip, capture_output=True, text=True, env=_outside_the_clone(folder))
    if "No matching distribution" in done.stderr:
        pytest.skip("needs a package index")
    assert done.returncode == 0, done.stderr
    write_model(folder / "m.onnx", preparation=EVERY_STEP)
    write_model(folder / "adapted.onnx", preparation={"adapt": 10.0})
    write_edf(folder / "a.edf", RATE, C3=X)
    np.save(folder / "a.npy", X)
    (folder / "a.csv").write_text("C3\n" + "".join(f"{value}\n" for value in X))
    (folder / "events.tsv").write_text("onset\tduration\teventType\n60\t30\tsz\n")
    spans = "a.edf,calm,0,60", "a.edf,seizure,60,90", "a.edf,calm,90,120"
    (folder / "mine.csv").write_text("\n".join(["path,label,start,end", *spans]))
    return folder


def _outside_the_clone(place):
    """With its own cache, since data that other tests have cached loads without the libraries that read it."""
    kept = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return kept | {"EEGNAS_CACHE": str(place / "cache")}


def light(place, program, *arguments, status=0, **more):
    command = [place / "env" / ("Scripts" if os.name == "nt" else "bin") / program, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=place, env=_outside_the_clone(place), **more
    )
    assert (done.returncode, "Traceback" in done.stderr) == (status, False), done.stderr
    return done


def test_its_version_and_bounds_are_those_of_the_whole():
    whole, small = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (ROOT, ROOT / "runtime")
    )
    assert set(small["dependencies"]) < set(whole["dependencies"])
    assert small["version"] == f"{whole['version']}+runtime" == f"{eegnas.__version__}+runtime"
    assert all(small[key] == whole[key] for key in ("name", "requires-python", "license", "scripts"))


def test_it_is_small(place):
    assert sum(path.lstat().st_size for path in (place / "env").rglob("*") if not path.is_symlink()) < 200e6


def numbers_in(text):
    found = []
    for line in text.replace("\n ", " ").replace("\n}", "}").replace("\n]", "]").splitlines():
        json.loads(line, parse_float=lambda number: found.append(float(number)))
    return found


@pytest.mark.parametrize(
    "words",
    [
        "predict m.onnx a.edf --windows --json",
        "predict adapted.onnx a.npy --sfreq 100 --windows --json",
        "detect m.onnx a.csv --sfreq 100 --json",
        "detect m.onnx - --sfreq 100 --json",
    ],
)
def test_it_gives_the_answers_of_the_whole(place, cli, words):
    piped = (place / "a.csv").read_text()
    found = numbers_in(light(place, "eegnas", *words.split(), input=piped).stdout)
    assert len(found) >= 3
    assert found == pytest.approx(numbers_in(cli(*words.split(), cwd=place, input=piped).stdout), abs=2e-4)


@pytest.mark.parametrize("out", ["mine.onnx", "mine.c"])
def test_it_calibrates_as_the_whole_does(place, cli, out):
    words = "calibrate", "m.onnx", "--data", "mine.csv", "--out", out, "--json"
    found = json.loads(light(place, "eegnas", *words).stdout)
    assert found["examples"] == {"calm": 22, "seizure": 7}
    assert (place / out).exists()
    if out.endswith(".onnx"):
        ours = eegnas.load_model(place / out).predict(place / "a.edf").probabilities
        assert json.loads(cli(*words, cwd=place).stdout) == found
        assert eegnas.load_model(place / out).predict(place / "a.edf").probabilities == pytest.approx(
            ours, abs=2e-4
        )


def test_it_writes_a_calibrated_spectral_model_as_c(place):
    data = people([10])
    write_described(place / "spectral.onnx", *fitted(BANDS, data), data)
    write_edf(place / "me.edf", SFREQ, **dict(zip(("C3", "C4"), np.hstack(data.x), strict=True)))
    (place / "me.csv").write_text("path,label,start,end\nme.edf,a,0,60\nme.edf,b,60,120\n")
    light(place, "eegnas", "calibrate", "spectral.onnx", "--data", "me.csv", "--out", "spectral.c")
    assert (place / "spectral.h").exists()


def test_it_writes_events_and_annotations(place):
    light(place, "eegnas", "detect", "m.onnx", "a.edf", "--out", "found.tsv", "--annotations", "found.edf")
    assert "sz" in (place / "found.tsv").read_text()
    assert (place / "found.edf").exists()


PROGRAM = """
import eegnas, numpy
model = eegnas.load_model("m.onnx")
detector = model.detector(100)
print(len([*detector.push(numpy.load("a.npy")[None]), *detector.finish()]), model.predict("a.edf").label)
for attempt in (
    lambda: eegnas.search("demo"),
    lambda: eegnas.SearchClassifier(),
    lambda: eegnas.load_data("demo"),
    lambda: eegnas.test(model, "demo"),
    lambda: model.detect("a.edf", timeline="a.html"),
):
    try:
        attempt()
    except eegnas.InputError as error:
        print(str(error).splitlines()[-1].strip())
"""


def test_python_runs_a_model_and_says_what_the_rest_needs(place):
    assert light(place, "python", "-c", PROGRAM).stdout.splitlines() == ["1 calm", *["pip install ."] * 5]


def test_it_times_a_model(place):
    assert (
        json.loads(light(place, "eegnas", "bench", "m.onnx", "--time", "0.05s", "--json").stdout)["median_ms"]
        > 0
    )


@pytest.mark.parametrize("command", sorted(set(COMMANDS) - {"predict", "detect", "calibrate", "bench"}))
def test_any_other_command_says_what_to_install(place, command):
    assert "pip install ." in light(place, "eegnas", command, *ARGUMENTS.get(command, []), status=2).stderr


@pytest.mark.parametrize(
    ("file", "package"),
    [("b.vhdr", "mne"), ("b.mat", "h5py scipy"), ("b.xdf", "pyxdf"), ("b.tflite", "ai-edge-litert")],
)
def test_a_format_without_its_library_names_that(place, file, package):
    from eegnas.exporting.packing import with_member
    from eegnas.runtime.runners import load_runner

    (place / file).write_bytes(with_member(b"0000TFL3", load_runner(place / "m.onnx").metadata))
    model, recording = (file, "a.edf") if file.endswith(".tflite") else ("m.onnx", file)
    assert f"pip install {package}" in light(place, "eegnas", "predict", model, recording, status=2).stderr
