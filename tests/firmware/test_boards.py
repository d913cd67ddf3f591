"""The guide's programs, as they are printed there, and the boards and run times that the C allows."""

import re
import subprocess

import numpy as np
import pytest

from eegnas.firmware.c_model import CModel
from eegnas.runtime.runners import load_runner
from tests.conftest import ROOT, needs
from tests.firmware.running import STRICT, stream_program, write
from tests.runtime.loud import signal, write_model

# What the sketch uses of Arduino's core, on standard input and output, with the macros that it defines.
ARDUINO = r"""
#include <cstdio>
#include <iostream>
#include <string>
#define abs(x) ((x) > 0 ? (x) : -(x))
#define min(a, b) ((a) < (b) ? (a) : (b))
#define word(...) makeWord(__VA_ARGS__)
#define CHANGE 1
static struct {
    void begin(unsigned long) {}
    int available() { return std::cin.peek() != EOF; }
    float parseFloat() { float value = 0; std::cin >> value; return value; }
    std::string readStringUntil(char end) { std::string text; std::getline(std::cin, text, end); return text; }
    void print(double value) { std::printf("%.2f", value); }
    void print(const char *text) { std::fputs(text, stdout); }
    void println(const char *text) { std::puts(text); }
} Serial;
#include "sketch.ino"
int main() { for (setup(); Serial.available();) loop(); }
"""
SEIZURE = signal(60, [(20, 40)])


def from_the_guide(language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs/firmware.md").read_text(), re.DOTALL)[1]


def loud(folder, **changes):
    path = write_model(folder / "loud.onnx", **changes)
    return CModel(path.read_bytes(), load_runner(path).metadata)


def output_for(folder, x):
    lines = "".join(f"{value}\n" for value in x)
    return subprocess.check_output([folder / "a.out"], input=lines, text=True).splitlines()


@pytest.mark.parametrize("changes", [{}, {"positive": None, "threshold": None}])
def test_the_guides_sketch_tests_the_board_and_classifies(changes, tmp_path):
    """Built as Arduino builds it: the C files as C, and the sketch as C++."""
    needs("cc", "c++")
    model = loud(tmp_path, **changes)
    write(model.files("model"), tmp_path)
    (tmp_path / "sketch.ino").write_text(from_the_guide("cpp"))
    (tmp_path / "core.cpp").write_text(ARDUINO)
    for command in (
        ["cc", "-std=gnu11", "-c", "model.c", "model_test.c"],
        ["c++", "-std=gnu++11", "core.cpp", "model.o", "model_test.o"],
    ):
        subprocess.run([*command, "-DARDUINO", *STRICT], cwd=tmp_path, check=True)
    verdict, *windows = output_for(tmp_path, SEIZURE)
    calm, seizure = model.metadata.classes
    assert verdict == "The board computes rightly."
    assert {f"0.00 s: {calm}", f"24.00 s: {seizure}", f"48.00 s: {calm}"} <= set(windows)


def test_the_guides_main_finds_a_seizure(tmp_path):
    needs("cc")
    write(loud(tmp_path).files("model"), tmp_path)
    (tmp_path / "main.c").write_text(from_the_guide("c"))
    subprocess.run(["cc", *STRICT, "main.c", "model.c", "-lm"], cwd=tmp_path, check=True)
    (line,) = output_for(tmp_path, SEIZURE)
    np.testing.assert_allclose(list(map(float, re.findall(r"\d+", line))), [20, 20], atol=3)


@pytest.mark.parametrize(("macro", "on_an_avr"), [("__INT_MAX__", 32767), ("__DBL_MANT_DIG__", 24)])
def test_a_narrow_board_is_refused_by_the_compiler(macro, on_an_avr, tmp_path):
    needs("cc")
    write(loud(tmp_path).files("model"), tmp_path)
    command = ["cc", "-E", f"-U{macro}", f"-D{macro}={on_an_avr}", "model.c"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode
    assert "needs a 32-bit board" in done.stderr


def test_a_stream_goes_on_when_its_count_of_windows_is_full(tmp_path):
    """The same run twice: once as if all the samples and windows of many years had gone before."""
    model = loud(tmp_path)
    onsets = np.array(next(stream_program(model, tmp_path)(SEIZURE[None])))[:, 0]
    aged = "stream.samples = 1LL << 40; stream.windows = stream.told = stream.judged = 1000000000 - 10;"
    windows, events = stream_program(model, tmp_path, after_start=aged)(SEIZURE[None])
    after = np.array(windows)[10:, 0] - 2**40 / model.metadata.preparation.sfreq
    np.testing.assert_allclose(after, onsets[onsets >= onsets[9] + model.metadata.window_s], atol=1e-3)
    assert [event[1] for event in events] == [pytest.approx(20, abs=3)]
