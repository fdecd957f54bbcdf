"""Keys, the content security policy, and what every view shares."""

from playwright.sync_api import expect

from tests.console.driving import read, store_form
from tests.support import scans
from tests.support.processes import eventually


def test_a_deep_link_asks_for_the_key_and_then_opens(stranger, key, client):
    job = read(client, scans.document(), filename="letter.png")
    page = stranger.open(f"/jobs/{job}")
    stranger.expects(401)

    stranger.field("API key").fill("wrong")
    stranger.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("The API key is unknown or revoked.")
    stranger.field("API key").fill(f" {key} ")
    stranger.field("Remember it on this computer").check()
    stranger.button("Sign in").click()

    expect(page).to_have_title("letter.png · Olai")
    assert stranger.picture()
    assert [url for url in stranger.requests if key in url or stranger.url not in url] == []
    stranger.button("Sign out").click()
    expect(stranger.field("API key")).to_be_focused()
    assert page.evaluate("localStorage.length + sessionStorage.length") == 0


def test_the_policy_stops_inline_code_and_markup_and_the_tests_would_hear_of_it(console):
    page = console.open()
    outcomes = page.evaluate("""() => {
        const stopped = (action) => { try { action(); return false } catch { return true } };
        document.body.setAttribute("style", "display: none");
        return [
            getComputedStyle(document.body).display,
            stopped(() => (document.body.innerHTML = "<b>")),
            stopped(() => (document.createElement("script").text = "1")),
        ];
    }""")

    assert outcomes == ["block", True, True]
    eventually(lambda: page.title() and {"style-src-attr", "require-trusted-types-for"} <= {*console.unexpected})
    console.expected += ["style-src", "trusted-types", "Trusted(HTML|Script)"]


def test_without_keys_it_opens_at_once_and_outlasts_an_outage(stranger, deploy):
    deployment = deploy()
    api, stranger.url = deployment.start_api(), deployment.url
    page = stranger.open("/jobs")
    expect(page.get_by_text("Nothing has been sent yet")).to_be_visible()
    expect(stranger.button("Sign out")).to_be_hidden()

    stranger.expects("ERR_")
    api.kill()
    stranger.choose({"letter.png": scans.document()})
    expect(page.get_by_text("The list will catch up by itself.")).to_be_visible()
    stranger.link("Lexicons").click()
    expect(page.get_by_role("alert")).to_contain_text("The service cannot be reached.")
    api.start()
    deployment.await_api()
    stranger.button("Try again").click()
    expect(page.get_by_text("No lexicons yet")).to_be_visible()
    page.go_back()
    stranger.button("Send again").click()

    expect(stranger.row("letter.png")).to_contain_text("Queued")


def test_every_view_fits_a_narrow_window_and_names_its_controls(console, client, http):
    store_form(http)
    job = read(client, scans.document(2), script="ta", batch="a", filename="a-long-name-without-any-space" * 4)
    console.page.set_viewport_size({"width": 340, "height": 700})
    controls = {"button", "link", "textbox", "combobox", "checkbox", "spinbutton", "searchbox", "option"}

    work = ("/", "/batches/a", "/jobs", f"/jobs/{job}?part=word:0", "/review", "/search?q=a", "/supervisor")
    for address in (*work, "/templates", "/templates/edit/card", "/lexicons"):
        page = console.open(address)
        nodes = [node for node in console.devtools.send("Accessibility.getFullAXTree")["nodes"] if not node["ignored"]]
        names = [node["name"]["value"] for node in nodes if node["role"]["value"] in controls]

        assert len(names) > 7, address
        assert all(names), address
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, address


def test_what_is_not_there_is_said_to_be_missing(console):
    console.expects(404)
    expect(console.open("/nowhere").get_by_role("heading")).to_have_text("There is no such page")
    expect(console.open(f"/jobs/{'0' * 32}").get_by_role("alert")).to_contain_text("There is no such job.")


def test_it_works_under_a_proxy_s_path_prefix(console, client, service, nginx):
    job, console.url = read(client, scans.document(), filename="letter.png"), nginx(service.url).url

    expect(console.open(f"/jobs/{job}")).to_have_title("letter.png · Olai")
    assert console.picture()
    links = console.page.get_by_role("navigation").get_by_role("link")
    for address in links.evaluate_all("links => links.map(link => link.href)"):
        assert address.startswith(f"{console.url}/")
        console.open(address.partition("#")[2])
    assert [url for url in console.requests if not url.startswith(("blob:", f"{console.url}/"))] == []


def test_an_error_goes_with_its_view(console):
    page = console.open("/templates")
    console.choose({"a.yaml": b"", "b.yaml": b""})
    expect(page.locator(".notice")).to_contain_text("Give a blank form")
    console.link("Search").click()
    expect(page.locator(".notice")).to_have_count(0)
