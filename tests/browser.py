"""Real browsers, with no way out to the network, that note what a page logs and asks for."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.remote.command import Command
from selenium.webdriver.support.wait import WebDriverWait
from tools import require

WIDE, NARROW = 1280, 340  # CSS pixels
MARKUP = "'\"><marquee><img src=x onerror=console.log(1)>&amp;{{ 7 }}<!--"  # as a file's name
CHROMIUM_FLAGS = [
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
FIREFOX_FLAGS = ["--headless", "--marionette", "--remote-allow-system-access"]
FIREFOX_PREFERENCES = {
    "marionette.port": 0,  # any free one, which Firefox then writes into the profile
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,  # no DNS over HTTPS
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "services.settings.server": "data:,#remote-settings-dummy/v1",  # Firefox's word for none
    "app.normandy.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "browser.newtabpage.enabled": False,  # this and the next two only save time
    "browser.startup.page": 0,
    "dom.ipc.processPrelaunch.enabled": False,
    "browser.download.folderList": 2,  # the folder in browser.download.dir
    "browser.download.alwaysOpenPanel": False,
    "browser.download.viewableInternally.enabledTypes": "",
}


@contextmanager
def chromium():
    """Selenium is handed both programs, so it never starts its manager, which downloads."""
    options = webdriver.ChromeOptions()
    options.binary_location = require(shutil.which("chromium"), "chromium")
    service = webdriver.ChromeService(require(shutil.which("chromedriver"), "chromedriver"))
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in CHROMIUM_FLAGS + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with tempfile.TemporaryDirectory() as folder, Chromium(options, service) as browser:
        browser.folder = folder
        yield browser


@contextmanager
def firefox():
    """Debian has no geckodriver, so Firefox is started here, and Selenium is only its client."""
    program = require(shutil.which("firefox-esr") or shutil.which("firefox"), "firefox-esr")
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        lines = (f'user_pref("{k}", {json.dumps(v)});' for k, v in FIREFOX_PREFERENCES.items())
        Path(folder, "user.js").write_text("\n".join(lines))
        command = [program, *FIREFOX_FLAGS, "--profile", folder]
        environment = os.environ | {"HOME": folder, "MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"}
        process = stack.enter_context(subprocess.Popen(command, env=environment))
        stack.callback(process.terminate)
        note = Path(folder, "MarionetteActivePort")
        port = int(until(lambda: note.exists() and note.read_text(), seconds=60))
        connection = stack.enter_context(socket.create_connection(("127.0.0.1", port), 60))
        marionette = Marionette(stack.enter_context(connection.makefile("rwb")))
        browser = Firefox(marionette, options=webdriver.FirefoxOptions())
        browser.folder = folder
        yield browser


def until(condition, seconds=10):
    """The first true value of `condition()`."""
    return WebDriverWait(None, seconds, poll_frequency=0.02).until(lambda _: condition())


class Browser(webdriver.Remote):
    """What tests do in any browser. Each kind has its own `resize`, `save_to` and `complaints`."""

    folder: str  # a temporary one
    until = staticmethod(until)

    def open(self, path, width=WIDE, height=900):
        self.get("about:blank")
        self.resize(width, height)
        self.forget()
        self.get(path.absolute().as_uri())

    def forget(self):
        """Drop what was noted of the pages so far."""
        self.complaints()

    def one(self, selector):
        return self.find_element("css selector", selector)

    def all(self, selector):
        return self.find_elements("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return [text.strip() for text in self.execute_script(script, selector)]

    def downloaded(self, click):
        """The path of the file that `click()` saves, under the name that the page gave it."""
        folder = tempfile.mkdtemp(dir=self.folder)
        self.save_to(folder)
        click()

        def finished():
            match list(Path(folder).iterdir()):
                case [path] if path.suffix not in (".crdownload", ".part") and path.name[0] != ".":
                    return path.stat().st_size and path
            return None

        return until(finished)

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


class Chromium(Browser, webdriver.Chrome):
    def resize(self, width, height):
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)

    def save_to(self, folder):
        behaviour = {"behavior": "allow", "downloadPath": folder}
        self.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)

    def forget(self):
        super().forget()
        self.requests()

    def complaints(self):
        """What the console has got since this was last asked."""
        return [entry["message"] for entry in self.get_log("browser")]

    def requests(self):
        """Likewise every address asked for, but those that hold their own data."""
        events = (json.loads(entry["message"])["message"] for entry in self.get_log("performance"))
        asked = (e["params"] for e in events if e["method"] == "Network.requestWillBeSent")
        urls = {request["request"]["url"] for request in asked}
        return {url for url in urls if not url.startswith("data:")}


class Firefox(Browser):
    def resize(self, width, height):
        """Of the page's frame, since a window cannot be as narrow as a phone."""
        self.set_window_size(width + 100, height + 200)
        frame = f"flex: none; width: {width}px; height: {height}px"
        self._outside_page("gBrowser.selectedBrowser.style.cssText = arguments[0]", frame)
        until(lambda: self.execute_script("return [innerWidth, innerHeight]") == [width, height])

    def save_to(self, folder):
        script = "Services.prefs.setStringPref('browser.download.dir', arguments[0])"
        self._outside_page(script, folder)

    def complaints(self):
        """The pages' errors since this was last asked, with each request that a policy refused."""
        return self._outside_page(
            """const all = Services.console.getMessageArray();
            Services.console.reset();
            const isError = (one) => one instanceof Ci.nsIScriptError && !one.flags;
            const ofPage = (one) => /^(file|blob|data)\\b/.test(one.sourceName);
            return all.filter(isError).filter(ofPage).map((one) => one.errorMessage);"""
        )

    def _outside_page(self, script, *arguments):
        """Run a script in Firefox's own window."""
        self.execute("Marionette:SetContext", {"value": "chrome"})
        try:
            return self.execute_script(script, *arguments)
        finally:
            self.execute("Marionette:SetContext", {"value": "content"})


