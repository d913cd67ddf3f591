"""No layout of files, and no order of rows, puts a person on both sides of a split."""

import random
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import cross_val_predict
from sklearn.neighbors import KNeighborsClassifier

from eegnas import InputError, from_arrays, load_data
from eegnas.data.splitting.splits import folds
from tests.data.files import write_edf
from tests.data.people import SFREQ, simulated_runs, split_people

NAMES = "ann bob cem dina eva finn gus hana ivo jun kim lea max nia oli pia quin ravi sam tia".split()


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    return [
        (person, run, label, write_edf(folder / f"{person}-{run}.edf", x, sfreq=SFREQ))
        for person, run, label, x in simulated_runs(0, people=20, runs=3)
    ]


def lay_out(folder, runs, path_of):
    """The person of each path."""
    owners = {}
    for person, run, label, file in runs:
        path = path_of(person, run, label)
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, folder / path)
        owners[path] = person
    assert len(owners) == len(runs)
    return owners


def by_template(template):
    return lambda person, run, label: template.format(
        label=label,
        n=person + 1,
        run=run + 1,
        name=NAMES[person],
        P="Pp"[run % 2],
        id=(7919 * (3 * person + run)) % 10007,
    )


def people_of(data, owners):
    return np.array([owners[name] for name in data.recordings])


def score_of_recognising_people(data):
    features = np.array([np.corrcoef(example).ravel() for example in data.x])
    parts = folds(data, np.arange(len(data.y)), 5, seed=0)
    return balanced_accuracy_score(
        data.y, cross_val_predict(KNeighborsClassifier(1), features, data.y, cv=parts)
    )


@pytest.mark.parametrize(
    ("template", "pattern"),
    [
        ("{label}/p{n:02}/run{run}.edf", None),
        ("{label}/p{n:02}_run{run}.edf", None),
        ("{label}/p{n:02}_run{run}.edf", "{label}/{subject}.*"),
        ("{label}/{name}_2026-01-0{run}.edf", "{label}/{subject}.*"),
        ("{label}/session{run}/p{n:02}.edf", None),
        ("{label}/s{run}/{name}.edf", None),
        ("session{run}/{label}/{name}.edf", None),
        ("{label}/{P}{n:02}_run{run}.edf", None),
        ("{label}/{P}{n:0{run}}_run{run}.edf", "{label}/{subject}_*"),
        ("{label}/{name}_{run}.edf", None),
        ("{label}/p300_{name}_day{run}.edf", None),
        ("{label}_{name}_run{run}.edf", "{label}_*"),
    ],
)
def test_subjects_are_found_in_the_names_whatever_notes_lie_about(tmp_path, runs, template, pattern):
    owners = lay_out(tmp_path, runs, by_template(template))
    if not pattern:
        (next(tmp_path.rglob("calm")) / "about these.txt").write_text("Recorded with eyes closed.\n")
    data = load_data(tmp_path, window=4, pattern=pattern)
    assert (data.classes, data.grouped_by) == (("calm", "stress"), "subject")
    assert len(set(zip(data.subjects, people_of(data, owners), strict=True))) == len(set(data.subjects)) == 20


def test_a_recording_of_nobody_is_refused_with_the_commands_that_settle_it(tmp_path, runs, cli):
    lay_out(tmp_path, runs[1:], by_template("{label}/p{n:02}/run{run}.edf"))
    shutil.copy(runs[0][3], tmp_path / runs[0][2] / "retest.edf")
    said = cli("inspect", ".", "--window", 4, cwd=tmp_path, status=2).stderr
    assert "retest.edf names no subject" in said
    assert "eegnas inspect . --window 4 --skip-bad" in said
    data = load_data(tmp_path, window=4, skip_bad=True)
    assert (len(set(data.subjects)), len(data.skipped)) == (20, 1)


def test_runs_whose_names_say_nothing_are_joined_by_their_signal(tmp_path, runs):
    owners = lay_out(tmp_path, runs, by_template("{label}/{id:05}.edf"))
    data = load_data(tmp_path, window=4)
    assert split_people(data.groups, people_of(data, owners)) == 0
    assert len(set(data.groups)) >= 17
    assert any("look like one person" in note for note in data.notes)
    trusted = load_data(tmp_path, window=4, group_by="recording")
    assert len(set(trusted.subjects)) == 60
    assert score_of_recognising_people(trusted) > 0.9 > 0.7 > score_of_recognising_people(data)


