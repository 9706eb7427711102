import shutil

import pytest

from flows.home import Home
from tests.scoring.firms import Desk
from warehouse.connection import connect
from warehouse.schema import prepare


@pytest.fixture(scope="session")
def empty_warehouse(tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty")
    prepare(folder / "warehouse.duckdb", folder)
    return folder / "warehouse.duckdb"


@pytest.fixture
def desk(empty_warehouse, tmp_path):
    with connect(shutil.copy(empty_warehouse, tmp_path), read_only=False) as db:
        yield Desk(Home(tmp_path), db)
