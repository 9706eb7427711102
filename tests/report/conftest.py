import shutil
from datetime import UTC, datetime
from unittest import mock

import pytest

from flows import calendar
from flows.demo import load_demo
from tests.homes import User

_QUIET_CHROMIUM = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_SETTINGS = """
[model]
models = ["kmv", "american", "bm"]
[[watchlist]]
name = "market"
[[watchlist]]
name = "<i>loans</i>"
issuers = ["CALIZA", "ESTRENO", "SIESTA", "NIXTAL"]
threshold = 5.5
[sources]
shipped_issuers = false
"""
# The evening of the demo's last day, in Mexico City.
THAT_NIGHT = datetime(2025, 10, 1, 3, tzinfo=UTC)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The fictional market, scored twice a week apart and reported that night. Do not change it."""
    user = User(load_demo(tmp_path_factory.mktemp("report") / "demo").root, _SETTINGS)
    with mock.patch.object(calendar, "now", lambda: THAT_NIGHT.astimezone(calendar.MEXICO_CITY)):
        for day in ("2025-09-23", "2025-09-30"):
            user("score", "--as-of", day)
        user("report")
    return user


@pytest.fixture
def copy(demo, tmp_path):
    """The same, to change at will."""
    return User(shutil.copytree(demo.home.root, tmp_path / "copy"), None)


# Playwright keeps an event loop running, which must end before any other module's tests.
@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("chromium is not on PATH: install it to test the report in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=_QUIET_CHROMIUM)


@pytest.fixture
def page(browser):
    """A tab, offline, on the night of the report. A console error or a request fails the test."""
    faults = []
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 900})
    context.clock.set_fixed_time(THAT_NIGHT)
    tab = context.new_page()
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(str(error)))
    tab.on("request", lambda one: one.is_navigation_request() or faults.append(one.url))
    yield tab
    context.close()
    assert faults == []
