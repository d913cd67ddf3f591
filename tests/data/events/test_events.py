"""Examples from events, wherever a file keeps them."""

import shlex
import shutil

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eegnas
from eegnas import InputError, load_data
from eegnas.data.layouts.pattern import compile_pattern
from eegnas.data.signal.marks.markers import ListedEvent, paired
from eegnas.data.splitting import splits
from tests.data.files import SFREQ, noise, write_edf, write_text

CUES = [(1.0, "1"), (4.5, "2"), (8.0, "1"), (11.25, "2")]
NAMES = ["C3", "C4"]


def codes(width=1):
    channel = np.zeros(16 * SFREQ)
    for onset, code in CUES:
        channel[round(onset * SFREQ) :][:width] = int(code)
    return channel


def annotated(path, x, marks):
    edf = edfio.read_edf(write_edf(path, x, NAMES), lazy_load_data=False)
    edfio.Edf(edf.signals, annotations=[edfio.EdfAnnotation(*mark) for mark in marks]).write(path)


def as_annotations(stem, x):
    annotated(stem.with_suffix(".edf"), x, [(onset, None, code) for onset, code in CUES])


def as_status(stem, x):
    whole = {"physical_range": (-(2**23), 2**23 - 1), "digital_range": (-(2**23), 2**23 - 1)}
    rows = zip([*NAMES, "Status"], [*x, codes(5) + 2**20], strict=True)
    signals = [
        edfio.BdfSignal(row, SFREQ, label=label, physical_dimension="uV", **whole) for label, row in rows
    ]
    edfio.Bdf(signals).write(stem.with_suffix(".bdf"))


def as_column(stem, x):
    write_text(stem.with_suffix(".csv"), np.vstack([x, codes()]), header=[*NAMES, "Marker"])


def as_table(stem, x):
    write_edf(stem.with_suffix(".edf"), x, NAMES)
    rows = "".join(f"{onset};{code}\n".replace(".", ",") for onset, code in CUES)
    stem.with_name(f"{stem.name}_events.csv").write_text(f"Onset (s);Event\n{rows}")


def write_people(folder, write):
    signals = [noise(number, 2, 16) for number in range(3)]
    for number, x in enumerate(signals):
        (folder / f"S0{number}").mkdir(parents=True)
        write(folder / f"S0{number}" / "run", x)
    return signals


@pytest.mark.parametrize("write", [as_annotations, as_status, as_column, as_table])
def test_an_example_is_the_seconds_around_its_event(tmp_path, write):
    signals = write_people(tmp_path, write)
    data = load_data(
        tmp_path, pattern="{subject}/run.*", events="1=left,2=right", tmin=-0.5, tmax=1, sfreq=SFREQ
    )
    expected = [x[:, round((onset - 0.5) * SFREQ) :][:, :96] for x in signals for onset, _ in CUES]
    np.testing.assert_allclose(data.x, expected, atol=1e-3)
    assert (data.classes, data.y.tolist()) == (("left", "right"), [0, 1] * 6)
    assert (data.grouped_by, data.subjects[::4].tolist()) == ("subject", ["S00", "S01", "S02"])


@pytest.mark.parametrize("write", [as_annotations, as_status, as_column])
def test_people_are_not_taken_for_classes_and_the_command_that_is_printed_works(tmp_path, cli, write):
    write_people(tmp_path / "my data", write)
    with pytest.raises(InputError, match="look like people") as refusal:
        load_data(tmp_path / "my data", sfreq=SFREQ)
    command = next(line for line in str(refusal.value).split("\n") if "eegnas inspect" in line)
    assert "Subjects    3" in cli(*shlex.split(command)[1:]).stdout
    assert load_data(tmp_path / "my data", sfreq=SFREQ, pattern="{label}/*").classes == ("S00", "S01", "S02")


def test_sessions_under_people_are_not_taken_for_classes_either(tmp_path):
    for number, folder in enumerate(("S1/day1", "S1/day2", "S2/day1", "S2/day2")):
        (tmp_path / folder).mkdir(parents=True)
        as_annotations(tmp_path / folder / "x", noise(number, 2, 16))
    with pytest.raises(InputError, match=r"(?s)\{subject\}/\{session\}/\*.edf.*--classes day1,day2"):
        load_data(tmp_path)
    data = load_data(tmp_path, classes="day1,day2")
    assert (data.classes, sorted(set(data.subjects))) == (("day1", "day2"), ["S1", "S2"])


