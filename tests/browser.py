"""Headless Chromium, watched for errors and for requests that leave the page or loopback."""

import shutil
from contextlib import contextmanager
from itertools import combinations

from playwright.sync_api import sync_playwright

from tests.conftest import needs

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_LOCAL = ("file:", "data:", "blob:", "http://127.0.0.1:")


@contextmanager
def opened(url, width=1280, touch=False):
    needs("chromium")
    faults = []

    def guard(route):
        if route.request.url.startswith(_LOCAL):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        page = browser.new_page(viewport={"width": width, "height": 900}, has_touch=touch)
        page.set_default_timeout(60_000)
        page.route("**/*", guard)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.goto(url)
        yield page
    assert not faults


def boxes(page, selector):
    """Where the visible matches lie in the window."""
    return page.locator(selector).evaluate_all(
        "all => all.filter(one => one.checkVisibility({visibilityProperty: true}))"
        ".map(one => one.getBoundingClientRect().toJSON())"
    )


def overlap(some_boxes):
    return any(
        a["left"] < b["right"]
        and b["left"] < a["right"]
        and a["top"] < b["bottom"]
        and b["top"] < a["bottom"]
        for a, b in combinations(some_boxes, 2)
    )
