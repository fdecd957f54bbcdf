"""Reviewers can enter what they see."""

import io
import zipfile

import pytest
from playwright.sync_api import expect

from olai.geometry import Box
from olai.results import Unread
from tests.support import readings
from tests.support.record import stored


@pytest.fixture
def store(service, http):
    return lambda page: stored(service.services, page, tenant=http.get("/v1/me").json()["tenant"])


def test_latin_keys_spell_tamil_and_are_kept_as_they_are_only_by_a_second_enter(console, client, store):
    job = store(readings.page({"ம ா னி ட ா": 0.2, "ப ட ம": 0.3, "க ல ம": 0.4}))
    page, field = console.open("/review"), console.field("What is written")
    console.picture()
    page.keyboard.type("maanidar")
    console.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("English letters, but the writing was read as Tamil")
    expect(page.get_by_label("Spellings").get_by_role("option").first).to_contain_text("மானிடர்")
    console.press("ArrowDown", "Enter")

    expect(field).to_have_value("படம")
    page.locator(".viewer").click()
    page.keyboard.type("Ltd")
    console.press("Enter")
    console.confirm()

    expect(field).to_have_value("கலம")
    page.get_by_text("Letters", exact=True).click()
    for letter in "கை":
        console.button(letter).click()
    console.press("Enter")
    expect(page.get_by_role("heading", name="All reviewed")).to_be_visible()
    assert client.page(job, 1).text == "மானிடர் Ltd கை"


def test_unread_ink_is_typed_and_a_black_page_is_seen_in_review(console, client, store):
    note = Unread(box=Box(10, 60, 70, 20), reason="unread_ink")
    letter = store(readings.page({"ப ட": 0.9}, unread=[note], warnings=["unread_ink"]))
    black = store(readings.page(warnings=["unreadable_scan"]))
    page = console.open(f"/jobs/{black}")
    expect(page.locator(".banner")).to_have_text("Needs review: Unreadable scan")

    console.open("/review")
    expect(page.get_by_role("heading", name="Unread writing")).to_be_visible()
    page.keyboard.insert_text("அவசரம்")
    console.press("Enter")
    expect(page.get_by_role("heading", name="The whole page")).to_be_visible()
    page.keyboard.type("Scan it again")
    console.press("Enter")
    expect(page.get_by_role("heading", name="All reviewed")).to_be_visible()
    assert (client.page(letter, 1).text, client.page(black, 1).note) == ("பட\nஅவசரம்", "Scan it again")
    assert [job["needs_review"] for job in client.jobs()] == [False, False]


def test_a_word_drawn_on_a_page_with_no_writing_reaches_search_and_training(console, http, store):
    job = store(readings.page(warnings=["blank_page"]))
    page = console.open(f"/jobs/{job}")
    picture = console.picture()
    console.button("Add missed writing").click()
    console.drag(
        *(
            (picture["x"] + x * picture["width"], picture["y"] + y * picture["height"])
            for x, y in [(0.7, 0.4), (0.1, 0.2)]
        )
    )
    page.keyboard.insert_text("மானிடர்")
    console.press("Enter")
    expect(page.locator(".word")).to_have_text("மானிடர்")

    assert [hit["job"] for hit in http.get("/v1/search", params={"q": "மானிடர்"}).json()["hits"]] == [job]
    with zipfile.ZipFile(io.BytesIO(http.get("/v1/corrections.zip").content)) as archive:
        assert archive.read(f"words/{job}/page-0001-at-10-20-60-20.gt.txt").decode() == "மானிடர்\n"
    console.open(f"/jobs/{job}?find=மானிடர்")
    expect(page.locator(".word.hit")).to_have_attribute("aria-pressed", "true")
    console.button("Undo").click()
    console.button("Close the selection").click()
    expect(page.get_by_text("No writing was found")).to_be_visible()


def test_on_a_phone_typing_outlasts_a_tap_elsewhere_and_one_crop_can_be_labelled(console, client, store):
    job = store(readings.page(*({"ப ட " + last: 0.9} for last in "கசதமயரலவ")))
    console.page.set_viewport_size({"width": 360, "height": 640})
    page, field = console.open(f"/jobs/{job}"), console.field("What is written")
    words = page.locator(".word")
    words.first.click()
    expect(field).to_be_in_viewport(ratio=1)
    field.fill("பாதி")

    words.nth(1).click()
    expect(words.first).to_have_class("word sure drafted")
    page.get_by_label("Glyphs").get_by_role("button").nth(1).click()
    expect(field).to_have_value("ட")
    page.keyboard.insert_text("ல")
    console.press("Enter")
    expect(words.nth(1)).to_have_text("பலச")
    words.first.click()
    expect(field).to_have_value("பாதி")


def test_a_tick_is_answered_by_y_n_and_space(console, store):
    store(readings.form("card", kinds={"agrees": "checkbox"}, agrees=(False, 0.5)))
    console.open("/review")
    for key, shown in ("y", "Yes"), ("N", "No"), ("Space", "Yes"), ("Space", "No"):
        console.press(key)
        expect(console.field("What is written")).to_have_value(shown)
