"""Two synthetic forms, stored in a service."""

import json

import cv2
import numpy as np

from tests.forms import FOLDER
from tests.support import scans

DUE = [170, 150, 300, 60]


def _slip():
    page = np.full((420, 640), 255, np.uint8)
    for text, corner in (("PAYING-IN SLIP No. 4", (30, 60)), ("Due by", (30, 190)), ("Hand to the cashier", (30, 370))):
        cv2.putText(page, text, corner, cv2.FONT_HERSHEY_DUPLEX, 1, 0, 2, cv2.LINE_AA)
    cv2.rectangle(page, DUE, 0, 2)
    return cv2.rectangle(page, [170, 240, 400, 60], 0, 2)


SLIP = _slip()
"""A blank. Sent as it is, its date needs review."""


def store_card(client):
    client.put_lexicon("towns.txt", FOLDER / "towns.txt")
    client.put_template("card", FOLDER / "template.yaml", FOLDER / "blank.png")


def store_slip(client):
    fields = [{"name": "due", "kind": "date", "box": DUE, "required": True}]
    client.put_template("slip", json.dumps({"script": "ta", "fields": fields}).encode(), scans.encode(SLIP))


CLAIM = {
    "name": "claim",
    "words": ["claim"],
    "fields": [
        {"name": "policy", "near": ["Policy No"], "pattern": r"[A-Z]{2}\d{5}"},
        {"name": "amount", "kind": "amount", "near": ["pay"]},
        {"name": "dated", "kind": "date", "required": True},
    ],
}
"""A kind of letter."""


def letter(*lines):
    """By default a claim, which has no date."""
    page = np.full((420, 900), 255, np.uint8)
    for row, line in enumerate(lines or ("Policy No: HL48213", "Please pay Rs. 4,250 for my claim."), 1):
        cv2.putText(page, line, (40, 70 * row), cv2.FONT_HERSHEY_SIMPLEX, 1.2, 0, 1, cv2.LINE_AA)
    return page
