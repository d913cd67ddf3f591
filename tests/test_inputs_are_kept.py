"""Not even `overwrite` lets a command replace what it reads."""

import shutil
import subprocess
import sys
from functools import partial

import mne
import numpy as np
import pytest

import eegnas
from eegnas.errors import InputError
from tests.promises.listing import HERE
from tests.runtime.loud import SFREQ, signal, write_edf, write_model


def assert_is_kept(path, write):
    before = path.read_bytes()
    with pytest.raises(InputError, match="is an input"):
        write(overwrite=True)
    assert path.read_bytes() == before


@pytest.mark.parametrize("command", ["search", "evaluate", "test"])
@pytest.mark.parametrize(
    ("data", "victim"),
    [("data", "data/manifest.csv"), ("data/manifest.csv", "data/manifest.csv"), ("data", "signals/3.csv")],
)
def test_predictions_replace_no_file_of_the_data(tmp_path, monkeypatch, command, data, victim):
    monkeypatch.chdir(tmp_path)
    for folder in ("data", "signals"):
        (tmp_path / folder).mkdir()
    rows = ["path,label,subject"]
    for number in range(12):
        noise = np.random.default_rng(number).normal(0, 20, 8 * SFREQ)
        np.savetxt(f"signals/{number}.csv", noise, header="C3", comments="")
        rows.append(f"../signals/{number}.csv,{'seizure' if number % 2 else 'calm'},p{number}")
    (tmp_path / "data/manifest.csv").write_text("\n".join(rows))
    run = {
        "search": partial(eegnas.search, trials=1, workers=0),
        "evaluate": partial(eegnas.evaluate, "band_ridge", workers=0),
        "test": partial(eegnas.test, write_model(tmp_path / "m.onnx")),
    }[command]
    assert_is_kept(tmp_path / victim, partial(run, data, sfreq=SFREQ, predictions=victim))


def test_a_study_is_not_replaced_by_its_table_or_its_model(tmp_path):
    db = shutil.copytree(HERE / "format-2" / "trials_db", tmp_path / "trials_db")
    assert_is_kept(db / "optuna.db", partial(eegnas.front, db=db, format="csv", out=db / "optuna.db"))
    graph = next(db.glob("studies/**/*.onnx"))
    assert_is_kept(graph, partial(eegnas.export, db=db, out=graph))


@pytest.mark.parametrize("command", [eegnas.predict, eegnas.detect])
def test_annotations_do_not_replace_the_file_behind_a_raw(tmp_path, command):
    path = write_edf(tmp_path / "night.edf", C3=signal(20))
    raw = mne.io.read_raw_edf(path, verbose="error")
    assert_is_kept(path, partial(command, write_model(tmp_path / "m.onnx"), raw, annotations=path))


def test_events_do_not_replace_the_file_behind_a_pipe(tmp_path):
    np.savetxt(samples := tmp_path / "samples.txt", signal(20))
    model, before = write_model(tmp_path / "m.onnx"), samples.read_bytes()
    command = ["detect", model, "-", "--sfreq", str(SFREQ), "--out", samples, "--overwrite"]
    with samples.open() as pipe:
        done = subprocess.run([sys.executable, "-m", "eegnas", *command], stdin=pipe, capture_output=True)
    assert (done.returncode, b"is an input" in done.stderr, samples.read_bytes()) == (2, True, before)
