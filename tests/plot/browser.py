"""Debian's Chromium, driven through its own chromedriver. Nothing is downloaded."""

import json
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

FLAGS = (
    "--headless=new",
    "--window-size=1100,700",
    # Chromium's sandbox does not start for root, as which CI runs. Only our own pages are opened.
    "--no-sandbox",
    "--disable-dev-shm-usage",
    # WebGL with no graphics card. Drawing the rest of the page that way too would be slow.
    "--use-angle=swiftshader-webgl",
    "--disable-gpu-compositing",
    "--disable-gpu-rasterization",
    "--disable-accelerated-2d-canvas",
    "--disable-smooth-scrolling",
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)


class Browser:
    """One tab, with all that its page has logged and asked for."""

    def __init__(self, driver):
        self.driver, self.run = driver, driver.execute_script

    def open(self, path):
        self.complaints(), self.requests()
        self.address = Path(path).resolve(strict=True).as_uri()
        self.driver.get(self.address)
        self.until("document.body.dataset.shown === '0'")

    def until(self, condition):
        from selenium.common import TimeoutException
        from selenium.webdriver.support.wait import WebDriverWait

        try:
            WebDriverWait(self.driver, 90, 0.2).until(lambda _: self.run(f"return {condition}"))
        except TimeoutException:
            pytest.fail(f"never true: {condition}; the console has {self.complaints()}")

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def in_sight(self, selector):
        element = self.find(selector)
        self.run("arguments[0].scrollIntoView({block: 'center'})", element)
        return element

    def mouse(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.driver, duration=0)

    def complaints(self):
        """The console's errors since the last call. A breach of the page's policy is one."""
        return [
            line["message"] for line in self.driver.get_log("browser") if line["level"] == "SEVERE"
        ]

    def requests(self):
        """What has been asked for since the last call, other than data that the page holds."""
        events = [json.loads(e["message"])["message"] for e in self.driver.get_log("performance")]
        urls = [
            e["params"]["request"]["url"]
            for e in events
            if e["method"] == "Network.requestWillBeSent"
        ]
        return [url for url in urls if not url.startswith(("data:", "blob:", "chrome:"))]


@contextmanager
def chromium():
    """A browser. Without one the test is skipped, or fails if PYFAR_REQUIRE_BROWSER is set."""
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        give_up = pytest.fail if os.environ.get("PYFAR_REQUIRE_BROWSER") else pytest.skip
        give_up("no browser: apt-get install chromium chromium-driver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in FLAGS:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with pytest.MonkeyPatch.context() as patch:
        # Given the driver's path, Selenium does not start its manager; these hold if it ever did.
        patch.setenv("SE_OFFLINE", "true")
        patch.setenv("SE_AVOID_STATS", "true")
        # The driver listens on this machine, which no proxy could reach.
        patch.setenv("no_proxy", "localhost,127.0.0.1")
        with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
            yield Browser(running)
