"""A real browser, in which a script error, a dialog or a request to another host fails the test."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

PROGRAM = Path(__file__).parents[3] / "run_sim.py"
PATIENCE_MS = 90_000


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("The browser tests need Chromium: apt install chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def open_tab(browser):
    """Tabs of one test share a browser profile, and so its cookies, as a user's tabs do."""
    context, mishaps = browser.new_context(viewport={"width": 1400, "height": 900}), []
    context.set_default_timeout(PATIENCE_MS)
    outside = re.compile(r"^(?!http://127\.0\.0\.1:|file:|data:)")
    context.route(outside, lambda route: (mishaps.append(route.request.url), route.abort()))

    def open_(address):
        tab = context.new_page()
        tab.on("pageerror", mishaps.append)
        tab.on("console", lambda message: message.type == "error" and mishaps.append(message.text))
        tab.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.dismiss()))
        tab.on("websocket", lambda socket: socket.url.startswith("ws://127.0.0.1:") or mishaps.append(socket.url))
        tab.goto(address)
        return tab

    yield open_
    context.close()
    assert mishaps == []


@pytest.fixture(scope="module")
def serving(browser, tmp_path_factory):
    """`with serving(scenario) as address` runs the `view` command, which must end quietly on Ctrl+C."""

    @contextmanager
    def serve(scenario):
        errors = tmp_path_factory.mktemp("view") / "errors.txt"
        words = [sys.executable, PROGRAM, "view", scenario, "--port", "0", "--no-browser"]
        with (
            errors.open("w") as file,
            subprocess.Popen(words, stdout=subprocess.PIPE, stderr=file, text=True) as server,
        ):
            try:
                announced = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())
                assert announced, errors.read_text()
                yield announced[0]
                server.send_signal(signal.SIGINT)
                assert server.wait(60) == 130
            finally:
                server.kill()
        assert errors.read_text() == ""

    return serve
