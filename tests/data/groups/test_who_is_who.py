"""People are kept whole where neither a word in the names nor a single pair of recordings gives them away."""

from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from eegnas import from_arrays, load_data
from eegnas.data.layouts.subject_names import guess_subjects, subject_key
from eegnas.errors import NeedsOption
from tests.data.files import write_edf
from tests.data.people import split_people

NAMES = "ann bob cem dina eva finn gus hana ivo jun kim lea".split()
TASKS = ("rest", "math", "music")


def guessed(paths):
    names = list(map(PurePosixPath, paths))
    subjects = guess_subjects(names, {name: name.parts[0] for name in names}).subjects
    return [subjects.get(name) and subject_key(subjects[name]) for name in names]


@pytest.mark.parametrize(
    "template",
    [
        "{name}{run}",
        "{n:03}{letter}",
        "{run}_{name}",
        "{name}_{task}",
        "ID{n:03}_{task}",
        "{task}/{name}_{task}",
        "C{n:02}T{run}",
        "{name}_V{run}_EC",
        "{name}_1{run}.0{run}.2026",
        "{name}_s{run}",
        "{word}{n:02}_run{run}",
        "{name}_{surname}_run{run}",
    ],
)
def test_the_part_of_a_name_that_recurs_with_a_few_remainders_is_the_person(template):
    words, surnames = ("p", "Patient", "pat"), ("Müller", "Muller", "Mu\u0308ller")
    rows = [(n, run) for n in range(len(NAMES)) for run in range(3)]
    stems = [
        template.format(
            name=NAMES[n],
            n=n,
            run=run + 1,
            letter="abc"[run],
            task=TASKS[run],
            word=words[run],
            surname=surnames[run],
        )
        for n, run in rows
    ]
    subjects = guessed(f"{'xy'[n % 2]}/{stem}.edf" for (n, _), stem in zip(rows, stems, strict=True))
    assert pd.factorize(np.array(subjects))[0].tolist() == [n for n, _ in rows]


@pytest.mark.parametrize("kind", ["hashes", "trials"])
def test_names_of_nobody_give_no_subjects(kind):
    random = np.random.default_rng(0)
    stems = [random.bytes(4).hex() if kind == "hashes" else f"{TASKS[n % 3]}{n // 6}" for n in range(120)]
    assert not any(guessed(f"{'xy'[n % 2]}/{stem}.edf" for n, stem in enumerate(stems)))


def test_a_manifests_ids_are_subjects_only_if_files_share_them(tmp_path):
    random = np.random.default_rng(0)
    files = [
        write_edf(tmp_path / f"{n}.edf", random.normal(0, 10, (2, 128)), sfreq=64).name for n in range(4)
    ]
    for ids, subjects in ((list("aabb"), list("aabb")), (list("abcd"), None)):
        table = pd.DataFrame({"path": files, "label": list("xxyy"), "ID": ids})
        table.to_csv(tmp_path / f"{ids[1]}.csv", index=False)
        found = load_data(tmp_path / f"{ids[1]}.csv").subjects
        assert (None if found is None else found.tolist()) == subjects


def slightly_different(kind, people, runs, seed=0):
    """Simulated people who differ only in their channels' gains, or only in the frequency of one rhythm."""
    random, time = np.random.default_rng(seed), np.arange(30 * 64) / 64
    person = np.repeat(np.arange(people), runs)
    x = lfilter([10], [1, -0.8], random.normal(size=(len(person), 3, len(time))))
    if kind == "gains":
        x *= random.uniform(0.5, 2, (people, 3, 1))[person]
    else:
        hz = random.uniform(7, 14, (people, 1, 1))[person]
        x += 20 * np.sin(2 * np.pi * (hz * time + random.random((len(person), 1, 1))))
    return x, (random.permutation(people) % 2)[person], person


@pytest.mark.parametrize("kind", ["gains", "rhythm"])
def test_people_who_differ_in_one_way_are_joined_only_if_they_recur(kind):
    x, y, person = slightly_different(kind, people=30, runs=4)
    groups = from_arrays(x, y, sfreq=64, recordings=np.arange(120)).groups
    assert split_people(groups, person) <= 0.2
    assert len(set(groups)) >= 15
    x, y, _ = slightly_different(kind, people=120, runs=1)
    assert len(set(from_arrays(x, y, sfreq=64, recordings=np.arange(120)).groups)) >= 115


def test_classes_with_a_range_of_frequencies_each_do_not_become_a_few_people():
    random, time, y = np.random.default_rng(11), np.arange(1280) / 128, np.arange(300) % 2
    hz = np.where(y, random.uniform(3, 6, 300), random.uniform(8, 12, 300))[:, None, None]
    rhythms = random.uniform(10, 40, hz.shape) * np.sin(2 * np.pi * (hz * time + random.random((300, 3, 1))))
    data = from_arrays(random.normal(0, 10, rhythms.shape) + rhythms, y, sfreq=128, recordings=np.arange(300))
    assert len(set(data.groups)) >= 200


def test_many_folders_with_the_same_few_inside_are_not_taken_for_classes(tmp_path):
    random = np.random.default_rng(0)
    for number, name in enumerate(NAMES):
        (folder := tmp_path / name / TASKS[number % 2]).mkdir(parents=True)
        write_edf(folder / "1.edf", random.normal(0, 10, (2, 128)), sfreq=64)
    with pytest.raises(NeedsOption, match='either "rest" or "ann"') as refusal:
        load_data(tmp_path)
    as_people, as_classes = (load_data(tmp_path, pattern=way.split()[1]) for way in refusal.value.ways_out)
    assert (as_people.classes, sorted(as_people.subjects)) == (("math", "rest"), sorted(NAMES))
    assert as_classes.classes == tuple(sorted(NAMES))
