"""Sleep stages as scoring programs save them."""

import numpy as np
import pytest

from eegnas import InputError, load_data
from tests.data.events.test_event_clocks import placed
from tests.data.files import noise, write_edf

NSRR = """<?xml version="1.0" encoding="UTF-8"?>
<PSGAnnotation><EpochLength>30</EpochLength><ScoredEvents>
<ScoredEvent><EventType/><EventConcept>Recording Start Time</EventConcept>
<Start>0</Start><Duration>120</Duration></ScoredEvent>
<ScoredEvent><EventType>Respiratory|Respiratory</EventType><EventConcept>Hypopnea|Hypopnea</EventConcept>
<Start>40</Start><Duration>8</Duration></ScoredEvent>
{}</ScoredEvents></PSGAnnotation>""".format(
    "".join(
        f"<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>{stage}</EventConcept>"
        f"<Start>{30 * number}.0</Start><Duration>30.0</Duration></ScoredEvent>"
        for number, stage in enumerate(["Wake|0", "Stage 2 sleep|2", "Unscored|9", "REM sleep|5"])
    )
)
PROFUSION = """<CMPStudyConfig><EpochLength>30</EpochLength><ScoredEvents>
<ScoredEvent><Name>Hypopnea</Name><Start>40</Start><Duration>8</Duration></ScoredEvent></ScoredEvents>
<SleepStages>{}</SleepStages></CMPStudyConfig>""".format(
    "".join(f"<SleepStage>{code}</SleepStage>" for code in "0295")
)


def night(folder, seconds, hypnogram, name="night_hypnogram.txt"):
    write_edf(folder / "night.edf", noise(0, 1, seconds))
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(hypnogram)
    return folder


@pytest.mark.parametrize(
    ("hypnogram", "awake", "asleep"),
    [
        ("WAKE\nART\nN2\nUNS\n", "WAKE", "N2"),
        ("0\n-1\n2\n-2\n", "0", "2"),
        ("".join(f"{code:.18e}\n" for code in (0, -1, 2, -2)), "0", "2"),
        ("Epoch,Stage\n0,WAKE\n1,ART\n2,N2\n3,UNS\n", "WAKE", "N2"),
        (
            "onset,duration,value,description\n0,30,0,WAKE\n30,30,-1,ART\n60,30,2,N2\n90,30,-2,UNS\n",
            "WAKE",
            "N2",
        ),
        ("Time,Stage,Scorer\n0:00:00,W,a\n0:00:30,ART,a\n0:01:00,N2,a\n0:01:30,UNS,a\n", "W", "N2"),
        ("Stage;Scorer\nW;a\n;a\nN2;a\n?;b\n", "W", "N2"),
        ("onset,stage\n0,W\n30,MT\n60,N2\n90,?\n", "W", "N2"),
    ],
)
def test_artefacts_and_unscored_epochs_are_no_classes(tmp_path, hypnogram, awake, asleep):
    data = load_data(night(tmp_path, 120, hypnogram))
    assert placed(data) == [(0, awake), (60, asleep)]
    assert any("artefacts" in note for note in data.notes)


@pytest.mark.parametrize(
    "title", ["# epoch length: 30 s", "Epoch_Length=30", "Rate: 30 s", "Scored in 30-second epochs"]
)
def test_a_stated_epoch_holds_where_only_a_part_was_scored(tmp_path, title):
    assert placed(load_data(night(tmp_path, 80, f"{title}\nW\nN2\n"))) == [(0, "W"), (30, "N2")]


@pytest.mark.parametrize("seconds", [600, 420, 150, 208 + 20])
def test_an_epoch_that_no_scorer_uses_is_not_guessed(tmp_path, seconds):
    with pytest.raises(InputError, match=r"10 stages for a recording of .* epoch length: 30 s"):
        load_data(night(tmp_path, seconds, "Epochs: 10\n" + "W\nN2\n" * 5))


@pytest.mark.parametrize("epoch", [2.5, 4, 10, 30])
def test_a_guessed_epoch_is_stated_and_is_the_window(tmp_path, epoch):
    stages = ["Wake"] * 3 + ["NREM"] * 4 + ["REM"]
    data = load_data(night(tmp_path, 8 * epoch, "\n".join(stages)), group_by="recording")
    assert placed(data) == list(zip(np.arange(8) * epoch, stages, strict=True))
    assert any(f"to last {epoch:g} s" in note for note in data.notes)


@pytest.mark.parametrize(
    ("text", "line"), [("W\n\nN2\nN2\n", 2), ("stage\n#DIV/0!\n0\n2\n2\n", 2), ("Wkae\nW\nN2\nN2\n", 1)]
)
def test_a_line_without_its_stage_does_not_move_the_later_ones(tmp_path, text, line):
    with pytest.raises(InputError, match=f"line {line} has no stage, but the recording has an epoch for it"):
        load_data(night(tmp_path, 120, text))
    assert len(load_data(night(tmp_path, 90, text)).y) == 3


def test_a_skipped_epoch_is_pointed_at(tmp_path):
    with pytest.raises(InputError, match='line 4: the epoch is "4", where 3 should come'):
        load_data(night(tmp_path, 120, "epoch,stage\n1,W\n2,W\n4,N2\n"))


@pytest.mark.parametrize(
    ("name", "xml"),
    [
        ("night-nsrr.xml", NSRR),
        ("annotations/night-nsrr.xml", NSRR),
        ("night-profusion.xml", PROFUSION),
        ("night.edf.XML", PROFUSION),
    ],
    ids=["nsrr", "in another folder", "profusion", "as exported"],
)
def test_xml_gives_the_stages_and_other_events_by_name(tmp_path, name, xml):
    night(tmp_path, 120, xml, name)
    assert placed(load_data(tmp_path)) == [(0, "Wake"), (30, "Stage 2 sleep"), (90, "REM sleep")]
    found = placed(load_data(tmp_path, events="Hypopnea", group_by="recording"))
    assert [onset for onset, label in found if label == "Hypopnea"] == [40, 44]


@pytest.mark.parametrize(
    "xml",
    [NSRR[:300], '<!DOCTYPE x [<!ENTITY a "b">]><PSGAnnotation>&a;</PSGAnnotation>'],
    ids=["cut", "entity"],
)
def test_damaged_xml_is_refused_by_name(tmp_path, xml):
    with pytest.raises(InputError, match=r"night-nsrr\.xml is not valid XML"):
        load_data(night(tmp_path, 120, xml, "night-nsrr.xml"))


def test_of_two_files_of_events_the_unused_one_is_named(tmp_path):
    (night(tmp_path, 120, "W\nW\nN2\nN2\n") / "night-nsrr.xml").write_text(NSRR)
    data = load_data(tmp_path)
    assert data.classes == ("N2", "W")
    assert any("Passed over" in note and "night-nsrr.xml" in note for note in data.notes)
