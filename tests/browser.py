"""A pytest plugin that drives the machine's own Chromium. Its fixtures skip where there is none."""

import shutil
from dataclasses import dataclass, field

import pytest

QUIET = ("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync")


@dataclass
class Tab:
    page: object  # Playwright's
    errors: list = field(default_factory=list)  # console errors and uncaught exceptions
    requests: list = field(default_factory=list)  # every URL asked for


@pytest.fixture
def open_tab():
    """`open_tab(url, *chromium_flags, width=1200)` starts a browser, and gives a Tab with the page loaded."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium on the PATH (Debian: apt install chromium)")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:

        def start(url, *flags, width=1200):
            browser = playwright.chromium.launch(executable_path=program, args=[*QUIET, *flags])
            tab = Tab(browser.new_page(viewport={"width": width, "height": 900}))
            tab.page.on("console", lambda said: said.type == "error" and tab.errors.append(said.text))
            tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
            tab.page.on("request", lambda request: tab.requests.append(request.url))
            tab.page.goto(url)
            return tab

        yield start
