"""Real Chromium, in which a console error or a breach of the content security policy fails the test."""

import os
import shutil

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


@pytest.fixture
def stranger(browser, service):
    """A window that has no key. It is this test's own, so no request or error of one test can reach another."""
    with browser.new_page(viewport={"width": 1000, "height": 700}, reduced_motion="reduce") as page:
        page.set_default_timeout(PATIENCE_MS)
        page.add_init_script(REPORT_BREACHES)
        yield (console := Console(page, service.url))
    assert console.unexpected == []


@pytest.fixture
def console(stranger, key):
    """Signed in as a tenant of its own."""
    stranger.page.add_init_script(f"sessionStorage.setItem('olai.key', '{key}')")
    return stranger
