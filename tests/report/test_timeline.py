"""The timeline as a reader of EEG needs it: on a phone, after a resize, on paper, and page by page."""

from datetime import datetime

import numpy as np
import pytest

from eegnas import load_model
from tests.browser import boxes, opened, overlap
from tests.runtime.loud import SFREQ, signal, write_edf, write_model

SEIZURES = [(100 + 150 * number, 130 + 150 * number) for number in range(40)]
FLAT = (6200, 6800)


@pytest.fixture(scope="module")
def timeline(tmp_path_factory):
    """Simulated. C4 dies after 3,000 s, the second event is twice as large, and 10 min are flat."""
    folder, x = tmp_path_factory.mktemp("timeline"), signal(7200, SEIZURES)
    x[SEIZURES[1][0] * SFREQ : SEIZURES[1][1] * SFREQ] *= 2
    x[FLAT[0] * SFREQ : FLAT[1] * SFREQ] = 0
    dying = np.where(np.arange(len(x)) < 3000 * SFREQ, x, 0)
    write_edf(folder / "night.edf", start=datetime(2020, 3, 4, 23, 30), C3=x, C4=dying)
    model = load_model(write_model(folder / "m.onnx", ("C3", "C4")))
    with pytest.warns(UserWarning, match="C4 from"):
        model.detect(folder / "night.edf", timeline=folder / "page.html")
    return (folder / "page.html").as_uri()


def test_eeg_is_read_ten_seconds_to_a_page_at_one_gain_with_negative_up(timeline):
    with opened(timeline) as page:
        cards = page.inner_text(".cards")
        assert all(words in cards for words in ("in the 1.8 h examined", "of 2.0 h", "C4: flat"))
        start, end = page.evaluate("trace.layout.xaxis.range")
        assert (end - start, start) == (10, pytest.approx(SEIZURES[0][0] - 2, abs=2))
        page.keyboard.press("ArrowRight")
        assert page.evaluate("trace.layout.xaxis.range") == [end, end + 10]

        # The scale bar's own words and height give the microvolts.
        label = page.text_content("#trace .annotation")
        upright = page.evaluate("trace.layout.shapes.at(-2)")
        per_unit = float(label.split()[-2]) / (upright["y1"] - upright["y0"])
        line = page.evaluate("trace.data[1]")
        times = line["x0"] + line["dx"] * np.arange(len(line["y"]))
        np.testing.assert_allclose(np.array(line["y"]) * per_unit, -200 * np.sin(10 * np.pi * times), atol=12)

        page.keyboard.press("n")
        assert page.inner_text("#title").startswith("Event 2 of 40")
        assert page.text_content("#trace .annotation") == label
        shaded = page.evaluate(
            "overview.layout.shapes.filter(s => s.fillcolor == GREY).map(s => [s.x0, s.x1])"
        )
        np.testing.assert_allclose(shaded, [FLAT], atol=4)


def test_after_a_resize_to_a_phone_nothing_is_covered_or_cut_and_a_swipe_scrolls(timeline):
    with opened(timeline, touch=True) as page:
        page.click("[data-choose='30']")
        page.set_viewport_size({"width": 390, "height": 800})
        page.wait_for_function("() => trace.layout.width < 390")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        (chart,), (events, _) = boxes(page, "#overview .main-svg:first-child"), boxes(page, ".list")
        assert chart["bottom"] < events["top"]
        assert boxes(page, "#title")[0]["width"] > 300
        for plot in ("#overview", "#trace"):
            (frame,), labels = boxes(page, plot), boxes(page, f"{plot} .xtick text")
            assert len(labels) >= 2
            assert not overlap(labels)
            assert all(frame["left"] <= box["left"] and box["right"] <= frame["right"] for box in labels)

        page.evaluate("overview.scrollIntoView()")
        before = page.evaluate("[scrollY, overview.layout.xaxis.range]")
        touch = page.context.new_cdp_session(page)
        for kind, step in (("touchStart", 0), *(("touchMove", step) for step in range(1, 9))):
            point = {"x": 200 + 5 * step, "y": 200 - 20 * step}
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_function(f"() => scrollY > {before[0] + 50}", timeout=10_000)
        assert page.evaluate("overview.layout.xaxis.range") == before[1]

        page.emulate_media(media="print")
        assert page.evaluate(
            "[...document.querySelectorAll('.list')].every(l => l.scrollHeight <= l.clientHeight)"
        )
