import os
import shutil
from contextlib import ExitStack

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


@pytest.fixture(scope="module")
def shared_page(browser):
    """A new page costs more than most tests do, and a report keeps nothing from one load to the next."""
    return browser.new_context(offline=True).new_page()


@pytest.fixture
def visit(browser, shared_page, tmp_path):
    """Opens the report of a result. The test fails if the page logs an error or asks for anything but itself."""
    path, mishaps = tmp_path / "report.html", []
    listeners = {
        "pageerror": lambda error: mishaps.append(error),
        "dialog": lambda dialog: mishaps.append(dialog),
        "console": lambda message: mishaps.append(message.text),
        "request": lambda request: request.url == path.as_uri() or mishaps.append(request.url),
    }
    with ExitStack() as stack:

        def visit(result, properties, **options):
            path.write_text(render(result, properties))
            page = shared_page
            if options:
                page = stack.enter_context(browser.new_context(offline=True, **options)).new_page()
            for event, listener in listeners.items():
                page.on(event, listener)
                stack.callback(page.remove_listener, event, listener)
            page.goto(path.as_uri())
            return page

        yield visit
    assert mishaps == []
