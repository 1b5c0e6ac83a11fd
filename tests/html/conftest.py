import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.html.building import render

# Without these, Chromium contacts its vendor at every start.
QUIET = ["--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update"]
QUIET += ["--disable-sync", "--disable-gpu"]


# Playwright keeps an event loop running in this thread, which must be gone before other tests start theirs.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("no chromium on PATH: install it to test the HTML report in a browser")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET, chromium_sandbox=not is_root)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the report of a result. The test fails if the page logs an error or asks for anything but itself."""
    contexts, mishaps = [], []

    def visit(result, properties, **options):
        path = tmp_path / f"report-{len(contexts)}.html"
        path.write_text(render(result, properties))
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", mishaps.append)
        page.on("dialog", mishaps.append)
        page.on("console", lambda message: mishaps.append(message.text))
        page.on("request", lambda request: request.url == path.as_uri() or mishaps.append(request.url))
        page.goto(path.as_uri())
        return page

    yield visit
    for context in contexts:
        context.close()
    assert mishaps == []
