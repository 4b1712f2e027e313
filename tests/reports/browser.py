"""Headless Chromium, with everything that a page logs or asks for."""

import contextlib
import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextlib.contextmanager
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@contextlib.contextmanager
def explorer(browser, folder, width=1280, height=720, address=""):
    """The page, once it is ready. On leaving, it must have logged nothing and fetched nothing."""
    url, events = (folder / "output/latest/explorer.html").as_uri(), []
    page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
    try:
        page.goto(url + address)
        page.wait_for_selector("body[data-ready]")
        yield page
    finally:
        page.close()
        assert set(events) == {url}, events


def settled(page):
    """Wait until the page has followed its address, which it does in a task of its own."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")


def search(page, text):
    page.fill("#query", text)
    page.press("#query", "Enter")
    settled(page)


def go(page, address):
    page.evaluate("(address) => { location.hash = address }", address)
    settled(page)
