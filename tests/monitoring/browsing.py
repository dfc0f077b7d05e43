# SPDX-License-Identifier: GPL-3.0-or-later
"""A headless Chromium that can reach nothing but loopback."""

import contextlib
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.wait import WebDriverWait

IS_INSTALLED = bool(shutil.which("chromium") and shutil.which("chromedriver"))
FLAGS = (
    "--headless=new --no-sandbox --disable-gpu --disable-dev-shm-usage --no-proxy-server "
    "--disable-background-networking --disable-component-update"
)


@contextlib.contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (*FLAGS.split(), "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    options.ignore_local_proxy_environment_variables()
    with webdriver.Chrome(
        service=Service(shutil.which("chromedriver")), options=options
    ) as browser:
        yield browser


def resize(browser, width, height=800):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


def shows(browser, text):
    """Waits for the text, and returns all that the page shows."""

    def showing(_):
        shown = browser.execute_script("return document.body?.innerText || ''").replace("\xa0", " ")
        return text in shown and shown

    return WebDriverWait(browser, 30, 0.05).until(showing, f"the page does not show {text!r}")
