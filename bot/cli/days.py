"""Days given on the command line."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from bot.errors import UserError


def midnight(option: str, day: str, zone: ZoneInfo, *, end: bool = False) -> datetime:
    """The start of a day in the department's time zone, or its end. Only ISO dates are never ambiguous."""
    try:
        parsed = date.fromisoformat(day.strip())
    except ValueError:
        parsed = None
    if parsed is None or not 1900 <= parsed.year < 9000:
        raise UserError(f"{option} {day!r} is not a day. Write year-month-day, as in 2026-03-04.")
    return datetime.combine(parsed + timedelta(days=end), time(), zone)
