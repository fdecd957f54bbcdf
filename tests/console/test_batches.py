"""A shift's work: a batch, its reviewers, and their supervisor."""

import io
import secrets
from datetime import datetime

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.console.driving import MARKUP, read
from tests.support import scans
from tests.support.templates import SLIP, store_card, store_slip


@pytest.fixture
def tenant():
    return secrets.token_hex(4)


@pytest.fixture
def key(service, tenant):
    return service.new_key(tenant, name=MARKUP)


def test_a_dropped_folder_becomes_a_corrected_workbook(console, client, tmp_path):
    store_card(client)
    store_slip(client)
    (folder := tmp_path / "காலை #1").mkdir()
    (folder / "slip.png").write_bytes(scans.encode(SLIP))
    page = console.open()
    expect(page.locator("#caller")).to_contain_text(MARKUP)
    expect(console.field("Recipe")).to_be_hidden()
    console.field("Layout").select_option("Form")
    for template in ("card", "slip"):
        console.field(template).check()
    console.drop(folder)
    expect(console.row("காலை #1")).to_contain_text("1 to review")

    console.link("Review காலை #1").click()
    console.expects(422)
    expect(page.get_by_text("1 to go")).to_be_visible()
    console.field("What is written").fill("31/2/2026")
    console.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("invalid date")
    console.field("What is written").fill("14/3/2026")
    expect(page.get_by_role("alert")).to_be_empty()
    console.press("Enter")
    console.link("Go to the batch").click()
    expect(console.row("slip.png")).to_contain_text("Succeeded")

    name, workbook = console.download("Download", "Excel workbook")
    row = dict(zip(*openpyxl.load_workbook(io.BytesIO(workbook)).active.values, strict=True))
    assert (name, row["due"], row["needs_review"]) == ("காலை #1.xlsx", datetime(2026, 3, 14), False)

    console.link("Search").click()
    console.field("Words to find").fill("2026-03-14")
    console.press("Enter")
    expect(page.locator(".hits")).to_contain_text("slip.png")
    console.link("Supervisor").click()
    expect(page.get_by_label("Errors by field").get_by_role("row").last).to_contain_text("dueslip100%1 of 1")
    expect(page.get_by_label("Audit trail").get_by_role("row")).to_contain_text(["Exportxlsx", "→ 2026-03-14"])
    console.field("Sample of accepted values, %").fill("2.5")
    console.press("Enter")
    expect(page.locator(".notice")).to_contain_text("2.5%")
    assert client.supervision()["sample_share"] == 0.025


def test_a_reviewer_rereads_a_wrong_form_confirms_an_odd_value_and_cannot_delete(stranger, service, client, tenant):
    store_card(client)
    store_slip(client)
    job = read(client, scans.encode(SLIP), template="card", filename="slip.png")
    page = stranger.open(f"/jobs/{job}")
    stranger.field("API key").fill(service.new_key(tenant, name="Desk 3", role="review"))
    stranger.press("Enter")
    expect(page.locator(".status")).to_have_text(["1 to review", "1 other form"])
    expect(page.get_by_label("Sections").get_by_role("link")).to_have_text(["Batches", "Review", "Search", "Jobs"])
    expect(stranger.button("Delete slip.png")).to_have_count(0)

    stranger.expects(409, 422)
    page.locator("summary", has_text="Read again as").click()
    stranger.button("slip").click()
    expect(page.locator(".status")).to_have_text(["1 to review"])
    page.locator(".record").click()
    stranger.field("What is written").fill("12ab")
    stranger.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("Press Enter again")
    assert client.page(job, 1).fields[0].value == ""
    stranger.confirm()
    expect(page.locator(".status")).to_have_text("Succeeded")
    assert client.page(job, 1).fields[0].value == "12ab"


def test_a_reviewers_items_are_held_from_colleagues_until_the_view_is_left(console, client):
    store_slip(client)
    read(client, scans.encode(SLIP), template="slip")
    page = console.open("/review")
    expect(page.get_by_role("heading", name="due")).to_be_visible()
    assert client.next_item() is None

    with page.expect_response("**/leases/*"):
        console.link("Search").click()
    assert client.next_item()["field"] == "due"
    console.link("Review").click()
    expect(page.get_by_role("heading", name="Colleagues have the rest")).to_be_visible()
