import shutil

import pytest

from tests.alerts.market import SETTINGS, add_market
from tests.homes import User


@pytest.fixture(scope="session")
def loaded_home(tmp_path_factory):
    user = User(tmp_path_factory.mktemp("loaded"))
    add_market(user)
    return user.home.root


@pytest.fixture
def analyst(loaded_home, tmp_path):
    """Someone whose home holds the market of `market.py`, not yet scored."""
    return User(shutil.copytree(loaded_home, tmp_path / "home"), SETTINGS)