def test_subjects_that_are_runs_give_way_to_the_signal_and_sessions_are_refused(tmp_path, runs):
    owners = lay_out(tmp_path / "runs", runs, by_template("{label}/{id:05}.edf"))
    data = load_data(tmp_path / "runs", window=4, pattern="{label}/{subject}.*")
    assert (split_people(data.groups, people_of(data, owners)), data.subjects) == (0, None)
    lay_out(tmp_path / "days", runs, by_template("{label}/{run}/{id:05}.edf"))
    with pytest.raises(InputError, match="may be sessions"):
        load_data(tmp_path / "days", window=4)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_layout_is_refused_or_keeps_every_person_whole(tmp_path, runs, seed):
    draw = random.Random(seed)
    person = draw.choice(
        ["p{n:02}", "{P}{n}", "sub-{n:02}", "S{n:03}", "{name}", "{n:03}", "Patient {n}", "ID{n}x"]
    )
    run = draw.choice(
        ["run{run}", "session {run}", "s{run}", "{run}", "2026-03-1{run}", "Day{run}", "{id:05}", "w{run}q"]
    )
    first, second = draw.sample([person, run], 2)
    joint = draw.choice("_- ")
    template = draw.choice(
        [f"{{label}}/{first}/{second}", f"{{label}}/{first}{joint}{second}", f"{first}/{{label}}/{second}"]
    )
    template = draw.choice(["", "study/"]) + template + draw.choice(["", "_eeg"]) + ".edf"
    owners = lay_out(tmp_path, runs, by_template(template))
    moved = Path(next(iter(owners)))
    place = tmp_path.joinpath(*moved.parts[: moved.parts.index(runs[0][2]) + 1])
    if draw.random() < 0.5:
        (place / "about these.txt").write_text("Recorded with eyes closed.\n")
    if draw.random() < 0.3:
        (tmp_path / moved).rename(stray := place / draw.choice(["retest.edf", "extra.edf"]))
        owners[str(stray.relative_to(tmp_path))] = runs[0][0]
    pattern = template[: template.index("{label}")].split("/")[:-1]
    pattern = "/".join([*"*" * len(pattern), "{label}", "**"]) if template.count("/") > 1 else None
    try:
        data, refusal = load_data(tmp_path, window=4, pattern=pattern), ""
    except InputError as error:
        data, refusal = None, str(error)
    assert (
        "subject" in refusal or "person" in refusal or split_people(data.groups, people_of(data, owners)) == 0
    )


@pytest.mark.parametrize("shuffled", [True, False])
def test_rows_without_groups_keep_people_whole_in_any_order(shuffled):
    rows = [
        (person, label, piece)
        for person, _, label, x in simulated_runs(1, runs=2)
        for piece in np.split(x, 4, axis=1)
    ]
    order = np.random.default_rng(0).permutation(len(rows)) if shuffled else np.arange(len(rows))
    people, labels, x = (np.array(column)[order] for column in zip(*rows, strict=True))
    data = from_arrays(x, labels, sfreq=SFREQ)
    assert split_people(data.groups, people) < 0.1
    assert len(set(data.groups)) >= 8
    assert score_of_recognising_people(data) < 0.7


@pytest.mark.parametrize("spread", [0, 0.7])
def test_a_strong_difference_between_classes_joins_nobody(spread):
    generator = np.random.default_rng(0)
    labels, time = np.arange(60) % 2, np.arange(16 * SFREQ) / SFREQ
    tones = np.sin(2 * np.pi * (20 * time + generator.random((60, 4, 1))))
    strengths = 30 * labels * np.exp(spread * generator.normal(size=60))
    x = generator.normal(0, 10, tones.shape) + strengths[:, None, None] * tones
    assert len(set(from_arrays(x, labels, sfreq=SFREQ, recordings=np.arange(60)).groups)) >= 58


@pytest.mark.parametrize(
    ("name", "options"),
    [("adhd", {"sfreq": 128, "first": 60}), ("guinea_bissau", {"sfreq": 128}), ("dementia", {})],
)
def test_under_a_twentieth_of_real_people_are_joined_wrongly(tmp_path, real_data, name, options):
    table = pd.read_csv(real_data / name / "manifest.csv")
    table.assign(path=[real_data / name / path for path in table.path])[["path", "label"]].to_csv(
        tmp_path / "manifest.csv", index=False
    )
    data = load_data(tmp_path / "manifest.csv", window=4, **options)
    files = pd.Series(data.recordings).groupby(data.groups).nunique()
    assert data.subjects is None
    assert any(
        note.startswith(("No subjects are named, and no two", "Some recordings")) for note in data.notes
    )
    assert files[files > 1].sum() < 0.05 * len(table)
