import pytest

from connectors.archive import Archive
from tests.standins import StandIns


@pytest.fixture
def net():
    with StandIns() as standins:
        yield standins


@pytest.fixture
def archive(tmp_path):
    return Archive(tmp_path / "archive")
