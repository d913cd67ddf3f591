import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas.api.running.models import load_model
from eegnas.errors import InputError
from eegnas.runtime.detect.threshold import UNTUNED, choose_threshold
from tests.runtime.loud import LOUD, SFREQ, signal, write_model


def spans(model, x, sfreq=SFREQ, **options):
    detector = model.detector(sfreq, **options)
    return [(e.onset, e.onset + e.duration) for e in detector.push(x) + detector.finish()]


def near(*expected):
    return [pytest.approx(span, abs=1.1) for span in expected]


@pytest.mark.parametrize("sfreq", [SFREQ, 173.61, 256])
def test_events_lie_where_the_seizures_are_at_any_rate(loud, sfreq):
    seizures = [(0, 20), (100, 130), (280, 300)]
    assert spans(loud, signal(300, seizures, sfreq), sfreq) == near(*seizures)


def test_events_closer_than_the_merge_gap_are_one(loud):
    x = signal(120, [(20, 40), (48, 70)])
    assert spans(loud, x) == near((20, 70))
    assert spans(loud, x, merge_gap="3s") == near((20, 40), (48, 70))


def test_events_shorter_than_the_minimum_are_dropped(loud):
    x = signal(120, [(20, 30), (60, 90)])
    assert spans(loud, x, min_length=15) == near((60, 90))
    assert spans(loud, x, min_length=0) == near((20, 30), (60, 90))


@pytest.mark.parametrize("threshold", [0.2, 0.5])
def test_two_blips_do_not_make_a_seizure(loud, threshold):
    assert all(
        end - start < 9 for start, end in spans(loud, signal(60, [(20, 24), (32, 36)]), threshold=threshold)
    )


def test_a_lone_missing_sample_is_filled_in(loud):
    (x := signal(60, [(20, 40)]))[100::200] = np.nan
    found = loud.detect(x, sfreq=SFREQ)
    assert (len(found["events"]), found["skipped"]) == (1, [])
    assert "Filled in 19 missing samples from their neighbours." in found["notes"]
    assert loud.predict(x, sfreq=SFREQ).examples == 15


def test_a_channel_that_dies_is_reported(tmp_path):
    (x := np.tile(signal(120), (2, 1)))[1, 50 * SFREQ : 90 * SFREQ] = 7
    with pytest.warns(UserWarning, match="C4 from 0:00:50 to 0:01:30"):
        found = load_model(write_model(tmp_path / "m.onnx", ("C3", "C4"))).detect(x, sfreq=SFREQ)
    assert found["dead_channels"] == [{"channel": "C4", "onset": 50, "duration": 40}]


def test_smoothing_removes_a_lone_loud_window(loud):
    x = signal(60, [(20, 24)])
    assert len(spans(loud, x, smooth=0, min_length=0)) == 1
    assert spans(loud, x, smooth=16, min_length=0) == []


def test_the_stored_threshold_is_the_default_for_its_own_class_only(tmp_path):
    model = load_model(write_model(tmp_path / "m.onnx", threshold=0.1))
    x = signal(30, size=95)
    assert (len(spans(model, x)), len(spans(model, x, threshold=0.5))) == (1, 0)
    assert model.detector(positive="CALM").threshold == UNTUNED


def test_an_event_is_given_once_it_has_ended_and_its_alarm_comes_earlier(loud):
    detector, x = loud.detector(), signal(100, [(20, 50)])
    assert detector.push(x[: 50 * SFREQ]) == []
    (event,) = detector.push(x[50 * SFREQ :])
    assert 25 <= event.alarm <= 32


@pytest.mark.parametrize(
    ("value", "reason"), [(900, "flat"), (np.nan, "missing"), (np.inf, "missing"), (1e30, "missing")]
)
def test_bad_stretches_are_reported_and_never_called_seizures(loud, value, reason):
    x = signal(120)
    x[40 * SFREQ : 70 * SFREQ] = value
    detector = loud.detector()
    assert detector.push(x) + detector.finish() == []
    assert [(s.onset, s.duration, s.reason) for s in detector.skipped] == [(40, 30, reason)]


