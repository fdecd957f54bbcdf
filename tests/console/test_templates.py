"""Drawing templates, and storing lexicons."""

import cv2
import pytest
from PIL import Image
from playwright.sync_api import expect

from olai.forms import Template
from tests.console.driving import FORM, MARKUP
from tests.support import scans
from tests.support.templates import SLIP

with Image.open(FORM / "blank.png") as blank:
    WIDTH = blank.width


def stored(http, name):
    return http.get(f"/v1/templates/{name}").json()["definition"]


def dragging(console, width):
    """In pixels of a blank that is so wide."""
    picture = console.picture()
    scale = picture["width"] / width
    return lambda *points: console.drag(*((picture["x"] + scale * x, picture["y"] + scale * y) for x, y in points))


def test_fields_are_drawn_saved_reopened_and_downloaded_for_the_library(console, http, tmp_path):
    page = console.open("/lexicons")
    console.drop(FORM / "towns.txt")
    expect(console.row("towns.txt")).to_be_visible()
    console.link("Templates").click()
    expect(page.get_by_text("No templates yet")).to_be_visible()
    console.drop(FORM / "blank.png")
    drag = dragging(console, WIDTH)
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


def test_an_imported_template_is_edited_by_keyboard_and_keeps_what_the_editor_cannot_set(console, http):
    page = console.open("/templates")
    cells = "cells: [[10, 10, 20, 30], [40, 10, 20, 30]]"
    template = f"review_below: 0.5\nfields: [{{name: a, kind: comb, box: [10, 10, 50, 30], {cells}}}]"
    console.choose({"slip.yaml": template.encode(), "slip.tif": scans.encode(scans.page(), format="TIFF")})
    picture = console.picture()
    assert picture["width"] / picture["height"] == pytest.approx(320 / 120)

    page.locator(".record").press("Enter")
    page.locator(".viewer > svg").focus()
    console.press("ArrowRight", "ArrowRight", "Shift+ArrowDown", "Delete")
    console.button("Undo").press("Enter")
    console.button("Add field").press("Enter")
    page.keyboard.type("a")
    console.expects(422)
    console.button("Save").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Two fields are named 'a'")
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


def test_fields_of_two_pages_are_proposed_duplicated_and_tried_on_a_sample(console, http):
    page = console.open("/templates")
    console.choose({"slip-2.png": scans.encode(scans.page(size=(640, 420))), "slip-1.png": scans.encode(SLIP)})
    console.picture()
    console.button("Propose fields").click()
    expect(page.locator(".drawn")).to_have_count(2)
    page.locator(".record").first.click()
    console.field("Field name").fill("due")
    console.field("Kind").select_option("Date")
    console.button("Duplicate").click()
    expect(console.field("Field name")).to_have_value("due_2")
    console.button("Delete field").click()

    console.button("Page 2").click()
    drag = dragging(console, 640)
    drag((50, 200), (300, 260))
    console.field("Kind").select_option("Choice")
    console.button("Draw its options").click()
    drag((60, 210), (90, 240))
    drag((160, 210), (190, 240))
    console.field("Option").last.fill("no")
    console.button("Draw its options").click()
    drag((50, 300), (450, 400))
    console.field("Kind").select_option("Table")
    console.button("Add a column").click()
    console.field("Its kind").last.select_option("Amount")
    with page.expect_file_chooser() as chooser:
        console.button("Try a sample").click()
    written = cv2.putText(SLIP.copy(), "14/03/2026", (190, 195), cv2.FONT_HERSHEY_SIMPLEX, 1, 0, 2)
    chooser.value.set_files({"name": "one.png", "mimeType": "", "buffer": scans.encode(written)})
    expect(page.get_by_role("dialog").locator(".record").first).to_contain_text("2026")
    assert http.get("/v1/templates").json()["templates"] == http.get("/v1/jobs").json()["jobs"] == []

    console.button("Close").click()
    console.button("Save").click()
    expect(page.get_by_text("· Saved")).to_be_visible()
    due, *_, choice, table = stored(http, "slip-1")["fields"]
    assert (due["kind"], due.get("page", 1), choice["page"]) == ("date", 1, 2)
    assert [option["value"] for option in choice["options"]] == ["option_1", "no"]
    assert (table["rows"], table["columns"][1]) == (2, {"name": "column_2", "kind": "amount"})


def test_a_drag_from_the_last_fields_corner_draws_its_neighbour(console, http):
    page = console.open("/templates")
    console.choose({"slip.png": scans.encode(SLIP)})
    drag = dragging(console, 640)
    for start, end in (((50, 50), (200, 100)), ((50, 100), (200, 150)), ((200, 100), (300, 150))):
        drag(start, end)
    console.button("Save").click()
    expect(page.get_by_text("3 fields · Saved")).to_be_visible()
    boxes = [[50, 50, 150, 50], [50, 100, 150, 50], [200, 100, 100, 50]]
    assert [field["box"] for field in stored(http, "slip")["fields"]] == [pytest.approx(box, abs=2) for box in boxes]
