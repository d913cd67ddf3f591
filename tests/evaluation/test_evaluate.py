import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from eegnas import evaluate, from_arrays
from eegnas.evaluation import cross_validation
from eegnas.evaluation.cross_validation import Experiment, run_experiments
from eegnas.evaluation.results import Comparison, Reproduction
from eegnas.models.network.batches import Batches
from eegnas.outputs import REPRODUCTION_PAGE, claim_page
from eegnas.progress import Progress
from eegnas.reporting.pages.html_files import write_reproduction_report
from eegnas.space.architecture import Ensemble, Member, Recipe
from eegnas.space.architecture.pipeline import baseline_pipeline
from eegnas.space.problem import Problem
from eegnas.workers.interrupts import Interrupts
from eegnas.workers.placement import Compute
from tests.browser import opened
from tests.export.tiny import TINY, examples
from tests.promises.listing import assert_keys_are_kept


def test_random_labels_score_chance_by_default_and_far_above_it_with_a_random_split(tmp_path):
    rng, time = np.random.default_rng(0), np.arange(256) / 128
    signatures, subjects = rng.uniform(2, 38, (60, 2, 1)), np.repeat(np.arange(60), 10)
    phases = rng.uniform(0, 2 * np.pi, (600, 2, 1))
    x = 30 * np.sin(2 * np.pi * signatures[subjects] * time + phases).sum(1) + rng.normal(0, 10, (600, 256))
    data = from_arrays(x, rng.permutation(60)[subjects] % 2, groups=subjects, sfreq=128, name="simulated")
    experiments = [
        Experiment("trees", baseline_pipeline(Problem.of(data)), data, 0, folds=4, **split)
        for split in ({}, {"split": "random"})
    ]
    default, leaky = run_experiments(experiments, Compute(0), Progress(), tmp_path)
    assert default.scores.interval[0] < 0.5 < default.scores.interval[1]
    assert leaky.scores.balanced_accuracy > 0.9
    assert "random" in leaky.summary()["split"]

    kept = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    assert run_experiments(experiments, Compute(0), Progress(), tmp_path)[0].scores == default.scores
    assert {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()} == kept


def test_evaluate_holds_out_every_example_once_a_repeat(cli, tmp_path):
    arguments = "--data demo --folds 3 --repeats 2 --epochs 2 --length 50 --workers 0 --json".split()
    found = json.loads(cli("evaluate", "(4_5)_4_(8_5)_4_F_16", *arguments, cwd=tmp_path).stdout)
    assert_keys_are_kept("evaluate", found)
    assert np.sum(found["confusion"], axis=1).tolist() == [240] * 3
    assert found["accuracy"] == pytest.approx(np.trace(found["confusion"]) / 720)
    assert found["interval"][0] < found["balanced_accuracy"] < found["interval"][1]
    assert found["params"] == 24 + 168 + (31 * 8 + 1) * 16 + 51
    assert found["latency_ms"] > 0
    assert len(list(tmp_path.glob("reports/*.html"))) == 1


def test_a_quick_reproduction_sets_both_splits_beside_the_paper(real_data, cli, tmp_path):
    done = cli("reproduce", "kurdthongmee", "--quick", "--workers", 0, "--json", cwd=tmp_path)
    assert_keys_are_kept("reproduce", json.loads(done.stdout))
    (row,) = json.loads(done.stdout)["rows"]
    assert row["published"] == 0.991
    assert "4 epochs, 2 folds (paper: 150 epochs" in row["schedule"]
    # Chance is a third. After four epochs, seeds range from about 0.5 to 0.8.
    assert min(row["random"]["accuracy"], row["grouped"]["accuracy"]) > 0.48
    again = cli("reproduce", "kurdthongmee", "--quick", "--table", "winner", cwd=tmp_path)
    report = (tmp_path / "reports" / "reproduce-kurdthongmee.html").read_text()
    assert "eegnas reproduce kurdthongmee --quick --table winner" in report
    assert "4 of 4 folds are kept" in again.stderr
    assert f"{100 * row['random']['accuracy']:.2f} %" in again.stdout


def test_random_labels_of_blocks_of_epochs_score_chance():
    rng, time = np.random.default_rng(0), np.arange(256) / 128
    rhythms, blocks = rng.uniform(2, 38, (30, 2, 1)), np.repeat(np.arange(30), 20)
    phases = rng.uniform(0, 2 * np.pi, (600, 2, 1))
    x = 30 * np.sin(2 * np.pi * rhythms[blocks] * time + phases).sum(1) + rng.normal(0, 10, (600, 256))

    def mean_score(split="grouped", **origins):
        labels = (np.random.default_rng(seed).permutation(30)[blocks] % 2 for seed in range(4))
        datasets = (from_arrays(x, y, sfreq=128, name="simulated", **origins) for y in labels)
        found = [evaluate("baseline", data, folds=3, split=split, workers=0, quiet=True) for data in datasets]
        return np.mean([summary["balanced_accuracy"] for summary in found])

    assert mean_score() < 0.6
    assert mean_score(recordings=blocks) < 0.6
    assert mean_score(split="random") > 0.9


