import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas import load_model
from eegnas.runtime.live.source import Lost
from eegnas.runtime.live.stamps import StampClock
from tests.runtime.loud import assert_same_rows, signal, write_model
from tests.runtime.outlets import CAP, CUES, LOST, RATE, RESTART, play, troubled, two_caps

X = np.array([signal(45, [(14, 24)], RATE, size=100), signal(45, sfreq=RATE, seed=1)])


def model_in(folder, **changes):
    np.save(folder / "x.npy", X)
    return load_model(write_model(folder / "m.onnx", ("C3", "C4"), **changes))


def pushed(stream):
    rows = stream.push(X[:, : LOST.start]) + stream.gap(len(LOST) / RATE)
    rows += stream.push(X[:, LOST.stop : RESTART.start]) + stream.gap(len(RESTART) / RATE)
    return rows + stream.push(X[:, RESTART.stop :]) + stream.finish()


def test_a_stream_is_followed_through_lost_samples_and_a_restart(tmp_path):
    expected = pushed(model_in(tmp_path, preparation={"bandpass": (1, 20)}).stream(RATE, step="250ms"))
    status, out, said = play(troubled, tmp_path, "predict", "m.onnx", "--lsl", CAP, "--step", 0.25, "--json")
    assert status == 0, said
    assert_same_rows(list(map(json.loads, out.splitlines())), expected)
    assert "2 gaps, of 4.5 s in all" in said


def test_trials_are_cut_at_the_markers_of_another_stream(tmp_path):
    stream = model_in(tmp_path, cued=True, epoch=(-1.0, 3.0)).stream(RATE, events="left,right")
    for onset, name in CUES:
        stream.mark(name, onset)
    words = "--lsl", CAP, "--lsl-markers", "cues", "--events", "left,right", "--json"
    status, out, said = play(troubled, tmp_path, "predict", "m.onnx", *words)
    rows = list(map(json.loads, out.splitlines()))
    assert (status, [row["onset"] for row in rows]) == (0, pytest.approx([2, 13, 30], abs=1e-3)), said
    assert_same_rows(rows, pushed(stream), seconds=1e-3)
    assert "Left out 1 trial" in said


def test_events_are_found_and_the_markers_kept(tmp_path):
    expected = pushed(model_in(tmp_path).detector(RATE, threshold=0.7))
    words = "--lsl", CAP, "--lsl-markers", "cues", "--threshold", 0.7, "--json"
    status, out, said = play(troubled, tmp_path, "detect", "m.onnx", *words)
    assert status == 0, said
    found = json.loads(out)
    assert (
        [event["onset"] for event in found["events"]]
        == pytest.approx([event.onset for event in expected])
        != []
    )
    assert [(skip["onset"], round(skip["duration"], 2)) for skip in found["skipped"]] == [(10, 1.5), (25, 3)]
    assert [(round(marker["onset"], 2), marker["name"]) for marker in found["markers"]] == CUES


def test_two_streams_of_one_name_are_not_guessed_between(tmp_path):
    model_in(tmp_path)
    status, out, said = play(two_caps, tmp_path, "predict", "m.onnx", "--lsl", "cap")
    assert (status, out) == (2, "")
    assert '"ann"' in said
    assert '"bob"' in said


def through_a_clock(samples, stamps, size, sfreq=250):
    """The seconds at which each sample is taken to lie, and the clock."""
    clock, now, times = StampClock(sfreq), 0.0, {}
    starts = range(0, len(samples), size)
    chunks = (clock.push(samples[None, at : at + size], stamps[at : at + size]) for at in starts)
    for piece in (*(piece for chunk in chunks for piece in chunk), *clock.cut()):
        if isinstance(piece, Lost):
            now += piece.seconds
        else:
            times |= {
                sample: now + place / sfreq for place, sample in enumerate(piece[0]) if not np.isnan(sample)
            }
            now += piece.shape[1] / sfreq
    assert list(times) == samples.tolist()
    return np.array(list(times.values())), clock


@given(st.sampled_from([1, 3, 12, 13, 40, 2000]), st.integers(1, 400))
def test_exact_stamps_show_any_loss(lost, size):
    samples = np.delete(np.arange(3000.0), np.s_[500 : 500 + lost])
    times, _ = through_a_clock(samples, 5e5 + samples / 250, size)
    np.testing.assert_allclose(times, samples / 250, atol=1e-6)


@given(st.sampled_from([0, 100, 1000]), st.sampled_from([1, 10, 50]), st.integers(0, 99))
def test_a_late_packet_is_no_loss_and_a_lost_one_is(lost, packet, seed):
    """Stamps tell when a packet arrived, and the radio stalls once for a second."""
    rng, samples = np.random.default_rng(seed), np.delete(np.arange(4000.0), np.s_[2000 : 2000 + lost])
    arrivals = samples[packet - 1 :: packet] / 250 + rng.uniform(0, 0.02, len(samples) // packet)
    arrivals[(arrivals > 3) & (arrivals < 4)] = 4
    times, clock = through_a_clock(samples, np.repeat(np.maximum.accumulate(arrivals), packet), packet)
    np.testing.assert_allclose(times, samples / 250, atol=0.025 if lost else 1e-6)
    assert clock.onset_of(14.0) == pytest.approx(14 - packet / 500, abs=0.04)


def test_a_marker_lies_at_its_sample_although_the_amplifier_is_slow():
    samples = np.arange(10_000.0)
    times, clock = through_a_clock(samples, 70 + samples / 249, 32)
    assert clock.onset_of(70 + 9000 / 249) == pytest.approx(times[9000]) == 36
    assert clock.onset_of(200) is None
