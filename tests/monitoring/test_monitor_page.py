# SPDX-License-Identifier: GPL-3.0-or-later
"""The page and the report's file, in a real browser, and the server's guards."""

import http.client
import os
import re
import signal as signals
import threading
import time

import pytest
from gnuradio.ofdmsense.monitor import page
from gnuradio.ofdmsense.monitor.server import Server
from monitoring import browsing
from monitoring.browsing import resize, shows
from monitoring.monitor_support import MARKUP, Sensor, into, signal

TOKEN = "made-up-for-this-test"
CHARTS = "return Object.keys(Chart.instances).length"
VIEWS = {
    "now": ("On the air", 3),
    "occupancy/1": ("By time and frequency", 1),
    "occupancy/1/2": ("222.064 MHz, DAB 11D", 1),
    "transmitters": ("cells 101, 102", 0),
    "transmitters/1": ("Heard by", 1),
    "events": ("was dvbt-8k-1/8", 0),
    "sensors": ("Who hears what", 0),
}


@pytest.fixture(scope="module")
def chromium():
    if not browsing.IS_INSTALLED:
        pytest.skip("it needs chromium and chromium-driver, which this system does not offer")
    with browsing.chromium() as browser:
        yield browser


@pytest.fixture
def browser(chromium):
    yield chromium
    chromium.delete_all_cookies()
    chromium.get("about:blank")
    chromium.get_log("browser")


@pytest.fixture
def serve(path):
    """In this process, whose end stops it."""

    def start(token=None):
        server = Server(path, "127.0.0.1", 0, token)
        threading.Thread(target=server.run, daemon=True).start()
        return server.url

    return start


def status_of(url, path="/api/overview", method="GET", **headers):
    connection = http.client.HTTPConnection(url.split("/")[2], timeout=30)
    connection.request(method, path, headers=headers)
    return connection.getresponse().status


def test_the_demonstration_and_its_report_suit_a_phone(browser, start_monitor, monitor, path):
    process = start_monitor("demo", path, "--port", 0)
    [url] = re.findall(r"http://127.0.0.1:\d+/", process.stdout.readline())
    assert monitor("report", path, "--html", path + ".html").code == 0
    resize(browser, 360)
    for address in (f"file://{path}.html", url):
        for view, (text, charts) in VIEWS.items():
            browser.get(f"{address}#{view}")
            shown = shows(browser, text)
            assert not re.search(r"undefined|NaN|null|false|\[object", shown), view
            assert browser.execute_script(CHARTS) == charts, view
            overflow = "const e = document.documentElement; return e.scrollWidth - e.clientWidth"
            assert browser.execute_script(overflow) == 0, view
        loaded = browser.execute_script(
            "return performance.getEntriesByType('resource').map(e => e.name)"
        )
        assert all(each.startswith(url) for each in loaded) and bool(loaded) == (address == url)
    assert browser.get_log("browser") == []

    process.send_signal(signals.SIGTERM)
    assert (process.wait(30), process.stderr.read()) == (0, "")
    assert "Who hears what" in shows(browser, "the server does not answer")


def test_the_page_follows_the_store_and_names_stay_text(browser, store, path, serve, monitor):
    browser.get(url := serve())
    shows(browser, "This store is empty")
    sensor = Sensor(into(store), MARKUP, time.time() - 1)
    identities = [{"system": "dab", "ensemble_id": "0x1", "label": MARKUP}]
    sensor.hear(1, signal(standard=MARKUP, identities=identities, channel=MARKUP))
    shows(browser, f'ensemble 0x1 "{MARKUP}"')
    sensor.send(state="failed", fault=MARKUP)
    assert "not watched" in shows(browser, "No sensor is listening")
    assert monitor("report", path, "--html", path + ".html").code == 0
    for address in (f"file://{path}.html", url):
        for view in ("now", "occupancy", "transmitters", "transmitters/1", "events", "sensors"):
            browser.get("about:blank")
            browser.get(f"{address}#{view}")
            assert MARKUP in shows(browser, "Sensors")
            assert browser.execute_script("return [document.images.length, document.title]") == [
                0,
                "band.db",
            ]
    os.rename(path, path + ".moved")
    shows(browser, "there is no store")


def test_a_token_is_asked_for_once(browser, store, serve):
    browser.get(url := serve(TOKEN))
    shows(browser, "needs the token")
    browser.find_element("name", "token").send_keys(TOKEN + "\n")
    shows(browser, "This store is empty")
    assert browser.current_url == url
    assert status_of(url) == status_of(url, "/?token=%C3%A9") == 401
    assert status_of(url, Authorization="Bearer wrong") == 401
    assert status_of(url, Authorization=f"Bearer {TOKEN}") == 200


def test_without_the_chart_library_the_tables_remain(browser, store, path, monitor, monkeypatch):
    monkeypatch.setenv(page.CHART_VARIABLE, path + ".absent")
    Sensor(into(store)).hear(5)
    assert "libjs-chart.js" in monitor("report", path, "--html", path + ".html").err
    browser.get(f"file://{path}.html#occupancy")
    assert "806 MHz" in shows(browser, "Charts need Chart.js")


def test_the_server_only_reads_and_only_for_this_machine(store, path, serve, monitor):
    url = serve()
    assert (status_of(url), status_of(url, method="POST")) == (200, 405)
    assert status_of(url, Host="elsewhere.invalid") == 403
    for options, said in (
        (["--host", "0.0.0.0"], "others could read the page"),
        (["--token", "short"], "too easy"),
        (["--port", url.split(":")[2][:-1]], "give another --host or --port"),
        (["--port", 70_000], "give another --host or --port"),
    ):
        result = monitor("serve", path, *options)
        assert result.code == 1 and said in result.err
