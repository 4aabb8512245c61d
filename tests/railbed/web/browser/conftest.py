import pytest

from headless import LAPTOP, absent, chromium
from support import missing


@pytest.fixture(scope="session")
def _browser():
    if programs := absent():
        missing(f"{' and '.join(programs)} not installed (Debian: chromium, chromium-driver)")
    with chromium() as page:
        yield page


@pytest.fixture
def page(_browser):
    """A blank tab at laptop size. The test fails if the browser has logged an error by its end."""
    _browser.resize(*LAPTOP)
    yield _browser
    errors = _browser.errors()
    _browser.open("about:blank")
    # What a page logs on being left, with its server gone, is not for the next test.
    _browser.errors()
    assert errors == []
