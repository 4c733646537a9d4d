import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import Visitor, chromium, running_app


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium())


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    with running_app(folder := tmp_path_factory.mktemp("server")) as address:
        yield address
    assert not list(folder.iterdir())


@pytest.fixture
def visitor(browser, url):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    yield (visitor := Visitor(page, url))
    page.close()
    assert visitor.outside_requests == []
