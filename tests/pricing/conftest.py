import shutil

import pytest

from tests.homes import User
from tests.pricing.book import fill


@pytest.fixture(scope="session")
def reader(tmp_path_factory):
    """Someone whose book is scored. Tests that share this home only read it."""
    owner = User(tmp_path_factory.mktemp("book"))
    fill(owner)
    return owner


@pytest.fixture
def lender(reader, user):
    """The same, in a home of the test's own."""
    shutil.copytree(reader.home.root, user.home.root, dirs_exist_ok=True)
    return user
