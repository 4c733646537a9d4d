import pytest
from playwright.sync_api import sync_playwright

from tests.support.browser import Visitor, launched, running_app


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield launched(playwright)


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    with running_app(folder := tmp_path_factory.mktemp("server")) as address:
        yield address
    assert not list(folder.iterdir())


@pytest.fixture(scope="module")
def profile(browser):
    """The tests share it for its cache, since loading the app's scripts is most of their time."""
    return browser.new_context(viewport={"width": 1366, "height": 768})


@pytest.fixture
def visitor(profile, url):
    page = profile.new_page()
    yield (visitor := Visitor(page, url))
    page.goto(f"{url}/_stcore/health")  # where the app cannot store anything more
    page.evaluate("localStorage.clear()")
    page.close()
    assert visitor.outside_requests == []
