"""A stream gives the rows that its file gives, however it is cut into chunks."""

import json
import tracemalloc
from itertools import pairwise

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegnas import InputError, load_model
from tests.runtime.loud import LOUD, SFREQ, assert_same_rows, signal, write_model

CHANNELS = ("C3", "C4")
CUED = {"cued": True, "epoch": (-1.0, 3.0)}
MODELS = {
    "plain": {},
    "reads the start": {"length": 50},
    "filtered": {"length": 50, "preparation": {"bandpass": (1, 20), "notch": 25, "reference": "average"}},
    "adapted": {"preparation": {"adapt": 5.0, "context": 1}},
    "looks ahead": {"preparation": {"context": 2, "looks_ahead": True}},
    "cued": {**CUED, "preparation": {"bandpass": (1, 20), "baseline": (0, 64)}},
    "cued, adapted": {**CUED, "preparation": {"adapt": 5.0}},
    "two windows a trial": {"cued": True, "epoch": (0.5, 8.5)},
}
SIZES = st.lists(st.integers(0, 700), min_size=1, max_size=5).filter(lambda sizes: np.mean(sizes) > 30)
KINDS = st.sampled_from(["sound", "flat", "nan", "hole", "cut"])
PARTS = st.lists(st.tuples(KINDS, st.floats(0.1, 9)), max_size=5)


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    return {name: load_model(write_model(folder / name, CHANNELS, **more)) for name, more in MODELS.items()}


def simulated(parts, sfreq):
    """Signal that leaves the model unsure, and the samples before which it was cut."""
    pieces, cuts = [], []
    for seed, (kind, seconds) in enumerate([("sound", 3), *parts, ("sound", 16)]):
        x = np.array([signal(seconds, sfreq=sfreq, size=size, seed=seed) for size in (100 + 4 * seed, 9)])
        x *= kind != "flat"
        x[0, : {"nan": None, "hole": 2}.get(kind, 0)] = np.nan
        cuts += [sum(piece.shape[1] for piece in pieces)] * (kind == "cut")
        pieces.append(x)
    return np.hstack(pieces), cuts


def as_raw(x, sfreq, marks):
    raw = mne.io.RawArray(x.astype(float) / 1e6, mne.create_info(list(CHANNELS), sfreq, "eeg"), verbose=False)
    return raw.set_annotations(mne.Annotations([at for at, _ in marks], 0, [name for _, name in marks]))


def streamed(stream, x, sizes, cuts=(), cues=(), late=0):
    edges = np.cumsum(np.resize(sizes, x.shape[1]))
    edges, cues, rows = sorted([0, *edges[edges < x.shape[1]], *cuts, x.shape[1]]), list(cues), []
    for start, stop in pairwise(edges):
        while cues and cues[0][0] + late <= stream.seconds:
            onset, name = cues.pop(0)
            rows += stream.mark(name, onset)
        if start in cuts and stop > start:
            rows += stream.gap(0)
        rows += stream.push(x[:, start:stop])
    return rows + [row for onset, name in cues for row in stream.mark(name, onset)] + stream.finish()


@settings(max_examples=80)
@given(
    name=st.sampled_from(list(MODELS)[:6]),
    sfreq=st.sampled_from([SFREQ, 63, 100, 173.61]),
    step=st.sampled_from([None, "250ms", 0.7, 5]),
    parts=PARTS,
    sizes=SIZES,
)
def test_windows_are_those_of_the_file(models, name, sfreq, step, parts, sizes):
    model, (x, cuts), step = models[name], simulated(parts, sfreq), step or (1 if name == "cued" else None)
    raw = as_raw(x, sfreq, [(cut / sfreq, "boundary") for cut in cuts])
    expected = model.predict(raw, step=step, windows=True)
    assert_same_rows(streamed(model.stream(sfreq, step=step), x, sizes, cuts), expected)


@settings(max_examples=50)
@given(
    name=st.sampled_from(list(MODELS)),
    sfreq=st.sampled_from([SFREQ, 100]),
    parts=PARTS,
    sizes=SIZES,
    pace=st.sampled_from([0.83, 4.0]),
    late=st.sampled_from([-60, 0, 12]),
)
def test_trials_are_those_of_the_file_whenever_their_markers_come(
    models, name, sfreq, parts, sizes, pace, late
):
    model, (x, cuts) = models[name], simulated(parts, sfreq)
    onsets = np.arange(0.25, x.shape[1] / sfreq - 0.1, pace).tolist()
    cues = [(onset, ("go", "other", "go", "Stop")[number % 4]) for number, onset in enumerate(onsets)]
    raw, events = as_raw(x, sfreq, [*cues, *((cut / sfreq, "boundary") for cut in cuts)]), "go=left,stop"
    found = streamed(model.stream(sfreq, events=events), x, sizes, cuts, cues, late)
    assert_same_rows(found, model.predict(raw, events=events))


