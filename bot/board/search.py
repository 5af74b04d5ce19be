"""A search of the stored incidents, as the page and the API both take it."""

from datetime import date, datetime, time, timedelta

from pydantic import BaseModel, Field

from bot.board.context import Board
from bot.errors import UserError
from storage.archive import StoredIncident, storable

MOST_WORDS = 20


class Search(BaseModel):
    since: str = Field("", description="The first day, as 2026-03-04, in the department's time zone.")
    until: str = Field("", description="The last day.")
    unit: str = Field("", max_length=80, description="A call sign, such as Engine 3 or E3.")
    words: str = Field("", max_length=400, description="All must be in the name, nature, address or traffic.")
    offset: int = Field(0, ge=0, description="How many to pass over.")

    def run(self, board: Board, limit: int, open: bool | None = None) -> tuple[list[StoredIncident], bool]:
        """The incidents, newest first, and whether there are more."""
        first, last = day("since", self.since), day("until", self.until)
        if first and last and last < first:
            raise UserError(f"The last day, {last}, is before the first, {first}. Swap them.")
        if len(self.words.split()) > MOST_WORDS:
            raise UserError(f"Search for at most {MOST_WORDS} words.")
        zone, unit = board.engine.profile.zone, storable(self.unit).strip()
        found = board.archive.incidents(
            since=datetime.combine(first, time.min, zone) if first else None,
            before=datetime.combine(last + timedelta(days=1), time.min, zone) if last else None,
            unit=(board.engine.call_sign(unit) or unit) if unit else None,
            words=self.words,
            open=open,
            limit=limit + 1,
            offset=self.offset,
        )
        return found[:limit], len(found) > limit


def day(name: str, words: str) -> date | None:
    if not words.strip():
        return None
    try:
        parsed = date.fromisoformat(words.strip())
    except ValueError:
        parsed = date.min
    if not 1900 <= parsed.year < 9000:
        raise UserError(f"{name}: “{words[:40]}” is not a day. Write year-month-day, as in 2026-03-04.")
    return parsed
