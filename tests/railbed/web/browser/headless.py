"""Debian's Chromium without a window, for the tests of the pages and for the pictures of them."""

import os
import shutil
from contextlib import contextmanager

from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

LAPTOP = (1366, 768)
# Only a hang takes this long, however busy the machine is.
PATIENCE_S = 60

_FLAGS = (
    "--headless=new",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--hide-scrollbars",
    "--no-proxy-server",
    # A page that asks for anything from outside gets an error, which `Page.errors` shows.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
)


def absent():
    """The programs that would have to be installed first."""
    return [name for name in ("chromium", "chromedriver") if not shutil.which(name)]


class Page:
    """One tab. `driver` is Selenium's, for whatever has no method here."""

    def __init__(self, driver):
        self.driver = driver

    def open(self, target):
        """A URL, or a file's path."""
        self.driver.get(target if isinstance(target, str) else target.resolve().as_uri())

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def find(self, selector):
        """The first element that matches, once there is one."""
        return self.until(lambda: self.all(selector), selector)[0]

    def texts(self, selector):
        """Read in one step, so that a page that redraws itself cannot change in between."""
        return self.run(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    def press(self, *keys):
        """Types into whatever has the focus."""
        self.driver.switch_to.active_element.send_keys(*keys)

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def until(self, condition, what):
        return WebDriverWait(self.driver, PATIENCE_S, 0.05).until(lambda _: condition(), f"waited for {what}")

    def errors(self):
        """Exceptions, failed loads and refusals by the content policy, since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]

    def screenshot(self, path):
        path.write_bytes(self.driver.get_screenshot_as_png())


@contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    # Chromium has no sandbox for root, which CI containers run as.
    for flag in (*_FLAGS, *(["--no-sandbox"] if os.geteuid() == 0 else [])):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # With the driver's path given, Selenium downloads nothing.
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        page = Page(driver)
        page.resize(*LAPTOP)
        yield page
