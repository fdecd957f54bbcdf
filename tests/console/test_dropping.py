"""A batch is what was dropped."""

import hashlib
import os

from playwright.sync_api import expect

from tests.console.driving import read
from tests.support import scans
from tests.support.templates import SLIP, store_slip

DAMAGED = scans.document()[:99]
"""Accepted, and then failed at little cost."""


def folder(path, files):
    for name, content in files.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content)
    return path


def sent(client, batch):
    return sorted(job["filename"] for job in client.jobs(batch=batch))


def test_a_drop_that_a_closed_tab_cut_short_goes_on_as_it_began(console, client, tmp_path):
    files = {f"{desk}/{number}.png": DAMAGED for desk in "ab" for number in range(3)}
    scanned = folder(tmp_path / "scans", files)
    page = console.open()
    console.field("Batch name").fill("Monday")
    console.field("Script").select_option("Sinhala")
    posts = []  # The network is so slow that only two uploads get through.
    page.route("**/v1/jobs", lambda route: posts.append(route) or (len(posts) <= 2 and route.continue_()))
    console.expects("ERR_")
    console.drop(scanned)
    expect(page.get_by_label("Uploads", exact=True)).to_contain_text("2 of 6 files sent")

    page.once("dialog", lambda dialog: dialog.accept())
    page.evaluate("sessionStorage.removeItem('olai.options')")
    page.reload()
    page.unroute_all(behavior="ignoreErrors")
    for name in files:
        os.utime(scanned / name, (1, 1))
    expect(console.field("Script")).to_have_value("auto")
    console.drop(scanned)
    expect(page.get_by_label("Uploads", exact=True)).to_contain_text("6 of 6 files sent2 were sent before to “Monday”")

    assert sent(client, "Monday") == sent(client, None) == [f"scans/{name}" for name in files]
    assert {job["options"]["script"] for job in client.jobs()} == {"si"}
    key = hashlib.sha256(b"scans/b/2.png\0" + DAMAGED).hexdigest()
    assert [job["filename"] for job in client.jobs(idempotency_key=f"console-{key}")] == ["scans/b/2.png"]


def test_another_folder_of_the_same_name_is_asked_about(console, client, tmp_path):
    def day(number):
        files = {"0-cover.png": DAMAGED, "1.png": DAMAGED + bytes(number), "2.png": DAMAGED + bytes(number)}
        return folder(tmp_path / str(number) / "scans", files)

    page = console.open()
    console.drop(day(1))
    expect(console.row("scans")).to_contain_text("3 not read")
    console.drop(day(2))
    expect(page.get_by_role("dialog")).to_contain_text("has 3 files, from another folder")
    console.button("Start “scans (2)”").click()
    expect(page.get_by_text("1 was sent before to “scans”")).to_be_visible()
    console.button("Read them again").click()

    expect(console.row("scans (2)")).to_contain_text("3 not read")
    assert sent(client, "scans") == sent(client, "scans (2)") == ["0-cover.png", "1.png", "2.png"]


def test_a_refused_file_has_one_row_and_a_deleted_batch_says_that_it_is_gone(console, client, tmp_path):
    scanned = folder(tmp_path / "scans", {"large.png": DAMAGED + bytes(2_200_000), "notes.txt": b"no scan"})
    page = console.open()
    console.expects(404, 415)
    console.drop(scanned)
    expect(console.row("scans")).to_contain_text("2 not read")
    console.link("scans").click()
    expect(page.get_by_text("Drop more scans here")).to_be_visible()
    console.button("Clear the uploads").click()
    console.drop(scanned)
    expect(page.get_by_label("Not sent").get_by_role("listitem")).to_have_count(2)
    expect(console.row("large.png")).to_contain_text("Refused")
    expect(console.button("Retry large.png")).to_have_count(0)
    assert sent(client, "scans") == ["large.png", "notes.txt"]

    client.delete_batch("scans")
    expect(page.get_by_role("alert")).to_contain_text("There is no batch named")


def test_a_search_is_run_again_and_marks_what_it_found(console, client):
    store_slip(client)
    job = read(client, scans.encode(SLIP), template="slip")
    page = console.open("/search?q=2026-03-14")
    expect(page.get_by_text("Nothing was found")).to_be_visible()
    client.correct(job, 1, "field:due", "2026-03-14")
    console.button("Find").click()
    expect(page.locator(".hits mark")).to_have_text("2026-03-14")


def test_the_audit_trail_names_files_and_batches_and_is_narrowed(console, service, client, http):
    tenant = http.get("/v1/me").json()["tenant"]
    gone = client.submit(DAMAGED, filename="gone.png", batch="Monday")["id"]
    store_slip(client)
    slip = read(client, scans.encode(SLIP), template="slip", filename="slip.png", batch="Monday")
    service.client(service.new_key(tenant, name="Desk 3", role="review")).correct(slip, 1, "field:due", "14/3/2026")
    client.set_sample(0.3)
    client.delete(gone)

    page = console.open("/supervisor")
    rows = page.get_by_role("table", name="Audit trail").locator("tbody tr")
    expect(rows).to_contain_text([f"Deleted file …{gone[-8:]}Batch Monday", "30%", "slip.pngBatch Monday · page 1"])
    console.field("Person").select_option("Desk 3")
    expect(rows).to_contain_text(["slip.png"])
    expect(rows).to_have_count(1)
    console.field("Action").select_option("Delete")
    expect(page.get_by_text("Nothing matches.")).to_be_visible()


def test_a_role_is_shown_no_view_that_it_cannot_use(stranger, service):
    page = stranger.open()
    stranger.field("API key").fill(service.new_key(role="submit"))
    stranger.press("Enter")
    expect(page.get_by_text("No batches yet")).to_be_visible()
    for address in "/templates/new", "/lexicons", "/supervisor", "/review":
        expect(stranger.open(address).get_by_role("heading", name="This is not for your key")).to_be_visible()
    stranger.open("/batches")
    stranger.field("Layout").select_option("Form")
    expect(page.get_by_text("None has been drawn yet")).to_be_visible()
    expect(stranger.link("None has been drawn yet")).to_have_count(0)
