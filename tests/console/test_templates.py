"""Drawing templates, and storing lexicons."""

import pytest
from PIL import Image
from playwright.sync_api import expect

from olai.forms import Template
from tests.console.driving import FORM, MARKUP
from tests.support import scans

with Image.open(FORM / "blank.png") as blank:
    WIDTH = blank.width


def stored(http, name):
    return http.get(f"/v1/templates/{name}").json()["definition"]


def test_fields_are_drawn_saved_reopened_and_downloaded_for_the_library(console, http, tmp_path):
    page = console.open("/lexicons")
    console.drop(FORM / "towns.txt")
    expect(console.row("towns.txt")).to_be_visible()
    console.link("Templates").click()
    expect(page.get_by_text("No templates yet")).to_be_visible()
    console.drop(FORM / "blank.png")
    picture = console.picture()

    def drag(*points):
        scale = picture["width"] / WIDTH
        console.drag(*((picture["x"] + scale * x, picture["y"] + scale * y) for x, y in points))

    drag((820, 360), (300, 290))
    page.keyboard.type(MARKUP)
    console.field("Lexicon").select_option("towns.txt")
    console.field("Field script").select_option("Tamil")
    drag((200, 440), (600, 510))
    page.keyboard.type("phone")
    console.field("Kind").select_option("Digits")
    console.field("Cells").fill("10")
    console.field("Pattern").fill(r"0\d{9}")
    drag((400, 470), (500, 520))
    drag((700, 525), (900, 525))
    drag((900, 700), (1000, 760))
    drag((950, 730), (950, 730))
    console.press("Delete")
    console.field("Template name").fill("அட்டை")
    page.go_back()
    console.link("அட்டை").click()  # the reminder of unsaved work
    console.button("Save").click()
    expect(page.get_by_text("2 fields · Saved")).to_be_visible()

    town, phone = stored(http, "அட்டை")["fields"]
    assert town.pop("box") == pytest.approx([300, 290, 520, 70], abs=3)
    assert phone.pop("box") == pytest.approx([300, 490, 600, 70], abs=3)
    assert town == {"name": MARKUP, "kind": "text", "script": "ta", "lexicon": "towns.txt"}
    assert phone == {"name": "phone", "kind": "digits", "cells": 10, "pattern": r"0\d{9}"}
    page.reload()
    expect(page.locator(".drawn text")).to_have_text([MARKUP, "phone"])
    for item in ("Its lexicons", "Blank form", "Template (JSON)"):
        name, content = console.download("Download", item)
        (tmp_path / name).write_bytes(content)
    assert [field.name for field in Template.load(tmp_path / name).definition.fields] == [MARKUP, "phone"]


def test_an_imported_template_is_edited_by_keyboard_and_keeps_what_the_editor_cannot_set(console, client, http):
    page = console.open("/templates")
    cells = "cells: [[10, 10, 20, 30], [40, 10, 20, 30]]"
    template = f"review_below: 0.5\nfields: [{{name: a, kind: comb, box: [10, 10, 50, 30], {cells}}}]"
    console.choose({"slip.yaml": template.encode(), "slip.tif": scans.encode(scans.page(), format="TIFF")})
    picture = console.picture()
    assert picture["width"] / picture["height"] == pytest.approx(320 / 120)
    assert list(client.jobs()) == []  # the one that drew the TIFF is gone

    page.locator(".record").press("Enter")
    page.locator(".viewer > svg").focus()
    console.press("ArrowRight", "ArrowRight", "Shift+ArrowDown", "Delete")
    console.button("Undo").press("Enter")
    console.button("Add field").press("Enter")
    page.keyboard.type("a")
    console.expects(422)
    console.button("Save").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("two fields are named 'a'")
    console.field("Field name").fill("b")
    console.field("Left").fill("100")
    console.button("Save").press("Enter")
    expect(page.get_by_text("2 fields · Saved")).to_be_visible()

    definition = stored(http, "slip")
    assert definition["review_below"] == 0.5
    assert [field["box"] for field in definition["fields"]] == [[12, 10, 50, 31], [100, 53, 50, 31]]
    assert definition["fields"][0]["cells"] == [[12, 10, 20, 31], [42, 10, 20, 31]]


def test_lexicons_are_refused_with_a_reason_and_replaced_or_deleted_only_when_confirmed(console, http):
    page = console.open("/lexicons")
    console.expects(422)
    console.choose({"empty.csv": b"", "a #1?.csv": "place;postcode\nமதுரை;625001\n".encode("utf-16")})
    expect(page.get_by_role("alert")).to_contain_text("empty.csv was not stored.")
    expect(console.row("a #1?.csv")).to_contain_text("place · postcode")

    console.choose({"a #1?.csv": "ஒன்று\nஇரண்டு\nமூன்று\n".encode()})
    console.button("Replace").click()
    expect(page.get_by_role("cell", name="3", exact=True)).to_be_visible()
    console.button("Delete a #1?.csv").click()
    console.button("Delete").click()

    expect(page.get_by_text("No lexicons yet")).to_be_visible()
    assert http.get("/v1/lexicons").json()["lexicons"] == []
