"""Settles which day each written date means. The order of day and month is never guessed."""

from collections.abc import Sequence
from datetime import date, datetime

from bot.transcripts.source import Source
from bot.transcripts.stamps import Day

_YEARS = range(1900, 2200)


def resolve_days(written: Sequence[tuple[int, Day]], source: Source) -> dict[Day, date]:
    """`written` is each date with the number of its line, in the file's order."""
    swap = _day_comes_first([(number, day) for number, day in written if day.either_way], source)
    days: dict[Day, date] = {}
    last = source.options.day
    for number, day in written:
        if day not in days:
            month, of_month = (day.day, day.month) if swap and day.either_way else (day.month, day.day)
            year = day.year if day.year is not None else _assumed_year(month, of_month, last, source)
            if day.year is None and last is None:
                source.note(f"the date has no year, so {year} is assumed; give --date to change it", number)
            try:
                if year not in _YEARS:
                    raise ValueError("the year is out of range")
                days[day] = date(year, month, of_month)
            except ValueError as error:
                mend = "Correct it, or check --date-order" if day.either_way else "Correct it"
                raise source.error(f"{day.written} is not a date ({error}). {mend}.", number) from error
        last = days[day]
    return days


def _assumed_year(month: int, day: int, last: date | None, source: Source) -> int:
    if last:
        return last.year + (last.month - month > 6) - (month - last.month > 10)
    today = datetime.now(source.options.zone)
    return today.year - ((month, day) > (today.month, today.day))


def _day_comes_first(written: Sequence[tuple[int, Day]], source: Source) -> bool:
    if source.options.date_order:
        return source.options.date_order == "dmy"
    day_first = next(((number, day) for number, day in written if day.month > 12 >= day.day), None)
    month_first = next(((number, day) for number, day in written if day.day > 12 >= day.month), None)
    if day_first and month_first:
        raise source.error(
            f"{day_first[1].written} has the day first, but {month_first[1].written} in {source.unit} "
            f"{month_first[0]} has the month first. Write the dates one way.",
            day_first[0],
        )
    if day_first or month_first:
        return day_first is not None
    for number, day in written:
        if day.month == day.day or not (0 < day.month <= 12 and 0 < day.day <= 12):
            continue
        if (given := source.options.day) and {given.month, given.day} == {day.month, day.day}:
            return given.day == day.month
        one, other = date(2000, day.month, day.day), date(2000, day.day, day.month)
        raise source.error(
            f"{day.written} could be {one:%B} {one.day} or {other:%B} {other.day}. "
            "Give --date-order mdy (month first) or --date-order dmy (day first).",
            number,
        )
    return False
