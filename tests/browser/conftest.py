"""A real server, and headless Chromium."""

import shutil
import subprocess

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture
def serve(folder, command):
    """Starts `kinedex view`, and gives its address."""
    servers = []

    def start(*arguments):
        servers.append(
            subprocess.Popen([command.program, "view", "--no-open", *arguments], stdout=subprocess.PIPE, text=True)
        )
        return servers[-1].stdout.readline().strip()

    yield start
    for server in servers:
        server.terminate()
        assert server.wait() == 0


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    assert program, "the map's tests need Chromium on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser):
    """No test may leave an error on it, or ask anything of another machine."""
    context = browser.new_context(
        viewport={"width": 1200, "height": 800}, permissions=["clipboard-read", "clipboard-write"]
    )
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    context.route(
        lambda url: not url.startswith("http://127.0.0.1:"), lambda it: (faults.append(it.request.url), it.abort())
    )
    yield page
    context.close()
    assert faults == []
