from tests.bot.service.conftest import db_url, postgres, station

__all__ = ["db_url", "postgres", "station"]