def test_folders_of_one_recording_with_events_are_classes_only_when_named(tmp_path):
    write_people(tmp_path, as_annotations)
    for number, label in enumerate(("awake", "drowsy", "asleep")):
        (tmp_path / f"S0{number}").rename(tmp_path / label)
    with pytest.raises(InputError, match=r"(?s)--events 1,2 --tmin 0.*--classes asleep,awake,drowsy"):
        load_data(tmp_path)
    assert "Each class is one group" in "\n".join(load_data(tmp_path, classes="asleep,awake,drowsy").warnings)


def test_events_that_class_folders_leave_unused_get_a_note(tmp_path):
    for seed in range(6):
        as_annotations(tmp_path / ("calm", "tense")[seed % 2] / f"{seed}", noise(seed, 2, 16))
    assert "--events 1,2 --tmin 0" in "\n".join(load_data(tmp_path).notes)
    write_edf(tmp_path / "calm" / "longer.edf", noise(9, 2, 60), NAMES)
    with pytest.raises(InputError, match=r"(?s)must be equally long.*--events 1,2 --tmin 0"):
        load_data(tmp_path)


def test_people_without_events_are_refused_and_both_commands_work(tmp_path, cli):
    for seed in range(6):
        write_edf(tmp_path / f"S0{seed // 2}" / f"{'ab'[seed % 2]}_1.edf", noise(seed))
    with pytest.raises(InputError, match="look like people") as refusal:
        load_data(tmp_path)
    by_name, by_folder = (shlex.split(line)[1:] for line in str(refusal.value).split("\n")[1::2])
    assert "Subjects    3" in cli(*by_name).stdout
    assert "S02" in cli(*by_folder).stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"events": "1,3", "tmax": 1}, r'no event "3". Its events are 1 \(6\), 2 \(6\)'),
        ({"events": "all"}, "have no length.*--tmin 0 --tmax 1"),
        ({"events": "1=,2"}, "Name each event once"),
        ({"tmin": 1, "tmax": 0.5}, "not after --tmin"),
        ({"pattern": "{person}/*.edf"}, "no field"),
        ({"pattern": "{subject}/*.bdf"}, "No recording.*S00/run.edf"),
        ({"events": "all", "tmax": 1, "group_by": "session"}, "needs the session"),
    ],
)
def test_a_mistake_is_explained(tmp_path, options, message):
    write_people(tmp_path, as_annotations)
    with pytest.raises(InputError, match=message):
        load_data(tmp_path, **options)


def test_signal_marked_as_bad_and_epochs_past_an_end_are_left_out(tmp_path):
    marks = [
        (0.25, None, "a"),
        (3, None, "a"),
        (6, None, "b"),
        (6.5, 1, "BAD_blink"),
        (9, None, "b"),
        (15.5, None, "a"),
    ]
    annotated(tmp_path / "x.edf", noise(0, 2, 16), marks)
    assert load_data(tmp_path / "x.edf", events="all", tmin=-0.5, tmax=1).onsets.tolist() == [2.5, 8.5]


def test_overlapping_epochs_of_one_recording_never_lie_on_both_sides(tmp_path):
    annotated(tmp_path / "x.edf", noise(0, 2, 200), [(n / 2, None, "ab"[n % 3 % 2]) for n in range(390)])
    data = load_data(tmp_path / "x.edf", events="all", tmin=0, tmax=2)
    for train, held_out in splits.folds(data, np.arange(len(data.y)), 5, seed=0):
        assert np.abs(data.onsets[train, None] - data.onsets[held_out]).min() >= 2


def onsets_of(data, label):
    return data.onsets[data.y == data.classes.index(label)].tolist()


@pytest.mark.parametrize(
    "names", [("sz onset", "sz offset"), ("Seizure_Start", "seizure end"), ("start of sz", "end of sz")]
)
@pytest.mark.parametrize("inside", [False, True])
def test_a_seizures_two_markers_pair_up(tmp_path, names, inside):
    marks = [(2, None, "eyes shut"), (8, None, names[0]), (16, None, names[1])]
    annotated(tmp_path / "x.edf", noise(0, 2, 24), marks if inside else marks[:1])
    if not inside:
        rows = "".join(f"{onset}\tn/a\t{name}\n" for onset, _, name in marks)
        (tmp_path / "x_events.tsv").write_text(f"onset\tduration\ttrial_type\n{rows}")
    data = load_data(tmp_path, events="all" if inside else None)
    assert (onsets_of(data, "seizure"), onsets_of(data, "background")) == ([8, 12], [0, 4, 16, 20])


