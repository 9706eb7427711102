import os
from pathlib import Path

import pytest
from hypothesis import settings

from flows.runtime.prefect_environment import switch_off_telemetry
from tests.homes import User
from tests.standins import StandIns

pytest_plugins = [
    "tests.fixtures.book",
    "tests.fixtures.firms",
    "tests.fixtures.loans",
    "tests.fixtures.market",
    "tests.fixtures.private",
    "tests.fixtures.reported",
    "tests.fixtures.scored",
    "tests.fixtures.team",
    "tests.fixtures.world",
]

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("quick")

for name in list(os.environ):
    secret_or_home = name.startswith(("BMVRISK_", "PREFECT_")) and name != "BMVRISK_TEST_DATA"
    if secret_or_home or name.lower().endswith("_proxy"):
        del os.environ[name]
switch_off_telemetry()

# Every home, and every `tmp_path`, comes from the first.
_SLOW_FIXTURES = {"tmp_path_factory", "real_data", "net"}


def pytest_itemcollected(item):
    if _SLOW_FIXTURES & set(item.fixturenames) and not item.get_closest_marker("quick"):
        item.add_marker(pytest.mark.slow)


@pytest.fixture
def user(tmp_path):
    """Someone with a new home that holds only the issuers that they import."""
    return User(tmp_path / "home")


@pytest.fixture
def net():
    with StandIns() as standins:
        yield standins


@pytest.fixture(scope="session")
def real_data():
    """The folder of third-party data, which may not be committed."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BMVRISK_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("the real market data is absent: set BMVRISK_TEST_DATA to its folder")
    return folder
