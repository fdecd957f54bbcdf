"""A page's tables, pairs and entities, beside its picture."""

from playwright.sync_api import expect

from olai.structure import arranged, with_structure
from tests.engine.structure.pages import BILL, typed
from tests.support.record import stored


def test_a_table_shows_as_one_and_a_correction_reaches_the_pairs_entities_and_download(console, service, http):
    read = with_structure(arranged(typed(f"<b>Due</b>: 1/2/2026\n{BILL}"))[0])
    job = stored(service.services, read, tenant=http.get("/v1/me").json()["tenant"])
    page = console.open(f"/jobs/{job}")
    expect(page.locator(".cells tr").nth(2).locator("td").nth(1)).to_have_text("Dressing of the wound and its cleaning")
    expect(page.get_by_label("Labels and answers")).to_contain_text("<b>Due</b>1/2/2026")

    page.locator(".finding", has_text="120.00").click()
    console.field("What is written").fill("720.00")
    console.press("Enter")
    expect(page.locator(".finding", has_text="720.00")).to_be_visible()
    expect(page.locator(".cells tr").nth(1)).to_contain_text("720.00")
    assert b"Gauze,2,720" in console.download("Download", "Tables as CSV")[1]
