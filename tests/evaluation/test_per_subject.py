"""A model for each person, on simulated people who show the same label in opposite ways."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ttest_rel

import eegnas
from benchmarks.error_rates.tables import bare_dataset
from benchmarks.error_rates.within_people import COURSES, coverage
from eegnas import InputError, from_arrays
from eegnas.data.splitting import splits
from eegnas.data.splitting.within_people import within_people
from eegnas.errors import NeedsOption
from eegnas.metrics.held_out import score_held_out
from eegnas.metrics.per_subject import SubjectScore, over_people
from eegnas.models.bundles import run_graph
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.study.stored_study import read_study
from eegnas.study.subject_view import SubjectView

SFREQ, PEOPLE, TRIALS = 64, ("ann", "bo", "cy", "di"), 60
SPACE = """
choices: {bands: [4, 8], high: [20, 30]}
layers: [spectra: {window: 0.5s, bands: $bands, high: $high}, ridge]
search: {ensembles: true}
"""
NETWORK = """
layers: [conv: {filters: 4, kernel: 7, activation: linear}, log_power: {size: 100%, stride: 50%},
         batch_norm, global_pool]
choices: {rate: [0.03, 0.05]}
recipe: {learning_rate: $rate, batch: 16, epoch_steps: 20}
stages: [{epochs: 1, folds: 1}, {epochs: 4, folds: 2}]
"""


def simulated(number=False, strength=30, **options):
    """Three sessions each. The rhythm rises with the label in two people, and falls in the others."""
    random = np.random.default_rng(0)
    person, session = np.repeat(range(4), TRIALS), np.tile(np.repeat([1, 2, 10], TRIALS // 3), 4)
    y = random.random(len(person)) if number else random.integers(2, size=len(person))
    x = 10 * random.normal(size=(len(y), 2, SFREQ))
    waves = np.sin(2 * np.pi * (10 * np.arange(SFREQ) / SFREQ + random.random((len(y), 1))))
    x[:, 0] += strength * np.abs(y - person % 2)[:, None] * waves
    origins = {"groups": np.array(PEOPLE)[person], "sessions": session}
    return from_arrays(x, y, sfreq=SFREQ, channels="C3,C4", regress=number, **origins, **options)


def search(tmp_path, data, space=SPACE, **options):
    (tmp_path / "space.yaml").write_text(space)
    place = {"space": tmp_path / "space.yaml", "db": tmp_path / "db"}
    return eegnas.search(data, per_subject=True, workers=0, quiet=True, **place, **options)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_evaluate_gives_a_row_for_each_person_where_one_model_for_all_would_guess():
    found = eegnas.evaluate(
        "band_ridge", simulated(), per_subject=True, test_sessions=10, workers=0, quiet=True
    )
    people = found["per_subject"]
    assert [row["subject"] for row in people["subjects"]] == list(PEOPLE)
    assert [row["examples"] for row in people["subjects"]] == [20] * 4
    values = [row["balanced_accuracy"] for row in people["subjects"]]
    assert min(values) > 0.9
    assert (people["mean"], people["sd"]) == pytest.approx((np.mean(values), np.std(values, ddof=1)))
    assert all(row["interval"][0] > 0.4 for row in people["subjects"])


@pytest.mark.parametrize(
    ("space", "trials", "strength"), [(SPACE, 4, 12), (NETWORK, 1, 30)], ids=["solved", "network"]
)
def test_a_search_exports_each_persons_own_tested_model(tmp_path, space, trials, strength):
    data = simulated(strength=strength)
    study = search(tmp_path, data, space, trials=trials)
    rows = {row["subject"]: row for row in study.summary()["per_subject"]["subjects"]}
    stored = read_study(db=tmp_path / "db")
    tested = stored.predictions(stored.front[0], "test")
    paths = study.export(tmp_path / "model.onnx")
    assert [path.name for path in paths] == [f"model-{person}.onnx" for person in PEOPLE]
    for person, path in zip(PEOPLE, paths, strict=True):
        model, theirs = eegnas.load_model(path), data.subjects[tested.rows] == person
        found = [
            list(answer.probabilities.values())
            for answer in model.predict(data.x[tested.rows[theirs]], sfreq=SFREQ)
        ]
        assert np.array(found) == pytest.approx(tested.probabilities[theirs], abs=1e-4)
        assert (
            model.metadata["scores"]["test"]["balanced_accuracy"] == rows[person]["balanced_accuracy"] > 0.75
        )
        assert b"graph of subject" not in path.read_bytes()
        if weights := SubjectView(stored, person).model(stored.front[0]).weights:
            graph = build_onnx(stored.front[0].built, weights)
            assert run_graph(graph, data, tested.rows[theirs]) == pytest.approx(np.array(found), abs=1e-4)


def test_numbers_get_an_error_for_each_person(tmp_path):
    people = search(tmp_path, simulated(number=True), trials=2).summary()["per_subject"]
    assert all(row["interval"][0] < row["mae"] < 0.15 for row in people["subjects"])


@pytest.fixture(scope="module")
def any_data():
    return simulated()


@given(seed=st.integers(0, 1000), run=st.integers(1, 6), step=st.sampled_from([0.25, 1.0]))
def test_each_person_is_tested_after_all_that_trained_with_no_overlap(any_data, seed, run, step):
    random = np.random.default_rng(seed)
    moments = np.concatenate([random.permutation(TRIALS) for _ in PEOPLE])
    names = {"recordings": any_data.subjects, "sessions": None}
    data = within_people(replace(any_data, y=moments // run % 2, onsets=step * moments, **names))
    rest, test = splits.hold_out(data, seed=seed)
    folds = splits.folds(data, rest, 5, seed=seed)
    for person in PEOPLE:
        before, after = (data.onsets[rows[data.subjects[rows] == person]] for rows in (rest, test))
        assert before.max() + 1 <= after.min()
        assert abs(len(after) - TRIALS / 5) <= run
        assert round(after.min() / step) % run == 0
        for train, held_out in folds:
            one, other = (rows[data.subjects[rows] == person] for rows in (train, held_out))
            assert set(data.y[one]) == {0, 1}
            assert np.abs(data.onsets[one][:, None] - data.onsets[other]).min(initial=1) >= 1


def test_sessions_go_by_their_numbers_however_they_are_listed(any_data):
    data = within_people(replace(any_data, sessions=any_data.sessions[::-1]))
    assert set(data.sessions[data.fixed_test]) == {"10"}


def test_sessions_without_numbers_go_as_they_are_listed_whatever_their_runs_are_called(any_data):
    sessions = np.tile(np.repeat(["pre", "post"], TRIALS // 2), 4)
    runs = np.tile(np.repeat(["pre/run2", "pre/run10", "post/run2", "post/run1"], TRIALS // 4), 4)
    data = within_people(
        replace(any_data, sessions=sessions, recordings=np.char.add(any_data.subjects, runs))
    )
    assert set(runs[data.fixed_test]) == {"post/run2"}
    assert data.fixed_test.sum() == TRIALS


def test_a_long_run_of_one_label_is_one_block_of_the_test_part(any_data):
    data = within_people(replace(any_data, y=np.tile(np.arange(TRIALS) // 10 % 2, 4)), ["10"])
    assert len(set(data.groups[data.fixed_test])) == 2 * len(PEOPLE)


def test_a_copy_of_a_test_example_does_not_train(any_data):
    x = np.array(any_data.x)
    x[3] = x[TRIALS - 1]
    data = from_arrays(x, any_data.y, groups=any_data.subjects, sfreq=SFREQ, per_subject=True)
    assert 3 not in splits.hold_out(data, seed=0)[0]


def test_people_who_cannot_be_tested_are_named_and_left_out_only_if_asked(any_data):
    data = replace(any_data, y=np.where(any_data.subjects == "bo", 0, any_data.y))
    with pytest.raises(NeedsOption, match="bo has only one class"):
        within_people(data)
    kept = within_people(data, skip_bad=True)
    assert kept.per_subject == ("ann", "cy", "di")
    assert all(set(kept.subjects[rows]) == set(kept.per_subject) for rows in splits.hold_out(kept, seed=0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test_sessions": "3"}, "needs --per-subject"),
        ({"per_subject": True, "test_sessions": "3"}, 'no session "3"'),
        ({"per_subject": True, "test_sessions": "1,2,10"}, "nothing to train on"),
        ({"per_subject": True, "folds": "subjects"}, "--folds subjects does not"),
        ({"per_subject": True, "folds": 5}, "--folds 5 does not"),
        ({"per_subject": True, "split": "random"}, "--split random does not"),
    ],
)
def test_what_contradicts_it_is_refused(any_data, options, message):
    with pytest.raises(InputError, match=message):
        eegnas.evaluate("band_ridge", any_data, workers=0, quiet=True, **options)


def test_a_label_that_changes_once_is_refused_since_time_alone_gives_it(any_data):
    with pytest.raises(InputError, match="can test nobody"):
        within_people(replace(any_data, y=np.tile(np.arange(TRIALS) // 30, 4)))


def test_229_of_240_right_in_two_sessions_has_an_interval_of_a_few_points():
    random, sessions = np.random.default_rng(0), np.repeat(["1", "2", "3"], 120)
    data = bare_dataset(random.integers(2, size=360), np.zeros(360, int))
    data = replace(data, subjects=np.full(360, "ann"), sessions=sessions, recordings=sessions)
    data, rows = within_people(data, ["2", "3"]), np.arange(120, 360)
    outputs = np.eye(2)[data.y[rows] ^ (random.permutation(240) < 11)]
    (row,) = score_held_out(data, rows, outputs).per_subject.subjects
    assert 0.88 < row.interval[0] < 0.925 < 0.97 < row.interval[1] < 0.99


def test_a_persons_interval_holds_their_score_while_it_drifts():
    drifting = next(course for course in COURSES if course.spells_count)
    assert coverage(drifting, 120, runs=60, seed=2)[0] >= 0.95


def test_the_paired_test_counts_people():
    ours, theirs = np.array([0.8, 0.7, 0.9, 0.6, 0.75, 0.85]), np.array([0.7, 0.68, 0.8, 0.55, 0.7, 0.84])
    same = {"interval": (0, 1), "examples": 100, "blocks": 20}
    rows = [
        SubjectScore(subject="p", balanced_accuracy=a, baseline=b, **same)
        for a, b in zip(ours, theirs, strict=True)
    ]
    paired = over_people(rows).against_baseline
    assert paired.interval == pytest.approx(ttest_rel(ours, theirs).confidence_interval())
    assert (paired.p, paired.wins) == (pytest.approx(ttest_rel(ours, theirs).pvalue), 6)
