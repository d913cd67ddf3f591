"""Which columns are EEG, and the exports of headsets. The layouts are the makers', and the signal is simulated."""

import numpy as np
import pytest

import eegnas
from eegnas import InputError, load_data
from eegnas.data.signal.eeg_choice import by_names
from eegnas.data.signal.rates import with_rate
from tests.data.files import noise, open_recording, write_edf, write_text

COUNT = 600
X = noise(0, 8, COUNT, 1) + 0.25
ROWS = range(COUNT)


def numbers(values):
    return [f"{value:.2f}" for value in values]


def accelerometer(n):
    return numbers(0.3 + 0.01 * np.random.default_rng(n).normal(size=3))


def brainflow(channels, rate):
    def row(n):
        others = np.random.default_rng(n).integers(256, size=6)
        return [
            f"{n % 256}.0",
            *numbers(X[:channels, n]),
            *accelerometer(n),
            "192.0",
            *numbers(others),
            "0.0",
            f"{1.7e9 + n / rate:.6f}",
            "0.0",
        ]

    return "\n".join("\t".join(row(n)) for n in ROWS)


def lines(header, row):
    return "\n".join([*header, *(",".join(map(str, row(n))) for n in ROWS)]) + "\n"


def stamp(n):
    return f"2024-01-01 23:59:{59 + n / 256:06.3f}" if n < 256 else f"2024-01-02 00:00:{n / 256 - 1:06.3f}"