def test_the_baseline_finds_a_rare_class():
    rng, y = np.random.default_rng(0), np.arange(3000) % 100 == 0
    x = rng.normal(0, 10, (3000, 128)) + 6 * y[:, None] * np.sin(np.arange(128) * 2 * np.pi * 9 / 128)
    data = from_arrays(x, y.astype(int), groups=np.arange(3000) // 300, sfreq=128, name="simulated")
    assert evaluate("baseline", data, folds=3, workers=0, quiet=True)["balanced_accuracy"] > 0.8


def trees_on_noise(**schedule):
    x = np.random.default_rng(0).normal(0, 10, (60, 128))
    data = from_arrays(x, np.arange(60) % 2, groups=np.arange(60), sfreq=128, name="simulated")
    return Experiment("trees", baseline_pipeline(Problem.of(data)), data, 0, **schedule)


def test_a_reproduction_gives_the_spread_over_its_repeats():
    (evaluation,) = run_experiments([trees_on_noise(folds=2)], Compute(0), Progress())

    def remarks(fold_accuracies):
        row = Comparison("main", "trees", None, "", replace(evaluation, fold_values=fold_accuracies), None)
        return Reproduction("simulated", None, [row], []).remarks()

    assert remarks([[0.8, 0.9]]) == []
    assert remarks([[0.8, 0.9], [0.9, 0.9], [0.9, 1.0]]) == [
        "trees, the paper's split: the 3 repeats range from 85.00 to 95.00 %, with a standard deviation of "
        "5.00 points."
    ]


def test_the_chart_of_a_reproductions_folds_names_every_row_in_full(tmp_path):
    (evaluation,) = run_experiments([trees_on_noise(folds=2)], Compute(0), Progress())
    labels = [f"simulated, over the set, reading {number}" for number in range(16)]
    done = Reproduction(
        "simulated", None, [Comparison("main", label, None, "", evaluation, None) for label in labels], []
    )
    place = claim_page(tmp_path / "report.html", REPRODUCTION_PAGE, "--report")
    with opened(write_reproduction_report(done, place).as_uri()) as page:
        page.wait_for_selector("body[data-ready]")
        assert page.locator(".plot[data-name=folds] .ytick text").all_text_contents() == labels


def test_the_time_left_counts_down_while_a_fold_runs(monkeypatch):
    clock, shown = SimpleNamespace(now=0), []
    monkeypatch.setattr(cross_validation, "time", SimpleNamespace(monotonic=lambda: clock.now))
    experiment = trees_on_noise(folds=3)
    jobs = {str(k): (replace(job, expected_seconds=1), None) for k, job in enumerate(experiment.jobs[0])}
    progress = SimpleNamespace(show=lambda status: shown.append(status.seconds_left))
    folds = cross_validation._Folds(jobs, {}, None, progress, Interrupts(), began=0)
    folds.tick()
    clock.now = 100
    folds.next_task().finish([None], None)
    for now in (100, 150, 400):
        clock.now = now
        folds.tick()
    assert shown == [None, pytest.approx(200), pytest.approx(150), None]


@pytest.mark.parametrize(
    ("split", "in_ensemble", "shared"),
    [("grouped", False, False), ("random", False, True), ("random", True, True)],
)
def test_the_rows_that_choose_the_epoch_are_split_as_the_folds_are(monkeypatch, split, in_ensemble, shared):
    made, make = [], Batches.of
    monkeypatch.setattr(Batches, "of", lambda *arguments: made.append(make(*arguments)) or made[-1])
    groups = np.arange(60) // 6
    data = from_arrays(examples(60), np.arange(60) % 3, groups=groups, sfreq=128, name="simulated")
    model = TINY["plain"].model_copy(update={"recipe": Recipe(best_epoch_on=0.25)})
    if in_ensemble:
        members = (Member(trial=0, architecture=model, weight=1),)
        model = Ensemble(problem=model.problem, members=members)
    run_experiments([Experiment("tiny", model, data, 1, split=split, folds=1)], Compute(0), Progress())
    (batches,) = made
    assert bool(set(groups[batches.rows]) & set(groups[batches.choosing])) == shared
