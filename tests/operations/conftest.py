import shutil

import pytest

from tests.homes import User
from tests.mail_server import MailServer
from tests.operations.world import EVE, WALKS, World
from tests.standins import StandIns


@pytest.fixture(scope="session")
def home_on_the_eve(tmp_path_factory):
    with StandIns() as net, MailServer() as mail:
        world = World(User(tmp_path_factory.mktemp("eve")), net, mail)
        world.user.give("issuers", {"issuer": list(WALKS), "ticker": [f"{k}.MX" for k in WALKS]})
        world.steps(EVE)
    return world.home.root


@pytest.fixture
def world(home_on_the_eve, tmp_path, net):
    """The eve has been fetched, scored and mailed. The sources now have the day of the fall."""
    with MailServer() as mail:
        world = World(User(shutil.copytree(home_on_the_eve, tmp_path / "home")), net, mail)
        world.advance()
        yield world
