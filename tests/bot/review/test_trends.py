from datetime import date

import pytest

from bot.review.documents import Format, render
from bot.review.trends import trends
from tests.bot.review.reviewing import ARRIVAL, Page, review_of

DRILL = ARRIVAL + "14:00:30 Engine 1: Dispatch from Command, this is a drill\n"


def call(turnout, day):
    text = f"14:00:00 Dispatch: Engine 1, respond to a house fire\n14:00:{turnout} Engine 1: Engine 1 responding\n"
    return review_of(text, day=day)


def test_months_and_units_are_summed():
    march, april = date(2026, 3, 4), date(2026, 4, 1)
    summed = trends([call(50, april), call(20, march), call(40, march), call(10, None)])
    months = [(month.name, month.incidents, month.turnout) for month in summed.months]
    assert months == [("2026-03", [2, 3], 30), ("2026-04", [1], 50), ("No date", [4], 10)]
    assert [(unit.name, unit.transmissions) for unit in summed.units] == [("Engine 1", 4), ("Dispatch", 4)]


def test_drills_count_only_when_there_is_nothing_else():
    mixed = trends([review_of(DRILL), review_of(ARRIVAL)])
    assert (mixed.overall.incidents, mixed.drills_left_out) == ([2], 1)
    assert "Trends over 2 drills" in Page([review_of(DRILL)] * 2).text


@pytest.mark.parametrize("format", [format for format in Format if format is not Format.NERIS])
def test_a_drill_is_labelled_in_every_format(format):
    assert b"DRILL" in render([review_of(DRILL)], format).content
    assert b"DRILL" not in render([review_of(ARRIVAL)], format).content


def test_an_unanswered_mayday_leads_the_trends():
    mayday = review_of(ARRIVAL + "14:03:00 Engine 2: Mayday mayday, Engine 2, trapped in the basement\n")
    text = Page([review_of(ARRIVAL), mayday]).text
    assert "Most worth practicing Answer a crew in trouble at onceIn 1 incident." in text
