"""The review queue, by keyboard alone. Printed Latin read as Tamil fills it with doubts."""

import io
import zipfile
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from olai.results import Alternative
from tests.console.driving import SAMPLES
from tests.support import readings
from tests.support.record import stored


@pytest.fixture
def items(service, client, http):
    """In the order in which they are leased. The page is made by hand, so that no model decides what is in doubt."""
    page = readings.page({f"ப ட {last}": number / 10 for number, last in enumerate("கசதமயர", 1)})
    page.lines[0].words[4].alternatives = [Alternative(label="பலம்", confidence=0.2)]
    stored(service.services, page, tenant=http.get("/v1/me").json()["tenant"])
    return list(client.review())


@pytest.fixture
def answer(console, items):
    console.open("/review")
    console.picture()
    expect(field := console.field("What is written")).to_be_focused()
    return field


def where(item):
    return f"/v1/jobs/{item['job']}/pages/{item['page']}/corrections"


def address(item):
    return f"#/jobs/{item['job']}/pages/{item['page']}?part={quote(item['target'])}"


def saved(http, items):
    """The correction of each item, or None."""
    made = [{one["target"]: one["text"] for one in http.get(where(item)).json()["corrections"]} for item in items]
    return [texts.get(item["target"]) for item, texts in zip(items, made, strict=True)]


def test_items_are_accepted_typed_picked_skipped_and_undone(console, http, items, answer):
    page = console.page
    picked, other = 4, "பலம்"
    expect(page.locator("rect.box")).to_be_in_viewport(ratio=1)

    def go_on(key, place):
        console.press(key)
        expect(console.link("Open the page")).to_have_attribute("href", address(items[place]))

    go_on("Enter", 1)
    page.keyboard.type("21")
    go_on("Enter", 2)
    page.keyboard.insert_text("தவறு")
    console.press("Enter", "Control+z")
    expect(answer).to_have_value("தவறு")
    console.press("Escape")
    expect(answer).to_have_value(items[2]["text"])
    for place in range(3, picked + 1):
        go_on("PageDown", place)
    console.press("ArrowDown")
    expect(answer).to_have_value(other)
    console.press("ArrowUp")
    *keys, last = ["Alt+2", *["PageDown"] * (len(items) - picked - 1)]
    for place, key in enumerate(keys, picked + 1):
        go_on(key, place)
    console.press(last)
    expect(page.get_by_role("heading", name="Only skipped items are left")).to_be_visible()

    name, archive = console.download("Training folder", "Tamil")
    wanted = {0: items[0]["text"], 1: "21", picked: other}
    assert saved(http, items) == [wanted.get(place) for place in range(len(items))]
    assert name == "corrections-ta.zip"
    assert any(entry.endswith(".png") for entry in zipfile.ZipFile(io.BytesIO(archive)).namelist())
    page.get_by_role("button", name="Go back to").press("Enter")
    expect(answer).to_have_value(items[2]["text"])
    expect(answer).to_be_focused()


def test_keys_belong_to_the_input_method_while_it_composes(console, http, items, answer):
    console.devtools.send("Input.imeSetComposition", {"text": "amma", "selectionStart": 4, "selectionEnd": 4})
    for key in ("ArrowDown", "PageDown", "Enter"):
        console.devtools.send("Input.dispatchKeyEvent", {"type": "rawKeyDown", "key": key})
    console.devtools.send("Input.insertText", {"text": "அம்மா"})
    # Safari sends the Enter that ends a composition after it has ended.
    console.devtools.send(
        "Input.dispatchKeyEvent", {"type": "rawKeyDown", "key": "Enter", "windowsVirtualKeyCode": 229}
    )
    expect(answer).to_have_value("அம்மா")

    with console.page.expect_response("**/corrections/*"):
        console.page.keyboard.down("Enter")
        console.page.keyboard.down("Enter")  # held down
        console.page.keyboard.up("Enter")
    expect(console.page.get_by_text("1 done")).to_be_visible()
    assert saved(http, items[:2]) == ["அம்மா", None]


def test_a_colleagues_correction_is_kept_and_a_failed_one_returns_as_typed(console, http, items, answer):
    page = console.page
    console.expects(412, 404, "ERR_INTERNET_DISCONNECTED")
    http.put(f"{where(items[0])}/{items[0]['target']}", json={"text": "முதல்"}).raise_for_status()
    page.keyboard.insert_text("பிறகு")
    console.press("Enter")
    expect(page.locator(".notice")).to_contain_text("has already corrected this")

    page.context.set_offline(True)
    page.keyboard.insert_text("மீண்டும்")
    console.press("Enter")
    expect(page.locator(".notice")).to_contain_text("back in the queue")
    page.context.set_offline(False)
    console.press("PageDown")
    expect(answer).to_have_value("மீண்டும்")
    with page.expect_response("**/corrections/*"):
        console.confirm()

    assert saved(http, items[:3]) == ["முதல்", "மீண்டும்", None]


def test_an_envelope_whose_place_and_postcode_disagree_is_routed_by_the_reviewer(console, client):
    client.put_lexicon("offices", "place,postcode,bag\nமதுரை,636001,north\nசேலம்,625001,south\n".encode())
    page = console.open("/jobs")
    console.field("Script").select_option("Tamil")
    console.field("Layout").select_option("Envelope")
    console.field("Directory").select_option("offices")
    console.drop(SAMPLES / "ta.png")
    console.link("Review").click()

    expect(page.get_by_role("heading", name="Route")).to_be_visible()
    expect(page.locator(".reasons")).to_be_visible()
    address = console.link("Open the page").get_attribute("href")
    page.get_by_role("option", name="சேலம் 625001").click()
    with page.expect_response("**/corrections/route"):
        console.press("Enter")
    expect(page.get_by_role("heading", name="All reviewed")).to_be_visible()
    console.open(address.removeprefix("#"))
    expect(page.locator(".record")).to_contain_text(["Routeசேலம் 625001Checked", "bagsouth"])
