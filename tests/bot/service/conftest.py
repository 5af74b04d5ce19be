import pytest

from tests.bot.service.station import Station
from tests.postgres import db_url, postgres

__all__ = ["db_url", "postgres"]


@pytest.fixture
def station(db_url):
    with Station(db_url) as station:
        yield station
