import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eegnas
from eegnas.metrics.events.scores import count_spans
from eegnas.runtime.detect.merging import DetectorSettings, EventRule, Merger
from eegnas.runtime.events.choice import choose_settings
from eegnas.runtime.events.results import event_results, rate_interval
from eegnas.runtime.events.track import Run, Track
from tests.runtime.test_adapt_and_context import write_recordings


def run(subject, seconds, seizures, blips=(), level=0.9):
    """Windows of 4 s, 2 s apart. Each blip is a start, an end and a probability."""
    middles = np.arange(2, seconds - 1, 2)
    probabilities = np.full(len(middles), 0.02)
    for start, end, height in (*((*span, level) for span in seizures), *blips):
        probabilities[(start <= middles) & (middles < end)] = height
    return Run(subject, seconds, probabilities, np.array(seizures, float).reshape(-1, 2))


@given(
    seed=st.integers(0, 1000),
    settings=st.builds(
        DetectorSettings,
        threshold=st.sampled_from([0.3, 0.6, 0.85]),
        smooth=st.sampled_from([0, 4, 16]),
        min_length=st.sampled_from([2, 5, 20]),
        merge_gap=st.sampled_from([5, 30]),
    ),
)
def test_a_track_finds_the_mergers_events_and_counts_them_as_szcore_does(seed, settings):
    rng, runs = np.random.default_rng(seed), []
    for number, count in enumerate(rng.integers(1, 900, 3)):
        probabilities = np.repeat(rng.random(count) ** rng.integers(1, 30), rng.integers(1, 9, count))[:count]
        truth = np.sort(rng.uniform(0, 2 * count + 2, 2 * rng.integers(4))).reshape(-1, 2)
        runs.append(Run(str(number), 2 * count + 2, probabilities, truth))
    track = Track(runs, 4)
    found = track.events(settings)
    for run, spans, counts in zip(runs, track.by_run(found), np.transpose(track.tally(found)), strict=True):
        merger = Merger(EventRule(window=4, wait=4, step=2, **settings.model_dump()), 0)
        events = [event for p in run.probabilities for event in merger.push(p)] + merger.flush(run.seconds)
        assert spans.tolist() == [[event.onset, event.onset + event.duration] for event in events]
        both = count_spans(run.truth.tolist(), spans.tolist(), run.seconds)
        assert counts.tolist() == [value for one in both for value in (one.true, one.hits, one.false_alarms)]


def test_settings_are_chosen_that_drop_confident_blips_and_long_doubts():
    blips = [(1000, 1004, 0.99), (5000, 5004, 0.99), (7000, 7100, 0.6)]
    track = Track([run(subject, 9000, [(3000, 3060)], blips) for subject in "abc"], 4)
    untuned, chosen = (
        event_results([(track, settings)])
        for settings in (DetectorSettings(threshold=0.3), choose_settings(track))
    )
    assert (untuned.false_alarms, chosen.false_alarms, chosen.found) == (9, 0, 3)


def test_a_limit_on_false_alarms_trades_against_sensitivity():
    faint = run("a", 86_400, [(3000, 3060)], [(k * 8000, k * 8000 + 60, 0.6) for k in range(1, 9)], level=0.5)
    track = Track([faint, run("b", 86_400, [(3000, 3060)])], 4)
    strict, loose = (event_results([(track, choose_settings(track, rate))], rate) for rate in (1, 5))
    assert (strict.found, strict.false_alarms, loose.found, loose.false_alarms) == (1, 0, 2, 8)
    assert loose.false_alarms_per_day == pytest.approx(8 * 86_400 / loose.background_s)
    assert (loose.background_s, loose.seconds, loose.annotated) == (2 * 86_340, 2 * 86_400, 2)
    assert "too little background" in strict.caution
    assert loose.caution is None


def test_on_excerpts_where_every_setting_finds_every_seizure_the_seconds_decide():
    track = Track([run(subject, 120, [(60, 120)], [(0, 60, 0.4)]) for subject in "abc"], 4)
    assert event_results([(track, choose_settings(track))]).background_marked < 0.03


def test_the_rate_of_false_alarms_is_less_sure_when_one_subject_has_them_all():
    even, lumped = (rate_interval(np.array(counts), np.ones(4)) for counts in ([5, 5, 5, 5], [20, 0, 0, 0]))
    assert even == pytest.approx((12.22 / 4, 30.89 / 4), abs=0.01)
    assert lumped[1] > 3 * even[1]


SPACE = """
choices: {bands: [4, 8]}
layers: [spectra: {window: 1s, bands: $bands, high: 30}, ridge]
stages: [{epochs: 1, folds: 3}]
"""


def test_a_search_on_events_ships_its_detector_and_reports_events(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    (data := tmp_path / "data").mkdir()
    write_recordings(data, [[(50 + number, 80 + number)] for number in range(10)])
    (tmp_path / "s.yaml").write_text(SPACE)
    options = {"window": 4, "adapt": "20s", "context": 1, "false_alarms": 1}
    study = eegnas.search(data, space="s.yaml", trials=2, nested=2, workers=0, quiet=True, **options)
    best, events = study.front[0], study.summary()["nested"]["events"]
    assert (events["found"], events["seizures"], events["false_alarms"]) == (10, 10, 0)
    assert any("too little background" in warning for warning in study.summary()["warnings"])
    assert all(
        "Sensitivity against false alarms" in search.report().read_text()
        for search in (study, study.folds[0])
    )
    assert "seizures found" in cli("front", study.name, cwd=tmp_path).stdout
    with pytest.warns(UserWarning, match="chosen or calibrated on this recording"):
        found = eegnas.load_model(*study.export("m.onnx")).detect(data, out="found")
    assert all(recording["trained_on"] for recording in found["recordings"])
    assert {key: found["recordings"][0][key] for key in best["detector"]} == best["detector"]
    scored = eegnas.score(data, "found", include_training=True)
    assert scored["event"]["f1"] == eegnas.test("m.onnx", data)["events"]["f1"] == 1
