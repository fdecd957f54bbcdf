"""Working the console as a user does."""

import re
from contextlib import contextmanager

import yaml

from tests.support.processes import ROOT

SAMPLES = ROOT / "samples"
FORM = SAMPLES / "form"
MARKUP = "<img src=x onerror=alert(1)>"
"""As a name, it must show as it is."""
GLANCE_MS = 350
"""Longer than the gap within a double press."""


class Console:
    def __init__(self, page, url):
        self.page, self.url, self.errors, self.requests, self.expected = page, url, [], [], []
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("request", lambda request: self.requests.append(request.url))
        self.devtools = page.context.new_cdp_session(page)

    def expects(self, *refusals):
        """Chromium logs every failed request as an error. These are the statuses or causes that a test provokes."""
        self.expected += [f"Failed to load resource: .*{refusal}" for refusal in refusals]

    @property
    def unexpected(self):
        return [error for error in self.errors if not any(re.search(pattern, error) for pattern in self.expected)]

    def open(self, address="/"):
        self.page.evaluate("document.querySelector('main')?.replaceChildren()")  # lest the last view pass for this one
        self.page.goto(f"{self.url}/#{address}")
        self.page.locator("h1").wait_for()
        return self.page

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def link(self, name):
        return self.page.get_by_role("link", name=name, exact=True)

    def field(self, name):
        return self.page.get_by_label(name, exact=True)

    def row(self, name):
        return self.page.get_by_role("row").filter(has_text=name)

    def choose(self, files):
        """`files` are contents by name."""
        with self.page.expect_file_chooser() as chooser:
            self.page.locator(".drop-zone button").first.click()
        chooser.value.set_files([{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()])

    def drop(self, *paths):
        """Drags files and folders in from the desktop."""
        box = self.page.locator(".drop-zone").first.bounding_box()
        data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            self.devtools.send(
                "Input.dispatchDragEvent", {"type": kind, "x": box["x"] + 9, "y": box["y"] + 9, "data": data}
            )

    def download(self, menu, item):
        """Its name and its content."""
        self.page.locator("summary", has_text=menu).click()
        with self.page.expect_download() as download:
            self.button(item).click()
        return download.value.suggested_filename, download.value.path().read_bytes()

    def picture(self):
        """Where it is on the screen, once it shows."""
        self.page.locator(".viewer-cover:empty").wait_for(state="attached")
        return self.page.locator(".viewer image").bounding_box()

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def confirm(self):
        """Presses Enter as one does who has looked first."""
        self.page.wait_for_timeout(GLANCE_MS)
        self.press("Enter")

    @contextmanager
    def delaying(self, pattern):
        """A slow network: such requests get through only at the end. Gives them as they are made."""
        held, slow = [], True
        self.page.route(pattern, lambda route: held.append(route) if slow else route.fallback())
        yield held
        slow = False
        for route in held:
            route.fallback()


def read(client, scan, **options):
    """The id of a job that has ended."""
    return client.wait(client.submit(scan, **{"script": "none", **options})["id"], timeout=90)["id"]


def store_form(http, **changes):
    """The sample template, as `card`."""
    http.put("/v1/lexicons/towns.txt", files={"file": (FORM / "towns.txt").read_bytes()}).raise_for_status()
    template = yaml.safe_dump(yaml.safe_load((FORM / "template.yaml").read_bytes()) | changes)
    files = {"template": template.encode(), "blank": (FORM / "blank.png").read_bytes()}
    http.put("/v1/templates/card", files=files).raise_for_status()
