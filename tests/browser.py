"""Headless Chromium, watched for errors and for requests that leave the page or loopback."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.conftest import needs

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_LOCAL = ("file:", "data:", "blob:", "http://127.0.0.1:")


@contextmanager
def opened(url, width=1280):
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
        page = browser.new_page(viewport={"width": width, "height": 900})
        page.set_default_timeout(60_000)
        page.route("**/*", guard)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.goto(url)
        yield page
    assert not faults
