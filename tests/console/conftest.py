import pytest

from tests.support.console import OfflineRecord, Record
from tests.support.postgresql import postgresql


@pytest.fixture(scope="session")
def server():
    with postgresql() as running:
        yield running


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.console)])
def location(request, tmp_path):
    """A database that is still empty."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/record.db"
    return request.getfixturevalue("server").new_database()


@pytest.fixture
def record(location):
    opened = Record(location)
    yield opened
    opened.database.close()


@pytest.fixture
def offline(location):
    opened = OfflineRecord(location)
    yield opened
    opened.database.close()
