import base64
import io
import json

import cv2
import numpy as np
import pytest
from PIL import Image

from tests.support import scans
from tests.support.deployment import refusal
from tests.support.processes import eventually
from tests.support.templates import DUE, SLIP


def run(http, tool, *files, **others):
    parts = [*(("scan", file) for file in files), *((name, json.dumps(one).encode()) for name, one in others.items())]
    accepted = http.post("/v1/template-tasks", params={"tool": tool}, files=parts)
    if accepted.status_code != 202:
        return accepted
    eventually(lambda: http.get(accepted.headers["Location"]).status_code != 202)
    return http.get(accepted.headers["Location"])


def test_a_blank_is_made_from_filled_copies_and_its_fields_are_proposed(service, http):
    def filled(text, x):
        return cv2.putText(SLIP.copy(), text, (x, 195), cv2.FONT_HERSHEY_SIMPLEX, 1, 0, 2)

    made = run(http, "blank", scans.encode(filled("12", 180), filled("345", 260)), scans.encode(filled("67", 380)))
    blank = base64.b64decode(made.json()["blank"])
    grey = np.asarray(Image.open(io.BytesIO(blank)))
    x, y, width, height = due = [round(side * len(grey) / len(SLIP)) for side in DUE]
    assert grey[y + 12 : y + height - 12, x + 12 : x + width - 12].min() > 200

    proposed = run(http, "fields", blank)
    assert pytest.approx(due, abs=12) in [field["box"] for field in proposed.json()["fields"]]
    assert refusal(service.http(service.new_key()).get(proposed.url)) == (404, "not_found")


def test_a_blank_is_composed_of_pages_in_any_order_with_boxes_erased_to_the_papers_shade(http):
    grey = SLIP // 2 + 90
    files = scans.encode(SLIP[:200], grey, format="TIFF"), scans.encode(SLIP[:300])
    pages = [{"scan": 1, "page": 0}, {"scan": 0, "page": 1, "erase": [[0, 20, 9000, 60], [9000, 0, 5, 5]]}]
    blank = Image.open(io.BytesIO(base64.b64decode(run(http, "compose", *files, pages=pages).json()["blank"])))
    assert (blank.n_frames, blank.height) == (2, 300)
    blank.seek(1)
    grey[20:80] = grey.max()
    assert np.array_equal(blank, grey)

    for wrong in [], [{"scan": 1, "page": 1}], [{"scan": 0, "page": 0, "erase": [[-1, 0, 5, 5]]}]:
        assert refusal(run(http, "compose", *files, pages=wrong)) == (422, "invalid_option")


def test_a_task_that_cannot_be_done_says_why(http):
    scan = scans.encode(SLIP)
    assert refusal(run(http, "blank", scan)) == (422, "invalid_template")
    assert refusal(run(http, "pictures", scan[:99])) == (422, "damaged_file")
    assert refusal(run(http, "pictures", b"no scan")) == (415, "unsupported_format")
    for tool, files in (("fields", [scan, scan]), ("trial", [scan]), ("blank", [])):
        assert refusal(run(http, tool, *files)) == (422, "invalid_option")
