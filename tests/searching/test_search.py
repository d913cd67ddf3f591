"""Real searches, through Ray."""

import json
import re
import shutil
import subprocess
import sys
import zipfile

import optuna
import pytest

from eegnas import load_data
from eegnas.study.stored_study import read_study
from tests.conftest import ROOT, needs
from tests.running import addresses_in


def test_a_search_on_bonn_stays_on_loopback_and_its_model_reads_a_raw_file(real_data, cli, tmp_path):
    needs("strace", "unshare", "ip")
    search = "search --trials 13 --epochs 1,2 --json"
    trace = "strace -f --seccomp-bpf -o calls.txt -e trace=connect,sendto,sendmsg,sendmmsg,bind"
    script = f'ip link set lo up && exec {trace} "$0" -m eegnas {search}'
    command = ["unshare", "--map-root-user", "--net", "sh", "-c", script, sys.executable]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert not re.search(r"(?i)tensorflow|\bpid=|deprecat|Traceback", done.stderr), done.stderr

    addresses = addresses_in(tmp_path / "calls.txt")
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert "htons(53)" not in (tmp_path / "calls.txt").read_text()

    found = json.loads(done.stdout)
    assert found["trials"]["complete"] + found["trials"]["pruned"] == 13
    assert found["front"][0]["validation"]["balanced_accuracy"] > 0.93
    assert (tmp_path / "reports" / f"{found['study']}.html").is_file()
    cli("export", "--pick", "best", "--out", "model.onnx", cwd=tmp_path)
    with zipfile.ZipFile(real_data / "bonn" / "bonn.zip") as archive:
        name = next(name for name in archive.namelist() if name.endswith("S001.txt"))
        (tmp_path / "S001.txt").write_bytes(archive.read(name))
    (answer,) = json.loads(cli("predict", "model.onnx", "S001.txt", "--json", cwd=tmp_path).stdout)
    assert answer["label"] == "E"


def test_the_front_is_optunas_and_only_it_meets_the_test_part(demo_study):
    study = read_study(db=demo_study)
    theirs = optuna.load_study(study_name=study.name, storage=f"sqlite:///{demo_study}/optuna.db")
    front = {trial.number for trial in study.front}
    assert front == {trial.number for trial in theirs.best_trials}
    assert front == {trial.number for trial in study.trials if trial.final.test}
    assert {"pairs", "pool_stride", "length_percent"} <= theirs.trials[0].params.keys()


def test_limits_are_checked_before_training_and_cost_no_trial(demo_study):
    trials = read_study(db=demo_study).trials
    assert "over the limit of 30,000" in read_study(db=demo_study).info.runs[0].last_refusals["limit"]
    assert all(trial.stages and trial.built.params <= 30_000 for trial in trials)
    for trial in (trial for trial in trials if trial.state == "complete"):
        assert [point.epoch for point in trial.curve] == [1, 2, 3]


def test_the_three_parts_share_no_subject(demo_study):
    rows, subjects = read_study(db=demo_study).split_rows(), load_data("demo").subjects
    split = [set(subjects[rows[name]]) for name in ("train_0", "validation_0", "test")]
    assert sum(map(len, split)) == len(set.union(*split)) == 30


def test_a_users_own_space_from_the_docs_runs_from_python(tmp_path):
    text = (ROOT / "docs" / "spaces.md").read_text()
    (tmp_path / "mine.yaml").write_text(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])
    code = re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, timeout=600)
    study = read_study(db=tmp_path / "trials_db")
    assert all(trial.final.refitted and trial.final.test for trial in study.front)
    assert study.front[0].validation.balanced_accuracy > 0.6
    assert (tmp_path / "mine.onnx").is_file()


def test_the_benchmark_gate_latency_limit_and_duplicates(cli, tmp_path):
    (tmp_path / "few.yaml").write_text(
        """
choices: {width: [1, 8, 256]}
layers: [conv: {filters: $width, kernel: 9}, conv: {filters: $width, kernel: 9, stride: 4}, global_pool]
recipe: {learning_rate: 0.02, epoch_steps: 40}
stages: [{epochs: 3}, {epochs: 4}]
search: {gate: {kind: benchmark, reference: small}, objectives: [balanced_accuracy, macs_per_second]}
architectures: {small: {layers: [conv: {filters: 2, kernel: 9}, global_pool]}}
"""
    )
    done = cli(
        "search",
        "--space",
        "few.yaml",
        "--data",
        "demo",
        "--max-latency",
        "1ms",
        "--workers",
        0,
        cwd=tmp_path,
    )
    study = read_study(db=tmp_path / "trials_db")
    bar, trained = study.info.benchmark.validation.balanced_accuracy, [t for t in study.trials if t.stages]
    assert sorted(trial.parameters["width"] for trial in trained) == [1, 8]
    assert all((t.state == "complete") == (t.stages[0].validation.balanced_accuracy >= bar) for t in trained)
    assert [trial.parameters["width"] for trial in study.trials if trial.cause == "limit"] == [256]
    assert "no untried architecture" in done.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (["--seed", 1], "seed was 0 and is now 1"),
        (["--split", "random"], "split was grouped and is now random"),
        (["--group-by", "recording"], "--group-by was not set and is now recording"),
        (["--window", "4s"], "the data, or how it is read, changed"),
    ],
)
def test_a_study_does_not_go_on_with_other_settings(cli, demo_study, tmp_path, change, message):
    db = shutil.copytree(demo_study, tmp_path / "db")
    arguments = "--space kurdthongmee --data demo --name demo --epochs 1,3 --max-params 30000".split()
    assert message in cli("search", *arguments, *change, "--db", db, status=2).stderr


def test_too_short_a_time_is_refused_with_one_that_would_do(cli, tmp_path):
    done = cli("search", "--data", "demo", "--time", "3s", cwd=tmp_path, status=2)
    assert re.search(r"--time \d+[sm] would do", done.stderr)


def test_a_network_that_cannot_finish_is_tested_and_exported_as_partly_trained(cli, tmp_path):
    space = "layers: [conv: {filters: 8, kernel: 16, stride: 4}, log_power: {size: 100%}, batch_norm, global_pool]"
    (tmp_path / "long.yaml").write_text(f"{space}\nstages: [epochs: 900000]\nrecipe: {{learning_rate: 0.02}}")
    done = cli(*"search --space long.yaml --data demo --time 35s --workers 0 --json".split(), cwd=tmp_path)
    (row,) = json.loads(done.stdout)["front"]
    assert row["partly_trained"]
    assert row["test"]["examples"] == 72
    assert "would do on this machine" in done.stderr
    assert "is partly trained" in cli("export", cwd=tmp_path).stderr
