"""Sending scans, and the list of jobs."""

from datetime import datetime, timedelta

from playwright.sync_api import expect

from tests.console.driving import MARKUP, read
from tests.support import scans
from tests.support.faulty import Fault

DAMAGED = scans.document()[:99]
"""Accepted, and then failed at little cost."""


def test_a_dropped_folder_is_sent_once_and_listed_in_pages(console, client, tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / ".DS_Store").write_bytes(b"clutter")
    for number in range(27):
        (tmp_path / ("inner" if number % 2 else "") / f"scan-{number:02}.png").write_bytes(DAMAGED)
    page = console.open("/jobs")
    console.field("Script").select_option("Sinhala")
    page.get_by_text("Advanced").click()
    console.field("Priority").select_option("Low")

    console.drop(tmp_path)
    expect(page.get_by_label("Uploads", exact=True)).to_contain_text("27 of 27 files sent")
    jobs = [client.wait(job["id"]) for job in client.jobs()]
    console.drop(tmp_path)
    expect(page.get_by_text("27 were sent before")).to_be_visible()

    assert len(list(client.jobs())) == 27
    assert all((job["options"], job["priority"]) == ({"script": "si"}, "low") for job in jobs)
    names, day = page.locator("a.name"), datetime.fromisoformat(jobs[0]["created_at"]).astimezone().date()
    console.link("Older").click()
    expect(names).to_have_text([job["filename"] for job in jobs[25:]])
    page.go_back()
    expect(names).to_have_count(25)
    console.field("File name").fill("SCAN-1")
    console.button("Find").click()
    expect(names).to_have_count(10)
    console.link("Succeeded").click()
    expect(page.get_by_text("No jobs here")).to_be_visible()
    page.go_back()
    expect(names).to_have_count(10)
    for filename, back, count in ((jobs[0]["filename"], 0, 1), ("", 2, 0)):
        console.field("File name").fill(filename)
        console.field("Day sent").fill(str(day - timedelta(days=back)))
        console.button("Find").click()
        expect(names).to_have_count(count)
    expect(page.get_by_text("No jobs here")).to_be_visible()


def test_a_refused_file_says_why_and_the_others_go_on(console):
    page = console.open("/jobs")
    console.expects(415, 422)
    large = scans.document() + bytes(2_200_000)
    console.choose({"notes.txt": b"no scan", "empty.png": b"", "large.png": large, MARKUP: DAMAGED})

    faults = page.get_by_label("Not sent").get_by_role("listitem")
    expect(faults).to_contain_text(["not in a supported format", "is empty", "the limit is 2.0 MB"])
    expect(console.row(MARKUP)).to_contain_text("damaged")
    expect(console.button("Send again")).to_be_hidden()


def test_an_upload_whose_answer_was_lost_is_sent_again_without_doubling(console, client):
    page = console.open("/jobs")
    console.expects("ERR_CONNECTION_RESET")
    reset = {"errorReason": "ConnectionReset"}
    console.devtools.on(
        "Fetch.requestPaused",
        lambda it: console.devtools.send("Fetch.failRequest", reset | {"requestId": it["requestId"]}),
    )
    console.devtools.send("Fetch.enable", {"patterns": [{"urlPattern": "*/v1/jobs", "requestStage": "Response"}]})

    console.choose({"letter.png": DAMAGED})
    expect(page.get_by_label("Not sent")).to_contain_text("letter.png")
    (job,) = client.jobs()
    console.devtools.send("Fetch.disable")
    console.button("Send again").click()

    expect(page.get_by_label("Uploads", exact=True)).to_contain_text("1 of 1 file sent")
    assert [one["id"] for one in client.jobs()] == [job["id"]]


def test_a_rate_limit_holds_uploads_back_until_they_are_stopped(stranger, service):
    page = stranger.open()
    stranger.expects(429)
    stranger.field("API key").fill(service.new_key(rate_limit=1))
    stranger.press("Enter")
    stranger.choose({f"{number}.png": DAMAGED for number in range(6)})

    expect(page.get_by_text("Sending goes on as soon as there is room")).to_be_visible()
    expect(page.get_by_label("Not sent")).to_be_hidden()
    stranger.button("Stop").click()
    expect(stranger.button("Send again")).to_be_visible()


def test_a_job_shows_its_progress_and_is_cancelled_retried_and_deleted(console, service, client):
    stuck, crashing = service.trap(Fault.HANGS), service.trap(Fault.CRASHES)
    read(client, scans.encode(crashing.page), filename="crashing.png")
    crashing.cure()
    console.open("/jobs")
    try:
        console.choose({"stuck.png": scans.encode(stuck.page)})
        expect(console.row("stuck.png")).to_contain_text("Reading")
        console.button("Cancel stuck.png").click()
        expect(console.row("stuck.png")).to_contain_text("Cancelled")
    finally:
        stuck.cure()

    for name in "crashing.png", "stuck.png":
        console.button(f"Retry {name}").click()
        expect(console.button(f"Retry {name}")).to_have_count(0)
        expect(console.row(name)).to_contain_text("1 page")
    for name, verdict in (("crashing.png", "Keep it"), ("stuck.png", "Delete")):
        console.button(f"Delete {name}").click()
        console.button(verdict).click()
    expect(console.row("stuck.png")).to_have_count(0)
    assert [job["filename"] for job in client.jobs()] == ["crashing.png"]