def test_a_row_comes_with_the_last_sample_that_the_model_reads(models):
    stream, x = models["reads the start"].stream(step="250ms"), simulated([], SFREQ)[0]
    given_at = [sample for sample in range(200) if stream.push(x[:, sample : sample + 1])]
    assert given_at == [127, 143, 159, 175, 191]


def test_a_marker_without_a_time_lies_at_the_next_sample(models):
    stream, x = models["cued"].stream(events="all"), simulated([], SFREQ)[0]
    assert stream.push(x[:, :128]) + stream.mark(7) + stream.push(x[:, 128:319]) == []
    assert [(row["onset"], row["event"]) for row in stream.push(x[:, 319:320])] == [(2, "7")]


def test_a_gap_moves_the_clock(loud):
    stream, x = loud.stream(step=2), signal(7)
    rows = stream.push(x) + stream.gap(3.5) + stream.push(x) + stream.finish()
    assert [row["onset"] for row in rows] == [0, 2, 10.5, 12.5]
    assert stream.seconds == 17.5


def test_no_row_is_given_in_a_wrong_unit(loud):
    stream, rows = loud.stream(step="250ms"), []
    with pytest.raises(InputError, match="--unit V"):  # noqa: PT012
        for chunk in np.split(signal(30) / 1e6, 120):
            rows += stream.push(chunk)
    assert rows == []
    assert loud.stream(unit="V").push(signal(4, size=LOUD) / 1e6)[0]["label"] == "seizure"


def test_rows_that_waited_for_the_electrodes_are_not_lost(loud):
    x = np.r_[signal(10) / 1000, signal(20)]
    assert_same_rows(streamed(loud.stream(step=1), x[None], [32]), loud.predict(x, sfreq=SFREQ, step=1))


@pytest.mark.parametrize("options", [{"step": 1}, {"events": "all"}])
def test_a_stream_keeps_no_signal_that_has_passed(loud, options):
    stream, minute = loud.stream(100, **options), signal(60, sfreq=100)
    stream.push(minute)
    tracemalloc.start()
    for _ in range(30):
        stream.push(minute)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 8 * minute.nbytes


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda models: models["cued"].stream(), "--events all or --lsl-markers"),
        (lambda models: models["plain"].stream(step=1, events="all"), "leave out --events"),
        (lambda models: models["plain"].stream().mark("go"), "not cut at markers"),
        (lambda models: models["cued"].stream(events="all").mark("go", np.nan), "Give seconds"),
        (lambda models: models["plain"].stream().push(np.zeros((9, 2))), r"shaped \(2, samples\)"),
        (lambda models: models["plain"].stream().gap(-1), "The gap"),
        (lambda models: models["plain"].stream(channels="C3=C4"), "`labels`"),
    ],
)
def test_what_cannot_work_is_refused(models, attempt, reason):
    with pytest.raises(InputError, match=reason):
        attempt(models)


def test_a_model_of_whole_recordings_is_refused(tmp_path):
    with pytest.raises(InputError, match="--adapt 30s"):
        load_model(write_model(tmp_path / "m.onnx", preparation={"adapt": "recording"})).stream()


@pytest.mark.parametrize("flags", ["--step 250ms", "--events 1=left,2=right"])
def test_a_pipe_prints_the_rows_of_its_file(cli, models, tmp_path, flags):
    x = simulated([("hole", 2), ("nan", 1)], 100)[0]
    (codes := np.zeros(x.shape[1]))[150::170] = 1
    codes[150::340] = 2
    np.savetxt(path := tmp_path / "a.csv", np.c_[x[1], codes, x[0]], delimiter=",", header="C4,Marker,C3")
    model, words = models["cued"], ["--sfreq", 100, *flags.split(), "--json"]
    printed = cli("predict", model._name, "-", *words, input=path.read_text()).stdout
    option = dict([flags.removeprefix("--").split()])
    assert_same_rows(list(map(json.loads, printed.splitlines())), model.predict(path, sfreq=100, **option))


def test_the_rows_before_a_bad_line_are_kept(cli, loud_file):
    text = "".join(f"{value}\n" for value in signal(9)) + "oops\n"
    done = cli("predict", loud_file, "-", "--sfreq", SFREQ, "--csv", input=text, status=2)
    assert [line.split(",")[:4] for line in done.stdout.splitlines()[1:]] == [
        ["stdin", "0", "4", "calm"],
        ["stdin", "4", "4", "calm"],
    ]
    assert 'line 577 holds "oops"' in done.stderr
