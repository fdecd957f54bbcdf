"""Drawing templates, and storing lexicons."""

import io
import json

import cv2
import numpy as np
import pytest
from PIL import Image, ImageSequence
from playwright.sync_api import expect

from olai.forms import Template
from tests.console.driving import FORM, MARKUP
from tests.support import scans
from tests.support.processes import eventually
from tests.support.templates import DUE, SLIP, letter, store_card, store_slip

with Image.open(FORM / "blank.png") as blank:
    WIDTH = blank.width
BACK = np.full_like(SLIP, 255)
for row, text in enumerate(("Terms overleaf apply", "Keep this half, signed", "Office use: 7/B (k9)"), 1):
    cv2.putText(BACK, text, (40 * row, 45 * row), cv2.FONT_HERSHEY_TRIPLEX, 1, 0, 2, cv2.LINE_AA)


def stored(http, name):
    return http.get(f"/v1/templates/{name}").json()["definition"]


def stored_blank(http, name):
    with Image.open(io.BytesIO(http.get(f"/v1/templates/{name}/blank").content)) as file:
        return [np.array(page.convert("L")) for page in ImageSequence.Iterator(file)]


def use_blank_menu(console, item, file=None):
    console.page.locator("summary", has_text="Blank").click()
    if file is None:
        return console.button(item).click()
    with console.page.expect_file_chooser() as chooser:
        console.button(item).click()
    return chooser.value.set_files({"name": "page.png", "mimeType": "", "buffer": file})


def save(console):
    console.button("Save").click()
    expect(console.page.get_by_text("· Saved")).to_be_visible()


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
    console.choose({"slip.yaml": template.encode(), "slip.tif": scans.encode(SLIP, format="TIFF")})
    picture = console.picture()
    assert picture["width"] / picture["height"] == pytest.approx(640 / 420)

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
    console.choose({"slip-2.png": scans.encode(BACK), "slip-1.png": scans.encode(SLIP)})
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


def test_save_never_erases_what_a_colleague_saved_first(console, client, http):
    store_slip(client)
    page = console.open("/templates/edit/slip")
    console.expects(412)

    def rename_field(name):
        page.locator(".record").first.click()
        console.field("Field name").fill(name)

    def colleague_saves(name):
        fields = [{"name": name, "box": DUE}]
        client.put_template("slip", json.dumps({"fields": fields}).encode(), scans.encode(SLIP))
        console.button("Save").click()
        expect(page.get_by_role("alert")).to_contain_text("Somebody else saved this template")
        assert stored(http, "slip")["fields"] == fields

    rename_field("mine")
    colleague_saves("theirs")
    console.button("Open theirs").click()
    expect(page.locator(".record")).to_contain_text("theirs")
    rename_field("mine")
    colleague_saves("again")
    console.button("Save mine as a copy").click()
    expect(page.get_by_role("heading", name="slip copy")).to_be_visible()
    assert [stored(http, name)["fields"][0]["name"] for name in ("slip", "slip copy")] == ["again", "mine"]


def test_an_import_keeps_its_name_and_page_order_and_renaming_reaches_the_rules(console, http):
    fields = [
        {"name": "sum", "kind": "amount", "box": DUE, "lexicon": "sums.txt"},
        {"name": "items", "kind": "table", "box": [170, 240, 400, 60], "rows": 1, "columns": []},
        {"name": "su", "kind": "amount", "box": [50, 300, 200, 60], "page": 2},
    ]
    fields[1]["columns"] = [{"name": "price", "kind": "amount"}]
    rules = [{"sum": ["items.price", "su"], "equals": "sum"}]
    template = {"name": "Paying in", "blank": ["z.png", "a.png"], "fields": fields, "rules": rules}
    files = {"a.png": scans.encode(BACK), "z.png": scans.encode(SLIP), "sums.txt": b"10\n20", "stray.png": b""}
    page = console.open("/templates")
    console.choose({"t.json": json.dumps(template).encode(), **files})
    expect(page.get_by_role("heading", name="Paying in")).to_be_visible()
    assert np.array_equal(stored_blank(http, "Paying in"), [SLIP, BACK])

    page.locator(".record").first.click()
    console.field("Field name").press("End")
    console.press("Backspace", "Backspace", "Backspace", *"total")  # on the way it is `su`, and then nothing
    page.locator(".record").nth(1).click()
    console.field("Field name").fill("lines")
    console.field("Column").fill("cost")
    console.field("Template name").fill("Deposit")
    save(console)
    assert [one["name"] for one in http.get("/v1/templates").json()["templates"]] == ["Deposit"]
    assert stored(http, "Deposit")["rules"] == [{"sum": ["lines.cost", "su"], "equals": "total"}]


def test_a_template_that_cannot_read_is_refused_until_its_blank_is_mended(console, service, http):
    eventually(service.services.counters.workers)
    page = console.open("/templates")
    console.expects(422)
    template = {"fields": [{"name": "due", "box": DUE}, {"name": "note", "box": [50, 300, 200, 60], "page": 2}]}
    console.choose({"slip.json": json.dumps(template).encode(), "slip.png": scans.encode(SLIP)})
    expect(page.get_by_role("alert")).to_contain_text("the blank has no page 2")
    use_blank_menu(console, "Add pages", scans.encode(np.full_like(SLIP, 255)))
    expect(console.button("Page 2")).to_be_visible()
    console.button("Save").click()
    expect(page.get_by_role("alert")).to_contain_text("Page 2: blank: the picture has too little printed matter")
    assert http.get("/v1/templates").json()["templates"] == []

    use_blank_menu(console, "Replace this page", scans.encode(larger := cv2.resize(BACK, None, fx=2, fy=2)))
    expect(page.locator(".notice")).to_contain_text("Replaced")
    use_blank_menu(console, "Move this page earlier")
    console.button("Page 2").click()
    expect(page.locator(".drawn text")).to_have_text("due")
    console.button("Erase").click()
    drag = dragging(console, 640)
    drag((20, 330), (200, 390))
    drag((20, 20), (200, 80))
    console.button("Undo").click()
    save(console)

    first, second = stored_blank(http, "slip")
    assert np.array_equal(first, larger)
    assert (second[335:385, 25:195].min(), np.array_equal(second[:320], SLIP[:320])) == (255, True)
    due, note = stored(http, "slip")["fields"]
    assert (due["page"], note.get("page", 1), note["box"]) == (2, 1, [100, 600, 400, 120])


