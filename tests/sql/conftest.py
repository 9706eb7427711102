import pytest

from tests.sql.scored import scored_demo


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    return scored_demo(tmp_path_factory.getbasetemp() / "scored")
