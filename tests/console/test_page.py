"""A page beside its text."""

import io
import re
import zipfile

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from olai.export import FORMATS
from tests.console.driving import FORM, MARKUP, SAMPLES, read, store_form
from tests.support import scans
from tests.support.faulty import Fault


def centre(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_boxes_lie_on_the_words_of_a_page_sent_upside_down_and_are_linked_to_the_text(console, client):
    with Image.open(SAMPLES / "ta.png") as sample:
        job = read(client, scans.encode(np.asarray(sample.rotate(180))), script="ta")
    result = client.page(job, 1)
    words = [word for line in result.lines for word in line.words]
    page = console.open(f"/jobs/{job}")
    text, boxes = page.locator(".word"), page.locator("rect.box")
    expect(text).to_have_text([word.text for word in words])

    picture, (x, y, width, height) = console.picture(), words[1].box
    scale = picture["width"] / result.width
    upright = result.width - x - width / 2, result.height - y - height / 2
    spot = picture["x"] + scale * upright[0], picture["y"] + scale * upright[1]
    assert centre(boxes.nth(1).bounding_box()) == pytest.approx(spot, abs=2)
    page.mouse.click(*spot)
    expect(text.nth(1)).to_have_attribute("aria-pressed", "true")
    expect(page.locator(".crops img[src]")).to_have_count(len(words[1].glyphs))
    text.nth(4).hover()
    expect(boxes.nth(4)).to_have_class(re.compile("lit"))

    page.mouse.move(*spot)
    page.mouse.wheel(0, -600)
    expect(page.locator("rect.box").last).not_to_be_in_viewport()
    assert centre(boxes.nth(1).bounding_box()) == pytest.approx(spot, abs=4)
    console.drag(spot, (spot[0] - 50, spot[1] + 30))
    assert centre(boxes.nth(1).bounding_box()) == pytest.approx((spot[0] - 50, spot[1] + 30), abs=4)
    text.nth(-2).click()
    console.press("ArrowRight")
    expect(boxes.last).to_be_in_viewport()
    console.button("Show the whole page").click()
    assert console.picture() == pytest.approx(picture)

    console.field("Boxes to show").select_option("Glyph boxes")
    page.reload()
    expect(text.last).to_have_attribute("aria-pressed", "true")
    expect(boxes).to_have_count(len(list(result.glyphs())))


def test_a_correction_shows_in_every_download_and_can_be_undone(console, client):
    job = read(client, scans.document(), script="ta", filename="கடிதம்.png")
    page = console.open(f"/jobs/{job}")
    word = page.locator(".word").first
    first = word.text_content()
    word.click()
    console.field("What is written").fill(MARKUP)
    console.press("Enter")
    console.confirm()  # that it is in another script
    expect(word).to_have_text(MARKUP)
    expect(word).to_have_attribute("title", "Checked")

    page.locator("summary", has_text="Download").click()
    *names, crops = page.locator(".menu button").all_text_contents()
    console.press("Escape")
    files = dict(zip(FORMATS, (console.download("Download", name) for name in names), strict=True))
    assert all(name.startswith("கடிதம்.") for name, _ in files.values())
    for format in ("json", "text", "csv", "page", "alto", "hocr"):
        assert b"onerror=alert(1)" in files[format][1]
    assert files["pdf"][1].startswith(b"%PDF")
    assert "labels.csv" in zipfile.ZipFile(io.BytesIO(console.download("Download", crops)[1])).namelist()

    console.button("Undo").click()
    expect(word).to_have_text(first)


def test_pages_show_as_they_end_each_with_the_pictures_of_its_stages(console, service, client):
    stuck = service.trap(Fault.HANGS)
    try:
        job = client.submit(scans.encode(scans.page(), stuck.page), script="none")["id"]
        page = console.open(f"/jobs/{job}")
        console.expects(409)
        console.button("Advanced").click()
        with page.expect_response("**/pages/1/stages/binarize") as drawn:
            console.button("Binarize").click()
        expect(page.locator(".facts")).to_contain_text("contrast")
        assert drawn.value.ok
        assert console.picture()
        console.link("Next page").click()
        expect(page.get_by_text("This page is being read")).to_be_visible()
    finally:
        stuck.cure()

    expect(page.locator(".word").first).to_be_visible()
    expect(page.locator(".status")).to_have_text("Succeeded")
    page.go_back()
    expect(console.button("Binarize")).to_have_attribute("aria-pressed", "true")


def test_a_form_sent_with_a_template_shows_its_fields_and_another_form_its_reviewers_note(console, client, http):
    store_form(http)
    page = console.open("/templates")
    console.link("Read scans with card").click()
    expect(console.field("card")).to_be_checked()
    console.field("Batch name").fill("Cards")
    console.drop(FORM / "filled.png")
    console.link("Cards").click()
    console.link("filled.png").click()

    records = page.locator(".record")
    expect(records).to_have_count(8)
    (job,) = client.jobs()
    fields = client.page(job["id"], 1).fields
    expect(records).to_contain_text([f"{field.name}{field.value}" for field in fields[:5]])
    records.last.click()
    expect(console.field("What is written")).to_have_value("No")
    console.field("What is written").press("ArrowDown")
    console.button("Save").click()
    expect(records.last).to_have_text("teacherYesChecked")
    assert client.page(job["id"], 1).fields[-1].value is True

    other = read(client, scans.document(), template="card")
    console.open(f"/review?job={other}")
    page.get_by_placeholder("Say what this page is").fill("A letter")
    with page.expect_response("**/corrections/form"):
        console.press("Enter")
    expect(console.open(f"/jobs/{other}").get_by_label("Reading", exact=True)).to_contain_text(": A letter")
