from datetime import datetime

import numpy as np
import pytest

from eegnas import load_model
from eegnas.reporting.pages import timeline
from tests.browser import opened
from tests.runtime.loud import SFREQ, signal, write_edf, write_model

NAME = "<img src=x onerror=alert(1)>.edf"
SEIZURES = [(300 + 470 * number, 320 + 473 * number) for number in range(60)]
CHANNELS = ("C3", "<b>C4</b>", *(f"E{number}" for number in range(8)))


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    folder, x = tmp_path_factory.mktemp("night"), signal(8 * 3600, SEIZURES)
    write_edf(folder / NAME, start=datetime(2020, 3, 4, 22, 30), **dict.fromkeys(CHANNELS, x))
    load_model(write_model(folder / "m.onnx", CHANNELS)).detect(folder / NAME, timeline=folder / "page.html")
    return folder / "page.html"


def test_sixty_events_in_eight_hours_each_have_their_whole_trace_and_link_to_one_another(night):
    assert "Content-Security-Policy" in night.read_text()[:400]
    with opened(night.as_uri()) as page:
        page.wait_for_selector("body[data-ready]")
        assert page.inner_text("h1") == f"Events in {NAME}"
        assert not page.locator(".modebar-btn").count()
        page.click("[data-choose='59']")
        assert page.inner_text("#title") == "Event 60 of 60: 06:17:09 +1d to 06:20:27 +1d"
        assert "06:17:09 +1d" in page.inner_text(".chosen")
        assert np.allclose(page.evaluate("pageLimits()"), [SEIZURES[59][0] - 10, SEIZURES[59][1]], atol=3)
        assert page.locator("#trace .y2tick").all_text_contents() == list(CHANNELS)

        page.keyboard.press("p")
        assert page.inner_text("#title").startswith("Event 59 of 60")
        page.evaluate("scrollTo(0, 0)")
        box = page.locator("#overview .nsewdrag").first.bounding_box()
        page.mouse.click(
            box["x"] + box["width"] * (SEIZURES[20][0] + 30) / (8 * 3600), box["y"] + box["height"] / 2
        )
        page.wait_for_selector(".chosen[data-choose='20']")


def test_when_the_page_is_full_the_doubtful_events_keep_their_traces(loud, tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "_TRACE_BYTES", 4000)
    x = np.concatenate([signal(60, [(20, 40)]), signal(20), signal(20, size=130), signal(20)])
    loud.detect(x, sfreq=SFREQ, timeline=tmp_path / "page.html")
    with opened((tmp_path / "page.html").as_uri()) as page:
        assert page.evaluate("DRAWN.events.map(event => Boolean(event.trace))") == [False, True]
        assert "1 of the 2 events have a trace" in page.inner_text("aside")
        assert page.inner_text("#title").endswith("Its trace is not on this page.")
