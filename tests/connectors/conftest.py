import pytest

from connectors.archive import Archive


@pytest.fixture
def archive(tmp_path):
    return Archive(tmp_path / "archive")
