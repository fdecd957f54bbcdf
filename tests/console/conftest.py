"""Real Chromium, in which a console error or a breach of the content security policy fails the test."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.driving import Console

BROWSERS = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
"""The first opens a window in a fraction of the time."""
PATIENCE_MS = 60_000
"""Only there to end a test that has failed."""
REPORT_BREACHES = "addEventListener('securitypolicyviolation', event => console.error(event.violatedDirective))"
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="session")
def browser():
    if not (path := next(filter(None, map(shutil.which, BROWSERS)), None)):
        (pytest.fail if os.environ.get("REQUIRE_SERVERS") else pytest.skip)("needs chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=OFFLINE) as launched:
        yield launched


@contextmanager
def window(browser, url):
    """It is one test's own, so no request or error of one test can reach another."""
    with browser.new_context(viewport={"width": 1000, "height": 700}, reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(REPORT_BREACHES)
        yield (console := Console(context.new_page(), url))
    assert console.unexpected == []


@pytest.fixture
def stranger(browser, service):
    """A window that has no key."""
    with window(browser, service.url) as console:
        yield console


@pytest.fixture
def colleague(browser, service, http):
    """Kala, a reviewer of the same tenant as `console`, at another computer."""
    key = service.new_key(http.get("/v1/me").json()["tenant"], name="Kala", role="review")
    with window(browser, service.url) as console:
        console.page.add_init_script(f"sessionStorage.setItem('olai.key', '{key}')")
        yield console


@pytest.fixture
def console(stranger, key):
    """Signed in as a tenant of its own."""
    stranger.page.add_init_script(f"sessionStorage.setItem('olai.key', '{key}')")
    return stranger
