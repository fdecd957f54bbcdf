"""The main work once more, in Firefox and on PostgreSQL. Playwright cannot drive Debian's Firefox."""

import os
import shutil
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.common import WebDriverException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By

from olai_shared.record.transitions import lock
from tests.console.driving import GLANCE_MS
from tests.support import readings, scans
from tests.support.deployment import Deployment
from tests.support.processes import eventually
from tests.support.record import stored
from tests.support.servers import Redis
from tests.support.templates import SLIP, store_slip

PREFERENCES = {
    "network.dns.disabled": True,  # Nothing but the service can be reached.
    "fission.autostart": False,
    "dom.ipc.processCount": 1,
    "dom.ipc.processPrelaunch.enabled": False,
}
TYPED = "[aria-label='What is written']"


@pytest.fixture(scope="module")
def firefox():
    browser, driver = shutil.which("firefox-esr") or shutil.which("firefox"), shutil.which("geckodriver")
    if not (browser and driver):
        (pytest.fail if os.environ.get("REQUIRE_SERVERS") else pytest.skip)("needs firefox and geckodriver on PATH")
    options = webdriver.FirefoxOptions()
    options.binary_location = browser
    options.add_argument("-headless")
    for name, value in PREFERENCES.items():
        options.set_preference(name, value)
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as launched:
        yield launched


@pytest.fixture(scope="module")
def cluster(postgres, tmp_path_factory):
    folder = tmp_path_factory.mktemp("firefox")
    with Redis() as redis, Deployment(folder, broker_url=redis.url, **postgres.new_database()) as deployment:
        deployment.new_key()
        deployment.start_api()
        yield deployment


class Tab:
    def __init__(self, firefox, url, key):
        firefox.switch_to.window(firefox.window_handles[0])
        firefox.switch_to.new_window("tab")
        self.firefox, self.handle = firefox, firefox.current_window_handle
        firefox.get(url)
        self.find("input[type=password]").send_keys(key, Keys.ENTER)
        self.find(".viewer-cover:empty")

    @property
    def driver(self):
        self.firefox.switch_to.window(self.handle)
        return self.firefox

    def find(self, selector):
        return eventually(lambda: self.driver.find_elements(By.CSS_SELECTOR, selector))[0]

    def shows(self, selector, text):
        def shown():
            element = self.find(selector)
            return text in (element.get_property("value") if element.tag_name == "input" else element.text)

        eventually(shown, ignoring=[WebDriverException])

    def type(self, *keys):
        ActionChains(self.driver).pause(GLANCE_MS / 1000).send_keys(*keys).perform()

    def undo(self):
        ActionChains(self.driver).key_down(Keys.CONTROL).send_keys("z").key_up(Keys.CONTROL).perform()


class Office:
    """One tenant, with one page of doubtful words."""

    def __init__(self, firefox, cluster, tenant):
        self.firefox, self.cluster, self.tenant = firefox, cluster, tenant
        self.client = cluster.client(cluster.new_key(tenant))
        page = readings.page({"ம ா னி ட ா": 0.1} | {f"ப ட {last}": 0.5 for last in "கசதமயர"})
        self.job = stored(cluster.services, page, tenant=tenant)
        cluster.services.files(self.job).put_picture(1, None, scans.encode(scans.page(size=(100, 100))))

    def tab(self, name, address, role="review"):
        key = self.cluster.new_key(self.tenant, name=name, role=role)
        return Tab(self.firefox, f"{self.cluster.url}/#{address}", key)

    def reads(self, start):
        eventually(lambda: self.client.page(self.job, 1).text.startswith(start))

    @contextmanager
    def slow(self):
        """Every change to the job waits meanwhile."""
        with self.cluster.services.database.connection() as connection, connection.begin():
            connection.exec_driver_sql("BEGIN")
            lock(connection, self.job)
            yield


@pytest.fixture
def office(firefox, cluster, request):
    first = firefox.window_handles[0]
    yield Office(firefox, cluster, str(id(request)))
    for handle in {*firefox.window_handles} - {first}:
        firefox.switch_to.window(handle)
        firefox.close()


def test_two_reviewers_spell_undo_on_a_slow_service_close_a_tab_and_sign_out(office):
    mala, kala = office.tab("Mala", "/review"), office.tab("Kala", "/review")
    kala.shows(TYPED, "படத")
    mala.type("maanidar", Keys.ENTER)
    mala.shows(".fault", "English letters")
    mala.shows(".choices li", "மானிடர்")
    with office.slow():
        mala.type(Keys.DOWN, Keys.ENTER, Keys.ENTER)
        mala.shows(TYPED, "படக")
        mala.undo()
        mala.shows(TYPED, "மானிடர்")
        mala.type("மனிதர்", Keys.ENTER)
        kala.type("நன்றி", Keys.ENTER)
        eventually(lambda: office.client.review_summary()["leased"] == 7)
        kala.shows(TYPED, "படம")
        kala.driver.close()
    office.reads("மனிதர் படக படச நன்றி படம")

    other = office.tab("Ravi", "/review")
    mala.find("#sign-out").click()
    other.find("input[type=password]")
    eventually(lambda: office.client.review_summary()["leased"] == 0)


def test_two_people_save_one_word_and_one_draws_another(office):
    mala, kala = (office.tab(name, f"/jobs/{office.job}?part=word:0") for name in ("Mala", "Kala"))
    for tab, text in (kala, "கலா"), (mala, "மாலா"):
        tab.find(TYPED).clear()
        tab.find(TYPED).send_keys(text, Keys.ENTER)
        office.reads("கலா")
    mala.shows(".fault", "Kala has already corrected this")
    mala.type(Keys.ENTER)
    mala.shows(".word", "மாலா")

    mala.find(".foot button").click()
    ActionChains(mala.driver).move_to_element(mala.find(".viewer")).move_by_offset(
        0, 60
    ).click_and_hold().move_by_offset(80, 30).release().perform()
    mala.type("புதிது", Keys.ENTER)
    eventually(lambda: office.client.page(office.job, 1).text.endswith("\nபுதிது"))


def test_two_admins_edit_one_template_and_send_one_file(office, tmp_path):
    store_slip(office.client)
    (scan := tmp_path / "slip.png").write_bytes(scans.encode(SLIP))
    tabs = {name: office.tab(name, "/templates/edit/slip", "admin") for name in ("Mala", "Kala")}
    for (name, tab), outcome in zip(tabs.items(), (".notice", ".refusals .banner"), strict=True):
        tab.find(".record").click()
        tab.find(".field-form input").send_keys(name)
        tab.find(".heading .primary").click()
        tab.find(outcome)
    tab.shows(".refusals", "Somebody else saved this template")
    assert office.client.template("slip")["definition"]["fields"][0]["name"] == "dueMala"

    for tab, outcome in zip(tabs.values(), ("1 of 1 file sent", "1 was sent before"), strict=True):
        tab.find("nav a[href='#/jobs']").click()
        tab.find(".drop-zone input").send_keys(str(scan))
        tab.shows(".tray", outcome)
    assert len(list(office.client.jobs(filename="slip.png"))) == 1
