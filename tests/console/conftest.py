"""Real Chromium, in which a console error or a breach of the content security policy fails the test."""

import os
import shutil

import pytest

from tests.console.driving import Console

OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@pytest.fixture(scope="session")
def chromium():
    from playwright.sync_api import expect, sync_playwright

    if not (path := next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)):
        (pytest.fail if os.environ.get("REQUIRE_SERVERS") else pytest.skip)("needs chromium on PATH")
    expect.set_options(timeout=60_000)  # only there to end a test that has failed
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path, args=OFFLINE) as browser:
        yield browser


@pytest.fixture
def stranger(chromium, service):
    """A browser that has no key."""
    with chromium.new_context(viewport={"width": 1100, "height": 760}, reduced_motion="reduce") as context:
        context.set_default_timeout(60_000)
        console = Console(context, service.url)
        yield console
    assert console.unexpected == []


@pytest.fixture
def console(stranger, key):
    """Signed in as a tenant of its own."""
    stranger.page.add_init_script(f"if (location.host) sessionStorage.setItem('olai.key', '{key}')")
    return stranger
