"""Labels along a recording: the order of stages, the clock, gaps, and which recordings are drawn."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import eegnas
from eegnas.data.inspect.report_samples import label_courses
from eegnas.reporting.charts.over_time import stages_chart
from eegnas.reporting.charts.predictions import course_sections
from eegnas.reporting.charts.sleep_stages import stage_order
from eegnas.reporting.page_parts import unfolded
from eegnas.study.info import DataInfo


@pytest.mark.parametrize(
    "from_the_top",
    [
        "Wake,REM,Light,Deep",
        "W,R,N1,N2,N3",
        "Movement time,Sleep_stage_W,Sleep_stage_R,Sleep_stage_1,Sleep_stage_2,Sleep_stage_3,Sleep_stage_4",
        "awake,REM sleep,NREM 1,non-REM 2,SWS",
        "wake,rem,N1+N2,N3/N4",
        "Wake,REM,NREM",
        "awake,asleep",
        "light,general,deep",
    ],
)
def test_stages_are_ordered_by_their_meaning(from_the_top):
    names = from_the_top.split(",")
    assert stage_order(np.random.default_rng(0).permutation(names).tolist()) == names[::-1]


def test_other_classes_keep_their_order():
    assert stage_order(["21Hz", "13Hz", "left hand"]) == ["21Hz", "13Hz", "left hand"]


def test_a_hypnogram_runs_on_the_clock_past_midnight():
    spans = {"the model": [(0, 3600, "W"), (3600, 1800, "N2")]}
    (line,) = stages_chart("", "", ["W", "N2"], spans, datetime(2020, 3, 4, 23, 30)).figure["data"]
    assert [line["x"][0], line["x"][-1]] == ["2020-03-04 23:30:00.000", "2020-03-05 01:00:00.000"]


def test_a_night_with_unscored_stretches_is_one_chart_and_the_worst_nights_come_first():
    nights, windows = 26, 120
    night, place = np.divmod(np.arange(nights * windows), windows)
    made = eegnas.from_arrays(np.random.default_rng(0).normal(0, 20, (8, 64)), ["N2", "W"] * 4, sfreq=64)
    onsets = place + 50.0 * (place // 10)  # Twelve pieces of 10 s, a minute apart.
    y, recordings = place // 5 % 2, np.char.add("night", night.astype(str))
    data = replace(made, y=y, onsets=onsets, recordings=recordings, stretches=night)
    called = np.where(place < night, 1 - y, y)

    courses = label_courses(data, np.arange(len(y)), np.eye(2)[called])
    (section,) = course_sections(courses, DataInfo.of(made), "the model")
    charts = list(unfolded(section.parts))
    assert [chart.title for chart in charts] == [f"night{number}" for number in range(25, 1, -1)]
    assert "Another 2, with smaller errors, are not drawn." in section.paragraphs[0]
    assert "79% of 120 windows" in charts[0].caption
    gaps = sorted((60 * gap["x0"], 60 * gap["x1"]) for gap in charts[0].figure["layout"]["shapes"])
    np.testing.assert_allclose(gaps, [(60 * k + 10, 60 * k + 60) for k in range(11)], atol=0.01)