MUSE = ["TP9", "AF7", "AF8", "TP10"]
EXPORTS = {
    "OpenBCI 5": (
        lines(
            [
                "%OpenBCI Raw EEG Data",
                "%Sample Rate = 250 Hz",
                ", ".join(
                    [
                        "Sample Index",
                        *(f"EXG Channel {n}" for n in range(8)),
                        "Accel Channel 0",
                        "Other",
                        "Analog Channel 0",
                        "Timestamp",
                    ]
                ),
            ],
            lambda n: [
                n % 256,
                *numbers(X[:, n]),
                accelerometer(n)[0],
                n * 37 % 251,
                n * 91 % 253,
                1.7e9 + n / 250,
            ],
        ),
        8,
        250,
    ),
    "OpenBCI 3": (
        lines(
            ["%OpenBCI Raw EEG Data", "%Sample Rate = 200.0 Hz"],
            lambda n: [n % 200, *numbers(X[:4, n]), *accelerometer(n)],
        ),
        4,
        200,
    ),
    "OpenBCI's card": (
        lines([], lambda n: [n % 256, *numbers(X[:, n]), *(accelerometer(n) if n % 10 == 8 else [])]),
        8,
        None,
    ),
    "BrainFlow, Cyton": (brainflow(8, 250), 8, 250),
    "BrainFlow, Ganglion": (brainflow(4, 200), 4, 200),
    "muse-lsl": (
        lines(
            [",".join(["timestamps", *MUSE, "Right AUX"])],
            lambda n: [f"{1.7e9 + n / 256:.3f}", *numbers(X[:5, n]), *([0] if n > 11 else [])],
        ),
        4,
        256,
    ),
    "muse-lsl, a marker on every line": (
        lines([",".join(["timestamps", *MUSE])], lambda n: [f"{1.7e9 + n / 256:.3f}", *numbers(X[:4, n]), 0]),
        4,
        256,
    ),
    "Mind Monitor": (
        lines(
            [",".join(["TimeStamp", "Alpha_TP9", *(f"RAW_{name}" for name in MUSE), "HSI_TP9", "Elements"])],
            lambda n: [
                f"{stamp(n)},,,,,,,/muse/elements/blink\n" * (n % 200 == 99) + stamp(n),
                *numbers(X[[7, 0, 1, 2, 3], n]),
                1,
                "",
            ],
        ),
        4,
        256,
    ),
    "EmotivPRO": (
        lines(
            [
                "title:a, start timestamp:1700000000.0, sampling rate:eeg_128;pow_8, samples:600",
                "Timestamp,EEG.Counter,EEG.AF3,EEG.T7,CQ.AF3,EQ.OVERALL,POW.AF3.Theta",
            ],
            lambda n: [1.7e9 + n / 128, n % 128, *numbers(X[:2, n]), 4, *(["", ""] if n % 16 else [100, n])],
        ),
        2,
        128,
    ),
    "Emotiv's TestBench": (
        lines(
            ["title:a, sampling:128, labels:COUNTER AF3 F7 GYROX CQ_AF3, chan:5"],
            lambda n: [n % 129, *numbers(X[:3, n]), 4],
        ),
        2,
        128,
    ),
    "PhysioNet, elapsed time": (
        lines(
            ["'Elapsed time','Fp1-F7','F7-T7','HR'", "'hh:mm:ss.mmm','mV','mV','bpm'"],
            lambda n: [f"'0:{n / 256:06.3f}'", *(X[:2, n] / 1000), 60 + n % 17],
        ),
        2,
        256,
    ),
    "PhysioNet, interval": (
        lines(["'sample interval','Fp1-F7'", "'0.00625 sec','uV'"], lambda n: [n, X[0, n]]),
        1,
        160,
    ),
    "a row of units": (lines(["time (s),C3", "s,-"], lambda n: [n / 32, X[0, n]]), 1, 32),
    "a time that is missing": (
        lines(["time (ms),C3"], lambda n: [n * 4 if n % 400 else "", X[0, n]]),
        1,
        250,
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_eeg_alone_and_its_rate(tmp_path, name):
    text, channels, rate = EXPORTS[name]
    (tmp_path / "x.csv").write_text(text)
    recording = open_recording(tmp_path / "x.csv")
    np.testing.assert_allclose(recording.read(), X[:channels], atol=1e-3)
    assert (recording.sfreq or recording.likely_sfreq, recording.gaps) == (rate, ())


def test_a_row_that_is_an_event_is_listed_as_one(tmp_path):
    (tmp_path / "x.csv").write_text(EXPORTS["Mind Monitor"][0])
    found = eegnas.inspect(tmp_path / "x.csv")
    assert (found["channels"], [(kind["name"], kind["count"]) for kind in found["events"]]) == (
        MUSE,
        [("/muse/elements/blink", 3)],
    )


def test_a_thousands_mark_is_not_taken_for_a_ragged_line(tmp_path):
    (tmp_path / "x.csv").write_text(lines(["C3,C4"], lambda n: [f"{X[0, n] + 950:,.2f}", X[1, n]]))
    with pytest.raises(InputError, match="values where other lines have"):
        open_recording(tmp_path / "x.csv")


def series(prefix, count):
    return [f"{prefix}{number + 1}" for number in range(count)]


@pytest.mark.parametrize(
    ("eeg", "others"),
    [
        (
            ["C3", "C4"],
            ["L Leg", "R Leg", "AIRFLOW", "THOR EFFORT", "SUM", "POSITION", "Light", "Mystery", "LOC"],
        ),
        (["C3M2", "O1:A2"], ["E1M2", "Chin"]),
        (series("A", 16), ["GSR1", "GSR2", "Erg1", "Erg2", "Plet", *series("EXG", 8)]),
        ([*series("T", 8), *series("LOC", 8)], ["ECG", *series("DC", 8)]),
        ([f"EEG {number:02}" for number in range(1, 9)], ["STI 014"]),
        (["EEG-Fz", "EEG-C3", "EEG-Cz", *(f"EEG-{number}" for number in range(10))], ["EOG-left"]),
        (["EEG", "EEG(sec)"], ["SaO2", "H.R.", "SOUND"]),
    ],
)
def test_known_names_win_over_all_others(eeg, others):
    assert by_names((*eeg, *others)).rows == tuple(range(len(eeg)))


def test_depth_contacts_are_not_scalp_aliases(tmp_path):
    names, x = [*series("T", 8), *series("LOC", 4)], noise(0, 12)
    for seed, label in enumerate("ab"):
        write_edf(tmp_path / label / "x.edf", noise(seed, 12), names)
    data = load_data(tmp_path)
    assert data.preparation.channels == tuple(names)
    np.testing.assert_allclose(data.x[0], x, atol=1e-3)
    with pytest.raises(InputError, match='no channel "P7"'):
        open_recording(tmp_path / "a" / "x.edf", "P7")


def test_unknown_names_are_judged_by_their_values_and_the_guess_is_announced(tmp_path):
    for seed, label in enumerate("ab"):
        (tmp_path / label).mkdir()
        others = [np.arange(512) % 100, np.full(512, seed), np.arange(512) // 100]
        write_text(
            tmp_path / label / "x.csv",
            np.vstack([noise(seed, 2), *others]),
            header=["links", "rechts", "paket", "gruppe", "phase"],
        )
    data = load_data(tmp_path, sfreq=64)
    assert data.preparation.channels == ("links", "rechts")
    assert any("by a guess" in note for note in data.notes)


@pytest.mark.parametrize(
    ("heading", "start", "unit"),
    [("time (s)", 0, 1), ("timestamps", 1.7e9, 1), ("Time", 1.7e12, 1000), ("time", 0, 1)],
)
def test_a_jump_in_time_is_a_gap(tmp_path, heading, start, unit):
    (tmp_path / "x.csv").write_text(
        lines([f"{heading},C3"], lambda n: [f"{start + unit * (n / 32 + 30 * (n >= 200)):.5f}", X[0, n]])
    )
    recording = with_rate(open_recording(tmp_path / "x.csv"), 32)
    assert [(stretch.start, round(stretch.onset, 2)) for stretch in recording.stretches()] == [
        (0, 0),
        (200, 36.25),
    ]


@pytest.mark.parametrize("packet", [12, 64, 256])
@pytest.mark.parametrize("lost", [0, 5])
def test_stamps_that_come_in_packets_have_a_gap_only_where_time_was_lost(tmp_path, packet, lost):
    times = 1.7e9 + np.arange(5000) // packet * packet / 256 + lost * (np.arange(5000) >= 2304)
    (tmp_path / "x.csv").write_text(
        "timestamps,TP9\n"
        + "".join(f"{t:.3f},{v}\n" for t, v in zip(times, noise(0, 1, 5000, 1)[0], strict=True))
    )
    recording = open_recording(tmp_path / "x.csv")
    assert [(gap.sample, round(gap.seconds)) for gap in recording.gaps] == ([(2304, lost)] if lost else [])
    assert recording.likely_sfreq == 256