class Marionette:
    """Carries Selenium's commands to Firefox. Each message is its length, a colon, and JSON."""

    def __init__(self, stream):
        self.stream = stream
        self._receive()  # its greeting

    def execute(self, command, parameters):
        name = MARIONETTE_NAMES.get(command, command[0].upper() + command[1:])
        if command in (Command.FIND_CHILD_ELEMENT, Command.FIND_CHILD_ELEMENTS):
            parameters["element"] = parameters.pop("id")
        message = json.dumps([0, 0, name if ":" in name else f"WebDriver:{name}", parameters])
        self.stream.write(f"{len(message)}:{message}".encode())
        self.stream.flush()
        _, _, error, result = self._receive()
        if error:
            return {"status": error["error"], "value": error}
        return result if isinstance(result, dict) and "value" in result else {"value": result}

    def _receive(self):
        length = b""
        while (byte := self.stream.read(1)).isdigit():
            length += byte
        if not byte:
            raise ConnectionError("Firefox has ended")
        return json.loads(self.stream.read(int(length)))


MARIONETTE_NAMES = {  # where they differ from Selenium's by more than a capital
    Command.GET: "Navigate",
    Command.GET_CURRENT_URL: "GetCurrentURL",
    Command.GO_BACK: "Back",
    Command.GO_FORWARD: "Forward",
    Command.FIND_CHILD_ELEMENT: "FindElement",
    Command.FIND_CHILD_ELEMENTS: "FindElements",
    Command.W3C_GET_ACTIVE_ELEMENT: "GetActiveElement",
    Command.CLEAR_ELEMENT: "ElementClear",
    Command.CLICK_ELEMENT: "ElementClick",
    Command.SEND_KEYS_TO_ELEMENT: "ElementSendKeys",
    Command.W3C_ACTIONS: "PerformActions",
    Command.W3C_EXECUTE_SCRIPT: "ExecuteScript",
    Command.W3C_EXECUTE_SCRIPT_ASYNC: "ExecuteAsyncScript",
    Command.SCREENSHOT: "TakeScreenshot",
}
