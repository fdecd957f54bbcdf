"""Real Chromium, in which a console error or a breach of the content security policy fails the test."""

import os
import shutil
from contextlib import closing

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.console.driving import Console

PATIENCE_MS = 60_000
"""Only there to end a test that has failed."""
REPORT_BREACHES = "addEventListener('securitypolicyviolation', event => console.error(event.violatedDirective))"
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="session")
def tab():
    """One for all the tests, since opening a window and loading the console cost more than most of them."""
    if not (path := next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)):
        (pytest.fail if os.environ.get("REQUIRE_SERVERS") else pytest.skip)("needs chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=OFFLINE) as browser:
        page = browser.new_page(reduced_motion="reduce")
        page.set_default_timeout(PATIENCE_MS)
        page.add_init_script(REPORT_BREACHES)
        yield page


@pytest.fixture
def stranger(tab, service):
    """A browser that has no key."""
    with closing(Console(tab, service.url)) as console:
        yield console
    assert console.unexpected == []


@pytest.fixture
def console(stranger, key):
    """Signed in as a tenant of its own."""
    stranger.page.evaluate("async (value) => (await import('./console/js/key.js')).key.keep(value)", key)
    return stranger
