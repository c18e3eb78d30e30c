"""A real Chromium, with no way out to the network, that notes what a page logs and asks for."""

import json
import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

from selenium.webdriver import Chrome, ChromeOptions, ChromeService
from selenium.webdriver.support.wait import WebDriverWait
from tools import require

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
WIDE, NARROW = 1280, 340  # CSS pixels
MARKUP = "'\"><marquee><img src=x onerror=console.log(1)>&amp;{{ 7 }}<!--"  # as a file's name


@contextmanager
def chromium():
    """Selenium is handed both programs, so it never starts its manager, which downloads."""
    options = ChromeOptions()
    options.binary_location = require(shutil.which("chromium"), "chromium")
    driver = require(shutil.which("chromedriver"), "chromedriver")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with tempfile.TemporaryDirectory() as saved, Browser(options, ChromeService(driver)) as browser:
        browser.downloads = Path(saved)
        yield browser


class Browser(Chrome):
    def open(self, path, width=WIDE, height=900):
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.get("about:blank")
        self.complaints(), self.requests()  # of the page before
        self.get(path.absolute().as_uri())

    def one(self, selector):
        return self.find_element("css selector", selector)

    def all(self, selector):
        return self.find_elements("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return [text.strip() for text in self.execute_script(script, selector)]

    def until(self, condition):
        """The first true value of `condition()`, which has ten seconds to give one."""
        return WebDriverWait(self, 10, poll_frequency=0.02).until(lambda _: condition())

    def downloaded(self, click):
        """The path of the file that `click()` saves, under the name that the page gave it."""
        folder = Path(tempfile.mkdtemp(dir=self.downloads))
        behaviour = {"behavior": "allow", "downloadPath": str(folder)}
        self.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
        click()

        def finished():
            found = list(folder.iterdir())
            unfinished = any(path.suffix == ".crdownload" or path.name[0] == "." for path in found)
            return len(found) == 1 and not unfinished and found[0].stat().st_size and found[0]

        return self.until(finished)

    def complaints(self):
        """What the console has got since this was last asked."""
        return [entry["message"] for entry in self.get_log("browser")]

    def requests(self):
        """Likewise every address asked for, but those that hold their own data."""
        events = (json.loads(entry["message"])["message"] for entry in self.get_log("performance"))
        asked = (e["params"] for e in events if e["method"] == "Network.requestWillBeSent")
        urls = {request["request"]["url"] for request in asked}
        return {url for url in urls if not url.startswith("data:")}

    def broken_pictures(self):
        return self.execute_script(
            """const shown = [...document.images].filter((image) => image.src);
            const failed = (image) => image.decode().then(() => [], () => [image.alt]);
            return Promise.all(shown.map(failed)).then((names) => names.flat());"""
        )

    def overflow(self):
        """The pixels that a reader would have to scroll sideways."""
        page = "document.documentElement"
        return self.execute_script(f"return {page}.scrollWidth - {page}.clientWidth")
