import csv
import json
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas.data.readers.events import read_events
from eegnas.errors import InputError
from eegnas.metrics.events.files import score_files
from eegnas.runtime.detect.findings import Findings
from eegnas.runtime.detect.merging import Event


def write(path, spans, seconds=3600):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(Findings([Event(start, end - start, 1, end) for start, end in spans], [], seconds).tsv())
    return path


def test_scores_follow_szcores_rules(cli, tmp_path):
    reference = write(tmp_path / "truth.tsv", [(100, 160), (1000, 1040), (2000, 2050)])
    # The second ends 20 s early, within the tolerance. The last two are close enough to be one false alarm.
    found = write(tmp_path / "found.tsv", [(130, 170), (970, 980), (3000, 3010), (3050, 3060)])
    result = json.loads(cli("score", reference, found, "--json").stdout)
    keys = "sensitivity", "precision", "f1", "false_alarms_per_day"
    assert [result["event"][key] for key in keys] == pytest.approx([2 / 3, 2 / 3, 2 / 3, 24])
    assert [result["sample"][key] for key in keys] == pytest.approx([30 / 150, 30 / 70, 60 / 220, 40 * 24])


def test_subjects_count_alike_however_many_seizures_they_have(tmp_path):
    many = [(200 * k + 100, 200 * k + 130) for k in range(9)]
    late = [(start + 4, end) for start, end in many]
    people = {"01": (many, late), "02": ([(100, 130)], []), "03": ([], [(500, 520)]), "04": ([], [])}
    for person, spans in people.items():
        for tree, of_tree in zip(("truth", "found"), spans, strict=True):
            write(tmp_path / tree / f"sub-{person}" / "eeg" / f"sub-{person}_events.tsv", of_tree)
    found = score_files(tmp_path / "truth", tmp_path / "found").summary()
    keys = "sensitivity", "precision", "f1", "false_alarms_per_day"
    assert [found["event"][key] for key in keys] == pytest.approx([1 / 2, 1 / 2, 1 / 3, 6])
    assert (found["pooled"]["event"]["f1"], found["delay_s"], found["subjects"]) == (0.9, 4, 4)


def test_times_are_cut_down_to_whole_seconds_as_in_szcore(tmp_path):
    truth, found = (
        write(tmp_path / "truth.tsv", [(10.9, 20.9)]),
        write(tmp_path / "found.tsv", [(10, 20), (900.2, 900.8)]),
    )
    scores = score_files(truth, found).summary()
    assert (scores["sample"]["f1"], scores["event"]["false_alarms"]) == (1, 0)


def test_a_score_with_nothing_to_count_is_not_a_number(cli, tmp_path):
    nothing = write(tmp_path / "none.tsv", [])
    assert cli("score", nothing, nothing).stdout.splitlines()[1].split()[:4] == ["event", "n/a", "n/a", "n/a"]


def test_szcores_sample_file_matches_itself(real_data):
    path = real_data / "szcore" / "epilepsy2bids" / "sample.tsv"
    scores = score_files(path, path)
    assert (
        scores.pooled("event").summary()["f1"],
        scores.pooled("sample").summary()["f1"],
        scores.pooled("event").seconds,
    ) == (1, 1, 3600)
    assert scores.pooled("sample").true == pytest.approx(200.32 + 121.14 + 24.14, abs=2)


def test_real_folders_count_seizures_and_not_impedance_checks(real_data, tmp_path):
    tree = real_data / "szcore" / "seizeit2"
    files = {
        p: list(csv.DictReader(p.read_text().splitlines(), delimiter="\t"))
        for p in tree.rglob("*_events.tsv")
    }
    seconds = {
        p: sum(float(r["duration"]) for r in rows if r["eventType"][:2] == "sz") for p, rows in files.items()
    }
    answered = max(seconds, key=seconds.get)
    shutil.copy(answered, tmp_path)
    scores = score_files(tree, tmp_path)
    assert scores.recordings == len(files) == 12
    lengths = {path: float(rows[0]["recordingDuration"]) for path, rows in files.items()}
    assert (scores.seconds, scores.pooled("event").seconds) == (sum(lengths.values()), lengths[answered])
    assert (scores.pooled("sample").hits, scores.pooled("sample").true) == (
        seconds[answered],
        sum(seconds.values()),
    )
    assert 0 < scores.pooled("event").hits < scores.pooled("event").true
    assert scores.pooled("event").false_alarms == 0
    assert "nothing found" in scores.warnings[0]
    assert "impd" in scores.warnings[1]


def test_a_seizure_inside_another_does_not_shorten_it(tmp_path):
    reference = write(tmp_path / "truth.tsv", [(100, 350), (120, 130)])
    assert score_files(reference, write(tmp_path / "found.tsv", [(300, 320)])).pooled("event").hits == 1


def test_a_recording_of_unknown_length_needs_one_given(tmp_path):
    path = tmp_path / "events.tsv"
    path.write_text("onset\tduration\ttrial_type\n10\t20\tseizure\n")
    with pytest.raises(InputError, match="--duration"):
        score_files(path, path)
    assert score_files(path, path, 600).pooled("event").seconds == 600


def test_a_seizure_after_the_recordings_end_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"found\.tsv has a seizure at 100000 s"):
        score_files(write(tmp_path / "truth.tsv", []), write(tmp_path / "found.tsv", [(100_000, 130_000)]))


@given(st.lists(st.tuples(st.integers(0, 3000), st.integers(1, 500)), max_size=6))
def test_written_events_are_read_back_and_match_themselves(tmp_path_factory, events):
    spans = [(onset / 1, onset + length) for onset, length in events]
    path = write(tmp_path_factory.mktemp("events") / "events.tsv", spans)
    counts = score_files(path, path).pooled("event")
    assert read_events(path).seizures() == sorted(spans)
    assert (counts.hits, counts.false_alarms) == (counts.true, 0)
    assert bool(counts.true) == bool(spans)
