"""The site that `make docs` has built, in a real browser. `make test-docs` runs this."""

import pytest
from selenium.webdriver.support.ui import WebDriverWait

from support.browser import complaints, open_browser, requests
from support.doc_examples import CHECKOUT

SITE = CHECKOUT / "build/docs"
DOCS = CHECKOUT / "docs"
PAGES = sorted([*DOCS.rglob("*.md"), *DOCS.rglob("*.rst")])


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("profile")) as session:
        yield session


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((one) => one.textContent)"
    return browser.execute_script(script, selector)


@pytest.mark.parametrize("source", PAGES, ids=lambda source: source.stem)
def test_a_page_needs_no_network_and_typesets_every_equation(browser, source):
    page = (SITE / source.relative_to(DOCS)).with_suffix(".html").as_uri()
    browser.get(page)
    browser.execute_script("return window.MathJax?.startup.promise.then(() => null)")

    assert texts(browser, "h1")
    assert (
        len(texts(browser, "div.math mjx-container")) == source.read_text("utf-8").count("$$") / 2
    )
    # MathJax shows bad syntax as an error, and an unknown command as red text.
    assert texts(browser, "mjx-merror, mjx-container [mathcolor=red]") == []
    asked_for = requests(browser, page)
    assert page in asked_for
    assert [url for url in asked_for if not url.startswith(SITE.as_uri())] == []
    assert complaints(browser) == []


def test_a_search_finds_both_a_page_and_a_function(browser):
    browser.get((SITE / "search.html").as_uri() + "?q=decay_height")
    expected = {"trapwave.accessor.Accessor.decay_height", "Python API"}
    WebDriverWait(browser, 30).until(lambda _: expected < set(texts(browser, "ul.search a")))
