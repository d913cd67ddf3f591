import json
import subprocess
import sys
import threading
from datetime import datetime

import edfio
import mne
import numpy as np
import pytest

from eegnas.data.readers.events import read_events
from tests.runtime.loud import SFREQ, signal, write_edf, write_model

SEIZURES = [(100, 130), (400, 460)]
NAME = "night.edf"


def as_lines(x):
    return "".join(f"{value:.2f}\n" for value in x)


@pytest.fixture(scope="module")
def detected(cli, loud_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("detect")
    x = signal(600, SEIZURES, sfreq=256)
    x[250 * 256 : 270 * 256] = 150
    write_edf(folder / NAME, 256, datetime(2020, 3, 4, 5, 6, 7), ECG=x[::-1], C3=x)
    outputs = "--out", "events.tsv", "--annotations", "marks.edf", "--timeline", "page.html"
    return folder, cli("detect", loud_file, NAME, *outputs, cwd=folder)


def test_the_tsv_has_szcores_columns_and_the_recordings_start(detected):
    folder, done = detected
    header, first, _ = (line.split("\t") for line in (folder / "events.tsv").read_text().splitlines())
    assert " ".join(header) == "onset duration eventType confidence channels dateTime recordingDuration"
    assert first[2:3] + first[4:] == ["sz", "n/a", "2020-03-04 05:06:07", "600.00"]
    assert np.allclose(read_events(folder / "events.tsv").seizures(), SEIZURES, atol=1.1)
    assert "Not examined, flat: 20 s, at 0:04:10" in done.stderr


def test_annotations_open_in_mne_with_the_bad_stretch_marked(detected):
    marks = mne.read_annotations(detected[0] / "marks.edf")
    assert list(marks.description) == ["sz", "BAD_flat", "sz"]
    assert marks.onset == pytest.approx([100, 250, 400], abs=1.1)


def test_a_folder_gives_a_tree_that_score_takes_and_a_dead_file_gets_no_result(cli, loud_file, tmp_path):
    for subject, x in (("01", signal(200, [(50, 80)])), ("02", signal(200)), ("03", np.zeros(200 * SFREQ))):
        (folder := tmp_path / "ward" / f"sub-{subject}" / "eeg").mkdir(parents=True)
        write_edf(folder / f"sub-{subject}_task-a_eeg.edf", C3=x)
        truth = "onset\tduration\teventType\trecordingDuration\n50\t30\tsz\t200\n"
        (folder / f"sub-{subject}_task-a_events.tsv").write_text(truth)
    done = cli("detect", loud_file, "ward", "--out", "found", cwd=tmp_path, status=2)
    assert "No part of ward/sub-03/eeg/sub-03_task-a_eeg.edf could be examined" in done.stderr
    assert sorted(
        path.relative_to(tmp_path / "found").as_posix() for path in tmp_path.glob("found/**/[!.]*.*")
    ) == [f"sub-{subject}/eeg/sub-{subject}_task-a_events.tsv" for subject in ("01", "02")]
    scores = json.loads(cli("score", "ward", "found", "--json", cwd=tmp_path).stdout)
    assert scores["event"]["sensitivity"] == pytest.approx(1 / 3)
    assert "would be lost" in cli("detect", loud_file, "ward", "--out", "ward", cwd=tmp_path, status=2).stderr


def test_a_folder_hears_once_what_holds_for_the_model_and_for_each_file_what_was_not_examined(cli, tmp_path):
    model = write_model(tmp_path / "m.onnx", preparation={"adapt": 30}, simulated=True)
    (tmp_path / "ward").mkdir()
    for name in "ab":
        write_edf(tmp_path / "ward" / f"{name}.edf", C3=signal(60))
    said = cli("detect", model, "ward", "--out", "found", cwd=tmp_path).stderr
    assert [
        said.count(words) for words in ("Unlabelled signal", "simulated", "threshold", "Not examined")
    ] == [1, 1, 1, 2]


def test_every_row_of_a_stream_has_the_date_and_length_that_szcores_tools_need(cli, loud_file):
    for seizures, kind in (([(20, 40)], "sz"), ([], "bckg")):
        done = cli("detect", loud_file, "-", "--sfreq", SFREQ, input=as_lines(signal(60, seizures)))
        (row,) = (line.split("\t") for line in done.stdout.splitlines()[1:])
        assert (row[2], row[5]) == (kind, "1985-01-01 00:00:00")
        assert float(row[0]) + float(row[1]) <= float(row[6]) <= 60


def test_a_recording_without_seizures_gives_one_background_row(cli, loud_file, tmp_path):
    done = cli("detect", loud_file, write_edf(tmp_path / "calm.edf", C3=signal(60)))
    assert [line.split("\t")[:3] for line in done.stdout.splitlines()[1:]] == [["0.00", "60.00", "bckg"]]


def test_times_in_a_discontinuous_edf_count_its_gaps(cli, loud_file, tmp_path):
    row = edfio.EdfSignal(signal(60, [(40, 55)]).astype(float), SFREQ, label="C3", physical_dimension="uV")
    content = edfio.Edf([row], annotations=[]).to_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(59, 29, -1):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 40))
    (tmp_path / "gap.edf").write_bytes(content)
    result = json.loads(cli("detect", loud_file, tmp_path / "gap.edf", "--json").stdout)
    assert result["skipped"] == [{"onset": 30, "duration": 40, "reason": "gap"}]
    assert [event["onset"] for event in result["events"]] == [pytest.approx(80, abs=1.1)]


def test_a_pipe_prints_an_event_while_it_is_still_open(loud_file):
    command = [sys.executable, "-m", "eegnas", "detect", loud_file, "-", "--sfreq", str(SFREQ)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        # Without it, output that is held back would hang the test rather than fail it.
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()
        process.stdin.write(as_lines(signal(80, [(20, 40)])))
        process.stdin.flush()
        lines = [process.stdout.readline() for _ in range(2)]
        watchdog.cancel()
        assert lines[1].split("\t")[2:3] == ["sz"]
        assert float(lines[1].split("\t")[0]) == pytest.approx(20, abs=1.1)
    assert process.returncode == 0


def test_events_before_a_bad_line_in_a_pipe_are_kept(cli, loud_file, tmp_path):
    text, out = as_lines(signal(40, [(20, 40)])) + "oops\n", tmp_path / "events.tsv"
    done = cli("detect", loud_file, "-", "--sfreq", SFREQ, "--out", out, input=text, status=2)
    assert 'line 2,561 holds "oops"' in done.stderr
    assert np.allclose(read_events(out).seizures(), [(20, 40)], atol=1.1)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["-"], "Give it with --sfreq"),
        (["a.edf", "--annotations", "a.edf"], "which is an input"),
        (["a.edf", "--annotations", "short.edf"], "replace it with --overwrite"),
        (["short.edf"], "short.edf is too short"),
    ],
)
def test_a_mistake_is_refused_and_no_recording_is_lost(cli, loud_file, tmp_path, arguments, reason):
    files = [
        write_edf(tmp_path / name, C3=signal(seconds)) for name, seconds in (("a.edf", 9), ("short.edf", 2))
    ]
    before = [path.read_bytes() for path in files]
    assert reason in cli("detect", loud_file, *arguments, cwd=tmp_path, status=2).stderr
    assert [path.read_bytes() for path in files] == before
