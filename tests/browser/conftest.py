import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import Analyst, find_chromium, launch, server


@pytest.fixture(scope="package")
def browser():
    if find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH.")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="package")
def address(browser):
    with server() as url:
        yield url


@pytest.fixture
def visit(browser):
    """Open an address in a new browser session."""
    contexts = []

    def open_session(url, width=1280, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, **options))
        analyst = Analyst(contexts[-1].new_page())
        analyst.open(url)
        return analyst

    yield open_session
    for context in contexts:
        context.close()
