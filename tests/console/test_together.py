"""Two people at once, on a slow network, and with tabs that close: nobody's work is lost."""

import time
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from olai_shared.record import queue
from tests.console.driving import Console
from tests.support import readings
from tests.support.processes import eventually
from tests.support.record import stored

WORDS = [f"பட{last}" for last in "கசதமயரலவ"]
CORRECTIONS = "**/corrections/*"


@pytest.fixture
def tenant(http):
    return http.get("/v1/me").json()["tenant"]


@pytest.fixture
def job(service, tenant):
    """Its words come to review in their order."""
    page = readings.page({" ".join(word): 0.1 + number / 20 for number, word in enumerate(WORDS)})
    return stored(service.services, page, tenant=tenant)


def reviewing(console):
    console.open("/review")
    console.picture()
    return console.field("What is written")


def answer(console, text):
    console.page.keyboard.insert_text(text)
    console.press("Enter")


def until(console, check):
    """The browser's events are handled meanwhile."""
    eventually(lambda: console.page.wait_for_timeout(1) or check())


def saved(http, job):
    return [one["text"] for one in http.get(f"/v1/jobs/{job}/pages/1/corrections").json()["corrections"]]


def leased(client):
    return client.review_summary()["leased"]


def test_saving_a_page_shows_a_colleagues_work_before_it_replaces_it(console, colleague, http, job):
    for person in console, colleague:
        person.open(f"/jobs/{job}?part=word:0")
    colleague.field("What is written").fill("கலா")
    colleague.press("Enter")
    expect(colleague.page.locator(".word").first).to_have_text("கலா")

    for person in console, colleague:
        person.expects(412)
    console.field("What is written").fill("நான்")
    console.press("Enter")
    expect(console.page.get_by_role("alert")).to_contain_text("Kala has already corrected this, and it now says “கலா”")
    assert saved(http, job) == ["கலா"]
    console.confirm()
    expect(console.page.locator(".word").first).to_have_text("நான்")
    colleague.button("Undo").click()
    expect(colleague.page.locator(".word").first).to_have_text("நான்")
    assert saved(http, job) == ["நான்"]


def test_undo_keeps_a_colleagues_correction_and_hands_its_item_to_nobody_else(console, colleague, client, http, job):
    field = reviewing(console)
    answer(console, "ஒன்று")
    answer(console, "இரண்டு")
    until(console, lambda: len(saved(http, job)) == 2)
    client.correct(job, 1, "word:0", "வேறு")

    with console.page.expect_response(lambda response: response.request.method == "DELETE"):
        console.press("Control+z")
    expect(reviewing(colleague)).not_to_have_value(WORDS[1])
    console.expects(412)
    console.press("Control+z")
    expect(console.page.locator(".notice")).to_contain_text("That was not undone.")
    expect(field).to_have_value("இரண்டு")
    assert saved(http, job) == ["வேறு"]


def test_an_undo_that_fails_says_so_and_the_retyped_answer_is_saved(console, http, job):
    page = console.page
    reviewing(console)
    answer(console, "தவறு")
    until(console, lambda: saved(http, job))
    console.expects("ERR_INTERNET_DISCONNECTED")
    page.context.set_offline(True)
    console.press("Control+z")
    expect(page.locator(".moves")).to_contain_text("Still saved as தவறு")
    page.context.set_offline(False)
    answer(console, "சரி")
    until(console, lambda: saved(http, job) == ["சரி"])


def test_undo_during_a_slow_save_takes_back_that_answer(console, service, tenant, http):
    job = stored(service.services, readings.form("card", a=("அ", 0.1), b=("ஆ", 0.2), c=("இ", 0.3)), tenant=tenant)
    # The job has no template to check values against.
    console.page.route("**/*?check=true", lambda route: route.fallback(url=route.request.url.partition("?")[0]))
    field = reviewing(console)
    answer(console, "ஒன்று")
    expect(field).to_have_value("ஆ")
    with console.delaying(CORRECTIONS) as held:
        answer(console, "இரண்டு")
        until(console, lambda: held)
        console.press("Control+z")
    expect(console.page.locator(".moves small")).to_have_text("Corrected அ to ஒன்று")
    expect(field).to_be_editable()
    until(console, lambda: len(http.get("/v1/audit").json()["events"]) == 3)
    expect(field).to_have_value("இரண்டு")
    assert saved(http, job) == ["ஒன்று"]


def test_a_tab_that_closes_on_a_slow_network_saves_its_answers_and_frees_its_items(console, service, tenant, http, job):
    colleague = service.http(service.new_key(tenant))
    reviewing(console)
    slow = {"offline": False, "latency": 1000, "downloadThroughput": -1, "uploadThroughput": -1}
    console.devtools.send("Network.enable")
    console.devtools.send("Network.emulateNetworkConditions", slow)
    answer(console, "ஒன்று")
    answer(console, "இரண்டு")
    console.page.close()
    eventually(lambda: sorted(saved(http, job)) == ["இரண்டு", "ஒன்று"])
    eventually(lambda: colleague.put(f"/v1/jobs/{job}/pages/1/leases/word:6").is_success)


def test_an_item_that_is_leased_as_its_tab_closes_is_soon_free_and_one_that_arrived_is_kept(
    console, service, tenant, job, monkeypatch
):
    reviewing(console)
    with console.delaying("**/review/next*") as held:
        console.press("PageDown")
        until(console, lambda: held)
        lost = held.pop().fetch().json()  # The service answers, and the tab never hears.
    later = time.time() + 60
    monkeypatch.setattr(queue, "time", SimpleNamespace(time=lambda: later))
    until(console, lambda: service.services.queue.summary(queue.Scope(tenant)).leased == 2)
    assert service.services.queue.lease(job, 1, lost["target"], "colleague")


def test_nothing_is_accepted_unseen_and_skipping_holds_nothing(console, client, http, job):
    page = console.page
    with console.delaying("**/picture"):
        console.open("/review")
        console.confirm()
    console.picture()
    expect(field := console.field("What is written")).to_have_value(WORDS[0])
    page.wait_for_timeout(350)
    field.evaluate("input => [1, 2].map(() => input.dispatchEvent(new KeyboardEvent('keydown', {key: 'Enter'})))")
    expect(field).to_have_value(WORDS[1])

    for _ in range(5):
        page.keyboard.down("PageDown")  # held down
    page.keyboard.up("PageDown")
    for word in WORDS[2:]:
        expect(field).to_have_value(word)
        console.press("PageDown")
    expect(page.get_by_role("heading", name="Only skipped items are left")).to_be_visible()
    assert (saved(http, job), leased(client)) == (WORDS[:1], 0)


def test_signing_out_frees_the_leases_and_signs_out_every_tab(stranger, key, client, job):
    tabs = stranger, Console(stranger.page.context.new_page(), stranger.url)
    for tab in tabs:
        tab.open("/review")
        tab.field("API key").fill(key)
        tab.press("Enter")
        tab.picture()
    assert leased(client) == 6
    stranger.button("Sign out").click()
    for tab in tabs:
        expect(tab.field("API key")).to_be_visible()
    until(stranger, lambda: leased(client) == 0)
