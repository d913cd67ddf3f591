"""Each sentence of the methods is held against what was stored."""

import re
import shlex
from collections import Counter
from html import unescape

import pytest

import eegnas
from eegnas.reporting.methods.of_a_search import search_methods
from eegnas.reporting.methods.of_trials import ending_sentences, refit_sentences
from eegnas.reporting.pages.study import study_page
from eegnas.searching.gate import rules
from eegnas.study.info import Comparator
from eegnas.study.records import Evidence, KeptModel, Trial, drawn
from eegnas.study.stored_study import read_study


def text_of(study):
    return " ".join(search_methods(study).paragraphs)


def methods_on(page):
    section = page.read_text().partition("How to repeat it")[2].partition("</section>")[0]
    return unescape(re.sub("<[^>]+>", "", section))


def test_a_search_of_pipelines_counts_the_folds_that_each_ran_and_speaks_of_no_network(diagnosis):
    text, trials = text_of(diagnosis), drawn(diagnosis.trials)
    ran = Counter(len(trial.stages[-1].folds) for trial in trials)
    assert len(ran) > 1
    assert {int(folds): int(count) for count, folds in re.findall(r"(\d+) on (\d+) fold", text)} == ran
    states = Counter(trial.state for trial in trials)
    assert (
        f"Of the 8 trials, {states['complete']} finished; {states['pruned']} stopped within a stage" in text
    )
    parts = diagnosis.split_rows()
    assert f"{len(parts['test'])} examples in" in text
    assert f"{sum(len(parts[f'validation_{k}']) for k in range(4))} examples in 4 validation folds" in text
    for untrue in (
        r"\d epochs",
        "after a stage",
        "near chance",
        r"\bRay\b",
        r"\bray\b",
        "[Tt]ensor[Ff]low",
        "new seed",
    ):
        assert not re.search(untrue, text)


def test_the_command_of_a_search_gives_the_same_data_and_settings_again(diagnosis, cli, tmp_path):
    (command,) = search_methods(diagnosis).commands
    assert "--trials 8" in command
    words = shlex.split(command.replace("--trials 8", "--trials 1"))[1:]
    cli(*words, "--db", tmp_path, "--name", "again", cwd=diagnosis.store.db.parent)
    again = read_study("again", tmp_path).info
    assert (again.data.fingerprint, again.settings) == (
        diagnosis.info.data.fingerprint,
        diagnosis.info.settings,
    )


def test_a_rule_is_named_by_the_reason_that_the_gate_really_gives(diagnosis):
    settings, scores = diagnosis.info.settings, diagnosis.front[0].validation
    gate, metric = settings.gate, settings.metric

    def entry(score, cost):
        return rules.StageScore(0, score, [cost], [Evidence(score=score)] * 2)

    cheap, dear = (rules.Rivals([entry(0.9, cost)], 1) for cost in (1, 100))
    reasons = {
        "after a stage": rules.pareto_objection(gate, entry(0.7, 1), cheap, metric, 0.5),
        "for being near chance": rules.pareto_objection(gate, entry(0.5, 1), dear, metric, 0.5),
        "within a stage": rules.lost_race(gate, entry(0.7, 1), cheap, metric),
        "for scoring below": rules.benchmark_objection(
            entry(0, 1), Comparator(name="x", validation=scores), metric
        ),
    }
    for words, reason in reasons.items():
        (sentence,) = ending_sentences(
            [Trial(number=0, state="pruned", cause="weak", reason=reason)], settings
        )
        assert sentence.startswith(f"Of the 1 trial, 1 stopped {words}")


def test_an_ensemble_is_among_the_refitted_as_far_as_its_members_are(diagnosis):
    from eegnas.space.architecture import Ensemble, Member

    first, second, *_ = (trial for trial in diagnosis.trials if trial.status == "refitted")
    members = [Member(trial=one.number, architecture=one.built, weight=1) for one in (first, second)]
    ensemble = Trial(
        number=99,
        architecture=Ensemble(problem=first.built.problem, members=members),
        model=KeptModel.after(first.result, "combined"),
    )
    assert refit_sentences([ensemble, first], diagnosis.trials)[0].endswith(
        f": the trial {first.number}; every member of the ensemble 99."
    )
    first.final.refitted = False
    assert refit_sentences([ensemble, first], diagnosis.trials)[0].endswith(
        f": the trial {second.number} within the ensemble 99."
    )


def test_a_nested_page_names_its_model_whose_costs_it_shows_and_the_whole_command(searched):
    study = searched("nested", trials=1, nested=2, label="<i>score", regress=True)
    page, best = study_page(study), study.front[0]
    assert f"--pick {best.number}" in page.command
    cards = {heading: figure for heading, figure, _ in page.cards}
    assert cards[f"Parameters of trial {best.number}"] == f"{best.built.params:,}"
    assert float(cards["Nested mean absolute error per person"]) == pytest.approx(
        study.info.nested.scores.person_level.mae, rel=0.005
    )
    assert re.search(r"baseline scores .* per person, and .* per example", " ".join(page.answer))
    (command,) = page.sections[-1].commands
    assert all(
        flags in command for flags in ("--nested 2", "--bandpass 1-30", "--regress", "--label '<i>score'")
    )
    assert "inside each of 2 outer folds" in text_of(study)


def test_evaluate_and_test_describe_only_what_they_did(diagnosis, clinic, tmp_path):
    data, page = clinic / "people.csv", tmp_path / "page.html"
    reading = {
        "sfreq": 64,
        "window": "2s",
        "first": "6s",
        "notch": 25,
        "reference": "average",
        "bandpass": "2-20",
    }
    eegnas.evaluate("band_ridge", data, folds=2, workers=0, quiet=True, report=page, **reading)
    text = methods_on(page)
    (command,) = re.findall("eegnas evaluate band_ridge .*", text)
    for flags in ("--first 6", "--notch 25", "--reference average", "--bandpass 2-20", "--folds 2"):
        assert flags in command
    assert "The baseline was" in text
    assert not re.search("Ray|Optuna|TensorFlow|epoch", text)

    eegnas.load_study("diagnosis", db=clinic / "trials_db").export(tmp_path / "m.onnx")
    trained = {str(row // 4) for row in diagnosis.split_rows()["rest"]}
    lines = [line for line in data.read_text().splitlines() if line.partition(".")[0] in trained]
    (clinic / "trained.csv").write_text("\n".join([data.read_text().partition("\n")[0], *lines]))
    eegnas.test(tmp_path / "m.onnx", clinic / "trained.csv", sfreq=64, report=page, overwrite=True)
    text = methods_on(page)
    assert "recordings that trained or chose the model" in text
    assert re.search(r"eegnas test \S*m.onnx --data \S*trained.csv .*--sfreq 64", text)
    assert not re.search("baseline|held.out|Ray|Optuna", text)