def test_a_gap_moves_the_clock_and_no_event_reaches_across_it(loud):
    detector, x = loud.detector(), signal(20, size=LOUD)
    events = detector.push(x) + detector.gap(3) + detector.push(x) + detector.finish()
    assert [(e.onset, e.duration) for e in events] == [(0, 20), (23, 20)]
    assert [(s.onset, s.duration, s.reason) for s in detector.skipped] == [(20, 3, "gap")]


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    filtered = write_model(folder / "b.onnx", ("C3", "C4"), length=50, preparation={"bandpass": (1, 20)})
    steps = {"adapt": 5, "context": 1}
    adapted = write_model(folder / "c.onnx", ("C3", "C4", "Cz"), threshold=1e-4, preparation=steps)
    return [load_model(path) for path in (write_model(folder / "a.onnx"), filtered, adapted)]


STRETCHES = st.lists(
    st.tuples(st.sampled_from(["calm", "loud", "borderline", "flat", "nan"]), st.floats(0.02, 12)), max_size=7
)


@given(
    which=st.integers(0, 2),
    sfreq=st.sampled_from([SFREQ, 63, 173.61]),
    stretches=STRETCHES,
    sizes=st.lists(st.integers(0, 700), min_size=1, max_size=6).filter(lambda sizes: sum(sizes) > 9),
    smooth=st.sampled_from([0, 4, 9]),
    step=st.sampled_from([None, 0.7]),
)
def test_chunks_of_any_size_give_the_events_of_the_whole(
    models, which, sfreq, stretches, sizes, smooth, step
):
    sizes_of = {"calm": 20, "loud": LOUD, "borderline": 110, "flat": 0, "nan": np.nan}
    parts = [
        signal(seconds, sfreq=sfreq, size=sizes_of[kind]) * (kind != "flat")
        for kind, seconds in [*stretches, ("loud", 20)]
    ]
    x = np.tile(np.concatenate(parts), (which + 1, 1))
    whole, pieces = (models[which].detector(sfreq, smooth=smooth, step=step) for _ in range(2))
    expected = whole.push(x) + whole.finish()
    edges = np.cumsum(np.resize(sizes, x.shape[1]))
    found = [e for chunk in np.split(x, edges[edges < x.shape[1]], axis=1) for e in pieces.push(chunk)]
    assert expected
    assert found + pieces.finish() == expected
    assert pieces.skipped == whole.skipped
    for event in expected:
        for skip in whole.skipped:
            assert (
                min(event.onset + event.duration, skip.onset + skip.duration)
                <= max(event.onset, skip.onset) + 1e-6
            )


def test_single_samples_give_the_events_of_the_whole(loud):
    x, detector = signal(30, [(5, 15)]), loud.detector()
    found = [event for sample in x for event in detector.push(sample)] + detector.finish()
    assert [(e.onset, e.onset + e.duration) for e in found] == spans(loud, x) == near((5, 15))


def test_a_detector_keeps_no_signal_that_has_passed(loud):
    detector, minute = loud.detector(100), signal(60, sfreq=100)
    detector.push(minute)
    tracemalloc.start()
    for _ in range(60):
        detector.push(minute)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 10 * minute.nbytes


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"positive": "siezure"}, 'Did you mean "seizure"'),
        ({"threshold": 80}, "--threshold is 80"),
        ({"step": "10s"}, "would go unseen"),
        ({"min_length": "soon"}, "--min-length"),
        ({"sfreq": 0}, "--sfreq"),
    ],
)
def test_a_bad_option_is_refused_by_name(loud, options, reason):
    with pytest.raises(InputError, match=reason):
        loud.detector(**options)


def test_a_model_without_a_seizure_class_needs_one_named(tmp_path):
    model = load_model(write_model(tmp_path / "m.onnx", classes=("a", "b"), positive=None, threshold=None))
    with pytest.raises(InputError, match="--positive, one of a, b"):
        model.detector()
    assert spans(model, signal(60, [(20, 40)]), positive="b") == near((20, 40))


def test_the_threshold_is_the_middle_of_the_gap_between_the_classes():
    assert choose_threshold([0, 0, 1, 1], [0.0, 0.1, 0.3, 0.9]) == pytest.approx(0.2)
    assert choose_threshold([0, 0, 1, 1], [0.0, 0.001, 0.002, 1.0]) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("truth", "probability"), [([1, 1], [0.2, 0.9]), ([1, 0], [0.2, 0.9]), ([1, 0], [0.3, 0.3])]
)
def test_the_threshold_stays_at_a_half_where_validation_shows_nothing(truth, probability):
    assert choose_threshold(truth, probability) == UNTUNED
