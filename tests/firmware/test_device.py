"""From a search for a Cortex-M4 to its count on the emulator, as a user goes."""

import json
import os
import random
import subprocess
import sys

import numpy as np
import pytest

from eegnas import InputError, from_arrays, load_model, search
from eegnas.firmware.c_model import CModel
from eegnas.firmware.cost_model import estimate_cost
from eegnas.firmware.emulator import count_on_the_emulator
from eegnas.searching.electrodes import choose_electrodes
from eegnas.study.split import SearchSplit
from tests.conftest import needs
from tests.export.test_formats import source
from tests.runtime.loud import write_model

TOOLS = "arm-none-eabi-gcc", "qemu-system-arm", "cc"
NAMES = [f"E{number}" for number in range(6)]
SPACE = """
choices: {bands: [4, 8], solver: [ridge, trees], length: [100, 50]}
input: {length_percent: $length}
layers:
  - spectra: {window: 0.5s, bands: $bands}
  - choose: $solver
    cases: {ridge: [ridge], trees: [trees: {count: 100, leaves: 32}]}
stages: [{epochs: 1, folds: 3}]
search: {ensembles: true, start_with: [forest]}
architectures: {forest: {choices: {solver: trees}}}
"""


def recordings(evoked=False, **options):
    """Simulated. The class lies in E1 and E4."""
    rng, y, time = np.random.default_rng(0), np.arange(300) % 2, np.arange(256) / 128
    x = rng.normal(0, 10, (300, 6, 256))
    wave = np.sin(2 * np.pi * (11 * time + rng.random((300, 2, 1))))
    x[:, [1, 4]] += 4 * (
        np.sin(np.pi * time) * (2 * y - 1)[:, None, None] / 2 if evoked else wave * y[:, None, None]
    )
    return from_arrays(
        x, y, groups=np.arange(300) // 20, sfreq=128, channels=NAMES, name="simulated", **options
    )


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("device")
    (folder / "small.yaml").write_text(SPACE)
    limits = {"target": "cortex-m4", "max_flash": "12kB", "max_ram": "6kB", "max_channels": 2}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        asked = {"space": folder / "small.yaml", "name": "s", "workers": 0, "quiet": True, **limits}
        data = recordings(bandpass="1-40")
        search(data, trials=3, db=folder / "trials_db", **asked)
        return folder, data, search(data, trials=6, db=folder / "trials_db", **asked)


def test_the_search_keeps_the_electrodes_that_matter_and_the_model_asks_for_those(searched):
    folder, _, study = searched
    assert {tuple(row["channels"]) for row in study.front} == {("E1", "E4")}
    assert study.front[0]["test"]["balanced_accuracy"] > 0.75
    assert load_model(*study.export(folder / "m.onnx")).metadata["preparation"]["channels"] == ["E1", "E4"]
    assert study.figures()["electrodes"].data[0].x == (1, 2, 3, 4, 5, 6)
    assert not study.to_dataframe().architecture.str.contains("trees").any(), "The start is over the limit."


@pytest.mark.parametrize("evoked", [False, True])
def test_the_test_part_plays_no_part_in_choosing_electrodes(evoked):
    data, rows = recordings(evoked), np.arange(300)
    folds = [(rows[:200][rows[:200] // 40 != k], rows[:200][rows[:200] // 40 == k]) for k in range(5)]
    split, x = SearchSplit(rows[:200], rows[200:], folds), np.array(data.x)
    x[200:, 0] += 1000 * data.y[200:, None] * np.sin(np.arange(256))
    planted = from_arrays(x, data.y, groups=data.groups, sfreq=128, channels=NAMES)
    steps = choose_electrodes(data, split, 2, 0)
    assert steps == choose_electrodes(planted, split, 2, 0)
    assert {step.added for step in steps[:2]} == {"E1", "E4"}


def test_the_real_file_keeps_the_limits_and_costs_what_the_search_said(searched, cli):
    needs(*TOOLS)
    folder, _, study = searched
    (done,) = json.loads(cli("export", "--out", "model.c", "--json", cwd=folder).stdout)
    assert done["files"] == ["model.c", "model.h", "model_test.c", "model.c.md"]
    found = json.loads(cli("bench", "model.c", "--target", "cortex-m4", "--json", cwd=folder).stdout)
    assert found["flash_bytes"] <= 12 * 1024
    assert found["ram_bytes"] <= study.front[0]["ram_bytes"] <= 6 * 1024
    for key in ("instructions", "instructions_per_second", "flash_bytes"):
        assert study.front[0][key] == pytest.approx(found[key], rel=0.15)
    study.export(folder / "same.onnx")
    said = cli("bench", "same.onnx", "--target", "cortex-m4", cwd=folder).stdout
    assert f"{found['model_instructions']:,} for the model alone" in said
    assert "Instructions are not cycles" in " ".join(said.split())


def test_int8_is_scored_on_the_test_part_of_the_chosen_electrodes(searched):
    folder, data, study = searched
    (path,) = study.export(folder / "small.c", int8=True, data=data)
    assert "Test, which chose nothing" in path.with_suffix(".c.md").read_text()


@pytest.mark.parametrize("name", ["cropped", "lstm"])
def test_networks_are_right_on_the_emulator_in_both_forms(name):
    needs(*TOOLS)
    _, graph, metadata = source(name)
    plain, small = (count_on_the_emulator(CModel(graph, metadata, int8).files("m")) for int8 in (False, True))
    assert plain.examples == small.examples == 4
    assert estimate_cost(CModel(graph, metadata)).instructions == pytest.approx(plain.instructions, rel=0.15)


def test_without_tools_an_export_says_so_and_bench_names_the_packages(searched, cli, tmp_path):
    bare, db = os.environ | {"PATH": str(tmp_path), "CC": ""}, searched[0] / "trials_db"
    assert "not compiled" in cli("export", "--db", db, "--out", "m.c", cwd=tmp_path, env=bare).stderr
    said = cli("bench", "m.c", "--target", "cortex-m4", cwd=tmp_path, env=bare, status=2).stderr
    assert "apt install gcc-arm-none-eabi picolibc-arm-none-eabi qemu-system-arm" in " ".join(said.split())


def test_an_export_never_replaces_someones_own_code(searched, tmp_path):
    (tmp_path / "main.h").write_text("int mine;")
    with pytest.raises(InputError, match="main.h exists.*--overwrite"):
        searched[2].export(tmp_path / "main.c")
    assert [path.name for path in tmp_path.iterdir()] == ["main.h"]


def test_a_model_that_needs_a_whole_recording_is_refused(cli, tmp_path):
    path = write_model(tmp_path / "m.onnx", preparation={"adapt": "recording"})
    assert "--adapt 30s" in " ".join(cli("bench", path, "--target", "cortex-m4", status=2).stderr.split())


def test_onnx_and_c_exports_load_no_tensorflow(demo_study, tmp_path):
    code = (
        "import sys, eegnas; study = eegnas.load_study(db=sys.argv[1]); study.export('m.onnx'); study.export('m.c');"
        "sys.exit('tensorflow' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, demo_study], cwd=tmp_path).returncode == 0


def test_no_export_moves_the_callers_random(searched, tmp_path):
    before = random.getstate()
    searched[2].export(tmp_path / "m.keras")
    assert random.getstate() == before
