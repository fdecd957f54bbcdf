"""A job's documents."""

import pypdfium2 as pdfium
from playwright.sync_api import expect

from tests.console.driving import read
from tests.support import scans


def test_a_document_is_listed_downloaded_and_deleted(console, client):
    job = read(client, scans.document(pages=3), filename="stack.tif")
    page = console.open(f"/jobs/{job}")
    console.button("Documents").click()
    with page.expect_download() as download:
        console.button("Download document 2").click()
    assert download.value.suggested_filename == "stack-2.pdf"
    assert len(pdfium.PdfDocument(download.value.path())) == 1

    console.expects(404, 422)
    console.field("Black out").fill("adhar")
    console.button("Download document 2").click()
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("'adhar' is no field")

    console.button("Delete document 1").click()
    console.button("Delete").click()
    page.wait_for_url("**/pages/2")
    assert [document.number for document in client.documents(job)] == [2, 3]
    console.open(f"/jobs/{job}/pages/1")
    expect(page.get_by_text("This page was deleted")).to_be_visible()
