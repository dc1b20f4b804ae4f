import re

import pytest
from browser import browse
from oracles import ROOT
from playwright.sync_api import expect

from dtcode.reading import datasets

expect.set_options(timeout=120_000)  # a busy machine can need more than the default 5 s


@pytest.fixture(scope="session")
def site():
    with browse(ROOT / "_build" / "html") as opened:
        yield opened


@pytest.fixture
def has_touch():
    return True


@pytest.fixture
def page(site, has_touch):
    """A browser tab that fails the test on an error, or a request that leaves the site."""
    browser, base = site
    context, faults = browser.new_context(base_url=base, has_touch=has_touch), []
    # The tests answer for DTDA's address themselves. The browser can reach no such host.
    local = (
        base.removesuffix("project/"),
        "data:",
        "blob:",
        "file:",
        datasets._SOURCES[0].format(name=""),
    )

    def report(fault, address):
        # Jupyter asks for icons that it does not ship, and for any path in an error.
        if not re.search("favicon|/api/contents/.+/all.json|/api/contents/lib/", address):
            faults.append(fault)

    context.on("weberror", lambda event: faults.append(event.error))
    context.on("console", lambda m: m.type == "error" and report(m, m.location["url"]))
    context.on("request", lambda r: r.url.startswith(local) or faults.append(r))
    context.on("response", lambda r: r.status < 400 or report(r, r.url))
    yield context.new_page()
    context.close()
    assert not faults
