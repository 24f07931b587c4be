# SPDX-License-Identifier: GPL-2.0
"""Headless Chromium, driven by its DevTools protocol over a pair of pipes."""

import base64
import json
import os
import select
import signal
import subprocess
from pathlib import Path
from typing import Any

from lab.net import wait_for

PATIENCE = 60
# Its own sandbox refuses root and most containers. It only ever loads our page, from loopback.
COMMAND = ["chromium-headless-shell", "--no-sandbox", "--remote-debugging-pipe", "--disable-gpu",
           "--disable-dev-shm-usage", "--disable-background-networking", "--no-proxy-server",
           "--disable-component-update", "--hide-scrollbars",
           "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Browser:
    def __init__(self, folder: Path) -> None:
        self.events: list[Any] = []
        self._last_id, self._received = 0, b""
        with (folder / "chromium.log").open("w") as log:
            # Chromium reads descriptor 3, and writes 4.
            self._process = subprocess.Popen(
                ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >&2', "sh", *COMMAND,
                 f"--user-data-dir={folder}/profile"], env=os.environ | {"HOME": str(folder)},
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, start_new_session=True)

    def _receive(self) -> Any:
        assert self._process.stdout
        while b"\0" not in self._received:
            if not select.select([self._process.stdout], [], [], PATIENCE)[0]:
                raise TimeoutError("Chromium does not answer")
            more = os.read(self._process.stdout.fileno(), 1 << 20)
            if not more:
                raise RuntimeError("Chromium has ended")
            self._received += more
        message, self._received = self._received.split(b"\0", 1)
        return json.loads(message)

    def call(self, method: str, session: str | None = None, **parameters: Any) -> Any:
        assert self._process.stdin
        self._last_id += 1
        request = {"id": self._last_id, "method": method, "params": parameters}
        self._process.stdin.write(
            json.dumps(request | ({"sessionId": session} if session else {})).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != self._last_id:
            self.events.append(answer)
        if "error" in answer:
            raise RuntimeError(f"{method}: {answer['error']}")
        return answer["result"]

    def close(self) -> None:
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()


class Tab:
    """A page, used as a person would: by what it shows, with mouse and keyboard."""

    def __init__(self, browser: Browser, url: str, width: int = 1280, height: int = 900) -> None:
        self._browser = browser
        self._target = browser.call("Target.createTarget", url="about:blank")["targetId"]
        self._session = browser.call("Target.attachToTarget", targetId=self._target,
                                     flatten=True)["sessionId"]
        for domain in "Runtime", "Log", "Network", "Page":
            self.call(f"{domain}.enable")
        self.resize(width, height)
        self.load(url)

    def call(self, method: str, **parameters: Any) -> Any:
        return self._browser.call(method, self._session, **parameters)

    def load(self, url: str) -> None:
        self.call("Page.navigate", url=url)

    def reload(self) -> None:
        """Returns once the new page has replaced the old, which fails every question meanwhile."""
        def arrived() -> bool:
            self._browser.call("Browser.getVersion")    # reads the events before its answer
            return len(self._events("Page.frameNavigated")) > before

        before = len(self._events("Page.frameNavigated"))
        self.call("Page.reload")
        wait_for(arrived, "the new page", PATIENCE)

    def resize(self, width: int, height: int) -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)

    def colours(self, scheme: str) -> None:
        self.call("Emulation.setEmulatedMedia",
                  features=[{"name": "prefers-color-scheme", "value": scheme}])

    def evaluate(self, expression: str) -> Any:
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True,
                           awaitPromise=True)
        if "exceptionDetails" in answer:
            raise RuntimeError(answer["result"].get("description", answer))
        return answer["result"].get("value")

    def each(self, selector: str, expression: str = "e.textContent") -> list[Any]:
        """The expression's value for every visible element `e` that matches."""
        return list(self.evaluate(
            f"[...document.querySelectorAll({json.dumps(selector)})]"
            f".filter(e => e.checkVisibility()).map(e => {expression})"))

    def rows(self, selector: str) -> list[list[str]]:
        return self.each(f"{selector} tbody tr", "[...e.cells].map(cell => cell.textContent)")

    def wait(self, selector: str, text: str = "") -> None:
        """Until such an element is visible, with that in its text."""
        try:
            wait_for(lambda: any(text in found for found in self.each(selector)),
                     f"{text!r} in {selector}", PATIENCE)
        except TimeoutError as error:
            raise TimeoutError(f"{error}; the page has {self.each('body', 'e.innerText')} and "
                               f"the faults {self.faults()}") from None

    def click(self, selector: str) -> None:
        x, y = self.evaluate(f"""{{
            const element = document.querySelector({json.dumps(selector)});
            element.scrollIntoView({{block: "center", inline: "center"}});
            const box = element.getBoundingClientRect();
            [box.x + box.width / 2, box.y + box.height / 2] }}""")
        for kind in "mousePressed", "mouseReleased":
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def enter(self, selector: str, text: str) -> None:
        """Type over what a field has, and press Enter."""
        self.click(selector)
        self.evaluate("document.activeElement.select()")
        self.call("Input.insertText", text=text)
        self.call("Input.dispatchKeyEvent", type="keyDown", key="Enter", text="\r",
                  windowsVirtualKeyCode=13)

    def screenshot(self, path: Path) -> None:
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))

    def _events(self, method: str) -> list[Any]:
        return [event["params"] for event in self._browser.events
                if event.get("sessionId") == self._session and event.get("method") == method]

    def urls(self) -> set[str]:
        """All that the page has asked for."""
        return {event["request"]["url"] for event in self._events("Network.requestWillBeSent")}

    def faults(self) -> list[Any]:
        """Exceptions, console output and breaches of the security policy; no failed requests."""
        thrown = self._events("Runtime.exceptionThrown")
        return thrown + self._events("Runtime.consoleAPICalled") + [
            event["entry"] for event in self._events("Log.entryAdded")
            if event["entry"]["level"] in ("warning", "error")
            and event["entry"]["source"] != "network"]

    def close(self) -> None:
        self._browser.call("Target.closeTarget", targetId=self._target)
