"""Numbers as labels: from every kind of table, in splits, and in `inspect`."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas import InputError, from_arrays, inspect, load_data
from eegnas.data.inspect.summary import inspect_dataset, long_form
from eegnas.data.signal.filtering.context import in_context
from eegnas.data.splitting import splits
from eegnas.errors import NeedsOption
from tests.data import people as simulated
from tests.data.files import SFREQ, noise, write_edf
from tests.data.labels.test_label_columns import people, save

SCORES = [12.5, -3.0, 0.0, 1200.0, 7.25, 0.001]


def by_recording(data):
    return dict(zip(data.recordings.tolist(), data.y.tolist(), strict=True))


@pytest.mark.parametrize("name", ["manifest.csv", "manifest.xlsx", "participants.tsv", "participants.xlsx"])
def test_each_recording_gets_its_number_and_those_without_one_are_left_out(tmp_path, name):
    files = people(tmp_path, "P{:02}.edf", 10)
    cells = zip(files, [*SCORES, "n/a", "", "NA", "-"], strict=True)
    save(tmp_path / name, [["path", "subject", "Score"], *([file, file[:3], cell] for file, cell in cells)])
    data = load_data(tmp_path, label="score", regress=True)
    assert by_recording(data) == dict(zip(files, SCORES, strict=False))
    assert (data.classes, data.target.kind, data.y.dtype) == ((), "number", np.float64)
    assert any("Left out" in note for note in data.notes)
    assert load_data(**data.load_arguments).number == data.number


@pytest.mark.parametrize(
    ("cells", "values"),
    [(["12,5", "1.200", "3,25"], [12.5, 1200, 3.25]), (["1,250", "0,5", "2"], [1.25, 0.5, 2])],
)
def test_decimal_commas_and_thousands_are_told_by_the_column(tmp_path, cells, values):
    rows = zip(people(tmp_path, "P{:02}.edf", 3), cells, strict=True)
    (tmp_path / "manifest.csv").write_text(
        "path;label\n" + "".join(f"{file};{cell}\n" for file, cell in rows)
    )
    assert load_data(tmp_path, regress=True).y.tolist() == values


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("twelve", 'line 8: the age is "twelve"'),
        ("inf", "Write a number"),
        ("-999", "code for a missing value"),
    ],
)
def test_a_cell_that_is_no_measurement_is_refused(tmp_path, cell, message):
    rows = zip(people(tmp_path, "P{:02}.edf", 7), [20, 31, 42, 53, 64, 75, cell], strict=True)
    save(tmp_path / "manifest.csv", [["path", "age"], *rows])
    with pytest.raises(InputError, match=message):
        load_data(tmp_path, label="age", regress=True)


def test_a_manifest_takes_the_label_and_covariates_from_the_participants_beside_it(tmp_path):
    files = people(tmp_path, "r{}.edf", 6)
    save(tmp_path / "manifest.csv", [["path", "subject"], *([file, f"sub-{file[1]}"] for file in files)])
    rows = [[f"sub-0{n + 1}", SCORES[n], ["female", "M"][n % 2]] for n in reversed(range(6))]
    save(tmp_path / "participants.tsv", [["participant_id", "score", "Gender"], *rows])
    data = load_data(tmp_path, label="score", regress=True)
    assert by_recording(data) == dict(zip(files, SCORES, strict=True))
    assert data.covariates["Gender"].tolist() == list("FMFMFM")


@pytest.mark.parametrize(("events", "kept"), [(None, [0, 1, 3]), ("go", [0, 3])])
def test_events_give_numbers_and_are_still_chosen_by_name(tmp_path, events, kept):
    write_edf(tmp_path / "r.edf", noise(0, 1, 10))
    rows = [[1, 0, "go", 0.41], [3, 0, "stop", -99], [5, 0, "go", "n/a"], [7, 0, "go", 0.52]]
    save(tmp_path / "r_events.tsv", [["onset", "duration", "trial_type", "response_time"], *rows])
    data = load_data(tmp_path / "r.edf", label="response_time", regress=True, events=events, tmin=0, tmax=1)
    assert list(zip(data.onsets, data.y, strict=True)) == [(rows[k][0], rows[k][3]) for k in kept]


def test_one_kind_of_lasting_event_with_values_has_no_background(tmp_path):
    write_edf(tmp_path / "r.edf", noise(0, 1, 10))
    save(tmp_path / "r_events.tsv", [["onset", "duration", "value"], [0, 2, 40.5], [4, 2, 55]])
    assert load_data(tmp_path / "r.edf", label="value", regress=True).y.tolist() == [40.5, 55]


def test_the_metadata_of_epochs_give_numbers():
    metadata = pd.DataFrame({"rt": [0.5, np.nan, 0.25, 0.75]})
    x = 1e-6 * noise(0, 4)[:, None]
    epochs = mne.EpochsArray(x, mne.create_info(["Cz"], SFREQ, "eeg"), metadata=metadata, verbose="error")
    assert load_data(epochs, label="rt", regress=True).y.tolist() == [0.5, 0.25, 0.75]


def test_rows_of_samples_give_numbers(tmp_path):
    rows = [[*example[:16], cell] for example, cell in zip(noise(0, 3), [1.5, "", 20], strict=True)]
    save(tmp_path / "table.csv", [[*(f"X{k}" for k in range(16)), "y"], *rows])
    assert load_data(tmp_path / "table.csv", regress=True, sfreq=SFREQ).y.tolist() == [1.5, 20]


def test_many_numeric_values_are_refused_as_classes_until_that_is_settled():
    x, ages, groups = noise(0, 24), np.repeat(np.arange(8) + 30.5, 3), np.repeat(range(8), 3)
    with pytest.raises(NeedsOption, match="looks like a number") as refusal:
        from_arrays(x, ages, groups=groups, sfreq=SFREQ)
    assert refusal.value.ways_out == ("--regress", "--classes all")
    assert from_arrays(x, ages, groups=groups, sfreq=SFREQ, regress=True).y.tolist() == ages.tolist()
    as_classes = from_arrays(x, ages, groups=groups, sfreq=SFREQ, classes="all")
    assert len(as_classes.classes) == 8
    assert "--group-by" not in " ".join(as_classes.warnings)


def test_planned_classes_with_numeric_names_need_no_option():
    rates, groups = np.tile(9.25 + np.arange(12) / 2, 3), np.repeat(range(3), 12)
    assert len(from_arrays(noise(0, 36), rates, groups=groups, sfreq=SFREQ).classes) == 12


@pytest.fixture(scope="module")
def any_numbers():
    return from_arrays(noise(0, 4), [1, 2, 3, 4], sfreq=SFREQ, regress=True)


@given(count=st.integers(4, 90), seed=st.integers(0, 1000), ceiling=st.booleans())
def test_splits_keep_people_whole_and_balance_the_number(any_numbers, count, seed, ceiling):
    values = np.random.default_rng(seed).normal(size=count)
    groups = np.repeat(range(count), 3)
    y = (np.minimum(values, 0.5) if ceiling else values)[groups]
    data = replace(any_numbers, y=y, groups=groups, onsets=np.full(len(y), np.nan))
    rest, test = splits.hold_out(data, seed=seed)
    folds = splits.folds(data, rest, min(5, splits.most_folds(data, rest)), seed=seed)
    assert sorted(np.concatenate([held_out for _, held_out in folds])) == rest.tolist()
    assert abs(len(test) / 3 - count / 5) <= 3
    for train, held_out in [(rest, test), *folds]:
        assert len(held_out)
        assert not set(groups[train]) & set(groups[held_out])
        if count >= 50:
            assert abs(y[held_out].mean() - y.mean()) < 0.5 * y.std()


@pytest.mark.parametrize("noise_of_a_visit", [0, 0.2])
def test_the_unnamed_recordings_of_one_person_stay_together(tmp_path, noise_of_a_visit):
    random, runs = np.random.default_rng(0), list(simulated.simulated_runs(0, people=20, runs=3))
    ages, names = random.uniform(20, 80, 20), random.permutation(len(runs))
    rows, person_of = [["path", "label"]], {}
    for name, (person, _, _, signal) in zip(names, runs, strict=True):
        np.save(tmp_path / f"r{name}.npy", signal)
        rows.append([f"r{name}.npy", ages[person] + noise_of_a_visit * random.normal()])
        person_of[f"r{name}.npy"] = person
    save(tmp_path / "manifest.csv", rows)
    data = load_data(tmp_path, regress=True, sfreq=simulated.SFREQ, window=4)
    assert simulated.split_people(data.groups, np.array([person_of[name] for name in data.recordings])) <= 0.1
    assert len(set(data.groups)) >= 10


@pytest.mark.parametrize("shuffled", [False, True])
def test_epochs_with_one_value_stay_together_where_nothing_else_names_their_person(shuffled):
    random = np.random.default_rng(0)
    person = np.repeat(range(25), 6)
    person = random.permutation(person) if shuffled else person
    data = from_arrays(noise(0, len(person)), random.uniform(20, 80, 25)[person], sfreq=SFREQ, regress=True)
    assert simulated.split_people(data.groups, person) == 0
    assert len(set(data.groups)) >= 10


def test_epochs_of_a_changing_number_are_split_in_blocks_of_neighbours():
    values = np.cumsum(np.random.default_rng(0).normal(size=200)).round()
    data = from_arrays(noise(0, 200), values, sfreq=SFREQ, regress=True)
    assert data.blocks_of_neighbours
    assert (np.diff(data.groups) >= 0).all()
    assert 7 <= len(set(data.groups)) <= 40


def test_context_takes_the_weighted_mean_of_numbers(any_numbers):
    preparation = any_numbers.preparation.model_copy(update={"context": 1})
    values = in_context(np.array([[-3.0], [60], [30]]), np.array([0, 0, 1]), preparation)
    assert values[:, 0] == pytest.approx([-3, (60 - 3 / 2) / 1.5, 30])


def test_inspect_sums_up_a_number_per_person_and_finds_that_amplitude_gives_it_away():
    values = np.linspace(1, 9, 30)
    groups = np.repeat(range(30), [2, 6] * 15)
    x = noise(0, len(groups)) * values[groups, None]
    data = from_arrays(x, values[groups], groups=groups, sfreq=SFREQ, regress=True)
    found = inspect(data)
    assert found["number"]["per_person"]
    assert found["number"]["guessing_mae"] == pytest.approx(np.abs(values - 5).mean())
    assert any("Shortcut: amplitude" in warning for warning in found["warnings"])
    assert len(long_form(inspect_dataset(data))) < 25


def test_a_table_of_examples_without_any_number_is_refused(tmp_path):
    rows = [[*noise(row, 1, 1)[0], "n/a"] for row in range(80)]
    save(tmp_path / "rows.csv", [[*(f"X{place + 1}" for place in range(len(rows[0]) - 1)), "y"], *rows])
    with pytest.raises(InputError, match="No row of .*rows.csv has a value"):
        load_data(tmp_path / "rows.csv", regress=True, sfreq=64)