@pytest.mark.parametrize("events", ["sz=seizure", "sz onset=seizure", "sz onset=seizure,sz offset=seizure"])
def test_seizures_chosen_by_name_pair_up_and_no_other_seizure_is_background(tmp_path, events):
    marks = [(4, None, "sz offset"), (8, None, "sz onset"), (16, None, "sz offset"), (20, 4, "sz_gen")]
    annotated(tmp_path / "x.edf", noise(0, 2, 28), marks)
    data = load_data(tmp_path, events=events, group_by="recording")
    assert (onsets_of(data, "seizure"), onsets_of(data, "background")) == ([8, 12], [4, 16, 24])


def test_what_follows_a_seizure_without_an_end_is_not_background(tmp_path):
    write_edf(tmp_path / "x.edf", noise(0, 2, 40))
    (tmp_path / "x_events.tsv").write_text("onset\tduration\teventType\n4\t4\tsz\n16\t0\tsz onset\n")
    data = load_data(tmp_path)
    assert onsets_of(data, "background") == [0, 8, 12]
    assert any("without its start or its end" in note for note in data.notes)


@given(st.lists(st.integers(100, 999), min_size=2, max_size=12, unique=True), st.randoms())
def test_markers_pair_up_in_whatever_order_they_are_listed(gaps, random):
    times = np.cumsum(gaps[: len(gaps) // 2 * 2]).tolist()
    markers = [ListedEvent(time, 0, ("task on", "task off")[place % 2]) for place, time in enumerate(times)]
    found = paired(random.sample(markers, len(markers)))
    assert [(event.onset, event.end, event.type) for event in found] == [
        (*span, "task") for span in np.reshape(times, (-1, 2))
    ]


def test_a_hypnogram_of_one_stage_a_line_is_spread_over_its_recording(tmp_path):
    for number in (1, 10):
        write_edf(tmp_path / f"night{number}.edf", noise(number, 1, 60))
        (tmp_path / f"Hypnogram_night{number}.txt").write_text(
            "[Hypnogram]\r\n" + "\r\n".join("555522221100")
        )
    data = load_data(tmp_path, events="5=W,2=N2,1=N3,0=N3", window=20)
    assert [data.classes[label] for label in data.y] == ["W", "N2", "N3"] * 2


def test_sleep_edfs_second_file_gives_stages_and_two_nights_are_one_person(tmp_path):
    marks = [
        edfio.EdfAnnotation(*stage)
        for stage in ((0, 60, "Sleep stage W"), (60, 30, "Sleep stage 2"), (90, 900, "Sleep stage ?"))
    ]
    for number, stem in enumerate(("SC4011E", "SC4012E", "SC4021E")):
        write_edf(tmp_path / f"{stem}0-PSG.edf", noise(number, 1, 120), ["EEG Fpz-Cz"])
        edfio.Edf([], annotations=marks).write(tmp_path / f"{stem}H-Hypnogram.edf")
    data = load_data(tmp_path)
    assert (data.classes, data.y.tolist()) == (("Sleep stage 2", "Sleep stage W"), [1, 1, 0] * 3)
    assert sorted(set(data.subjects)) == ["SC401", "SC402"]
    assert load_data(tmp_path, events="W,2").classes == ("W", "2")


def test_a_manifest_gives_each_file_its_rate_unit_session_and_events(tmp_path):
    x = noise(0, 2, 16)
    write_text(tmp_path / "a.csv", x, header=NAMES)
    write_text(tmp_path / "b.csv", noise(1, 2, 16, 128) * 1e-6, header=NAMES)
    (tmp_path / "cues.tsv").write_text("onset\tduration\tlabel\n0\t4\tleft\n8\t4\tright\n")
    (tmp_path / "m.csv").write_text(
        "path,sfreq,unit,session,events,weight\na.csv,64,,1,cues.tsv,30\nb.csv,128,V,2,cues.tsv,31\n"
    )
    data = load_data(tmp_path / "m.csv", group_by="session")
    np.testing.assert_array_equal(data.x[:2], [x[:, :256], x[:, 512:768]])
    assert (data.sessions.tolist(), data.grouped_by, 20 < data.x[2:].std() < 40) == (
        ["1", "1", "2", "2"],
        "session",
        True,
    )
    assert any("not used: weight" in note for note in data.notes)


def test_in_a_manifest_the_inner_span_wins(tmp_path):
    write_edf(tmp_path / "x.edf", noise(0, 1, 20))
    (tmp_path / "m.csv").write_text("path,label,start,end\nx.edf,background,0,20\nx.edf,seizure,9,13\n")
    data = load_data(tmp_path / "m.csv", window=4, group_by="recording")
    assert (onsets_of(data, "background"), onsets_of(data, "seizure")) == ([0, 4, 13], [9])
    assert any("the shorter one counts" in note for note in data.notes)


def test_a_changed_table_of_events_is_not_served_from_the_cache(tmp_path):
    write_people(tmp_path, as_table)
    before = load_data(tmp_path, window=1)
    (tmp_path / "S00" / "run_events.csv").write_text("onset,event\n2,1\nn/a,2\n")
    after = load_data(tmp_path, window=1)
    assert len(after.y) == len(before.y) - 3
    assert any("without an onset" in note for note in after.notes)


words = st.text("abcé1+ ([", min_size=1, max_size=6).filter(lambda text: text == text.strip())


@given(subject=words, session=words, label=words, rest=st.text("ab_.-", max_size=5))
def test_a_pattern_gives_back_the_names_that_a_path_was_made_of(subject, session, label, rest):
    found = compile_pattern("**/{subject}/{subject}-{session}/{label}_*.edf").fullmatch(
        f"site/{subject}/{subject}-{session}/{label}_{rest}.EDF"
    )
    assert found.groupdict() == {"subject": subject, "session": session, "label": label}


def test_one_recording_is_described(tmp_path):
    as_status(tmp_path / "x", noise(0, 2, 16))
    found = eegnas.inspect(tmp_path / "x.bdf")
    assert (found["channels"], found["other_channels"], found["sfreq"], found["gaps"]) == (
        NAMES,
        ["Status"],
        SFREQ,
        [],
    )
    assert [(kind["name"], kind["count"]) for kind in found["events"]] == [("1", 2), ("2", 2)]


@pytest.mark.parametrize(
    ("folder", "pattern", "events", "tmin", "tmax"),
    [
        ("motor_imagery", "{subject}/*.edf", "T1,T2", -0.1, 4),
        ("ssvep", "{subject}/{session}.edf", "all", 0, 5),
    ],
)
def test_real_cued_trials_are_mnes_sample_for_sample(
    real_data, tmp_path, folder, pattern, events, tmin, tmax
):
    import mne

    path = sorted((real_data / folder).glob("*/*.edf"))[0]
    (tmp_path / "one").mkdir()
    data = load_data(
        shutil.copy(path, tmp_path / "one") and tmp_path,
        pattern=pattern,
        events=events,
        tmin=tmin,
        tmax=tmax,
        notch="none",
    )
    raw = mne.io.read_raw_edf(path, verbose="error")
    epochs = mne.Epochs(raw, None, list(data.classes), tmin, tmax, baseline=None, verbose="error")
    np.testing.assert_allclose(data.x, 1e6 * epochs.get_data(verbose="error")[:, :, :-1], atol=1e-2)
    assert [epochs.event_id[data.classes[label]] for label in data.y] == epochs.events[:, 2].tolist()


@pytest.mark.parametrize(
    ("folder", "options", "listed"),
    [
        ("chbmit_seizures", {"pattern": "*/*.edf"}, {"window": 4}),
        (
            "sleep",
            {"pattern": "{subject}.edf", "events": "5=W,3=N1,2=N2,1=N3,0=N3", "window": 10},
            {"window": 10},
        ),
    ],
)
def test_real_seizures_and_sleep_are_as_their_manifests_list_them(real_data, folder, options, listed):
    ours, theirs = (
        load_data(real_data / folder, **options),
        load_data(real_data / folder / "manifest.csv", **listed),
    )
    assert (ours.fingerprint, ours.subjects.tolist()) == (theirs.fingerprint, theirs.subjects.tolist())