def test_a_blank_from_copies_keeps_both_pages_and_loses_what_was_written_on_every_copy(console, http):
    filled = cv2.putText(SLIP.copy(), "2026", (200, 195), cv2.FONT_HERSHEY_SIMPLEX, 1, 0, 2)
    page = console.open("/templates")
    with page.expect_file_chooser() as chooser:
        console.button("Choose copies").click()
    copy = scans.encode(filled, BACK, format="TIFF")
    chooser.value.set_files([{"name": f"{number}.tif", "mimeType": "", "buffer": copy} for number in range(3)])
    expect(console.button("Page 2")).to_be_visible()
    dragging(console, 640)((170, 150), (470, 210))
    page.keyboard.type("due")
    console.button("Save").click()
    expect(page.get_by_role("dialog")).to_contain_text("ink inside due")
    console.button("Erase it").click()
    expect(page.get_by_text("· Saved")).to_be_visible()

    front, _ = stored_blank(http, "form")
    assert front[160:200, 180:460].min() > 200 > front[145:155, 180:460].min(axis=0).max()


def test_a_lexicon_shows_its_templates_and_the_rows_that_it_skipped(console, client):
    store_card(client)
    client.put_lexicon("streets", f"Code {MARKUP}\nAgra\nPune".encode())
    page = console.open("/lexicons")
    expect(console.row("towns.txt").get_by_role("link")).to_have_text("card")
    console.button(f"Restore Code {MARKUP}").click()
    expect(console.row("streets").get_by_role("cell", name="3", exact=True)).to_be_visible()

    console.expects(412)
    console.button("Delete towns.txt").click()
    expect(page.get_by_role("dialog")).to_contain_text("The template “card” will stop reading scans")
    client.put_lexicon("towns.txt", b"Agra")
    console.button("Delete").click()
    expect(page.locator(".notice")).to_contain_text("was changed by somebody else")
    assert client.lexicon("towns.txt")["entries"] == 1


def test_an_unsaved_template_is_not_shown_to_whoever_signs_in_next(stranger, service):
    page = stranger.open("/templates")
    stranger.expects(401)
    stranger.field("API key").fill(first := service.new_key())
    stranger.press("Enter")
    stranger.choose({"secret.png": scans.encode(SLIP)})
    stranger.picture()
    stranger.button("Sign out").click()
    stranger.button("Keep it").click()
    service.services.keys.revoke(first.split("_")[1])
    expect(stranger.field("Template name")).to_have_value("secret")

    def asked_for_a_key():  # The API remembers a key for a moment.
        stranger.link("Lexicons").click()
        stranger.link("Templates").click()
        return stranger.field("API key").is_visible()

    eventually(asked_for_a_key)
    stranger.field("API key").fill(service.new_key())
    stranger.press("Enter")
    expect(page.get_by_text("No templates yet")).to_be_visible()
    expect(page.get_by_text("secret")).to_have_count(0)


def test_a_letters_template_is_made_from_a_sample_tried_and_reopened(console, http):
    page = console.open("/templates")
    with page.expect_file_chooser() as chooser:
        console.button("Choose a letter").click()
    chooser.value.set_files({"name": "claim.png", "mimeType": "", "buffer": scans.encode(letter())})
    expect(console.field("Labels").first).to_have_value("Policy No")
    console.field("Words").fill("my claim, கோரிக்கை")
    console.field("Field name").first.fill("policy")
    console.field("Pattern").first.fill(r"[A-Z]{2}\d{5}")
    console.button("Try this letter").click()
    expect(page.get_by_role("dialog").locator(".record")).to_contain_text(["HL48213", "4250.00"])
    console.button("Close").click()
    save(console)

    policy = {"name": "policy", "kind": "text", "near": ["Policy No"], "pattern": r"[A-Z]{2}\d{5}"}
    fields = [policy, {"name": "amount", "kind": "amount"}]
    assert stored(http, "claim") == {"name": "claim", "words": ["my claim", "கோரிக்கை"], "fields": fields}
    page.reload()
    expect(console.field("Words")).to_have_value("my claim, கோரிக்கை")


def test_what_is_changed_while_a_slow_save_is_under_way_stays_unsaved(console, client, http):
    store_slip(client)
    page = console.open("/templates/edit/slip")
    page.locator(".record").click()
    console.field("Field name").fill("first")
    with console.delaying("**/v1/templates/slip?*") as held:
        console.button("Save").dblclick()
        console.field("Field name").fill("second")
        eventually(lambda: page.title() and held)
    expect(page.locator(".notice")).to_contain_text("Saved")
    expect(page.get_by_text("Unsaved changes")).to_be_visible()
    assert (len(held), stored(http, "slip")["fields"][0]["name"]) == (1, "first")
    save(console)
    assert stored(http, "slip")["fields"][0]["name"] == "second"
