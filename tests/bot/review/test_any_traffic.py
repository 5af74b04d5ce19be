import json

from hypothesis import given, settings
from hypothesis import strategies as st

from bot.review.documents import Format, render
from tests.bot.review.reviewing import APARTMENT, Page, reviews_of

SAID = [line[9:] for line in APARTMENT.read_text().splitlines()] + [
    "Battalion 1: undo",
    "Engine 1: disregard my last",
    "Sam: Mayday mayday",
    "Battalion 1: All units evacuate the building, we are going defensive",
    "Dispatch: Engine 9, respond to a car fire at 2 Pine Road",
]
GAPS = st.sampled_from([0, 3, 20, 45, 700, 4000])


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(GAPS, st.sampled_from(SAID)), min_size=1, max_size=20))
def test_traffic_in_any_order_is_reviewed_with_no_line_lost(traffic):
    clock, text = 0, ""
    for gap, words in traffic:
        clock += gap
        text += f"{clock // 3600:02}:{clock // 60 % 60:02}:{clock % 60:02} {words}\n"
    reviews = reviews_of(text)
    incidents = json.loads(render(reviews, Format.JSON).content)["incidents"]
    assert sorted(line["line"] for each in incidents for line in each["lines"]) == list(range(1, len(traffic) + 1))
    page = Page(reviews)
    assert set(page.values("href")) - {"data:,"} <= {f"#{each}" for each in page.values("id")}
    assert all(float(width) >= 0 for width in page.values("width"))
    for format in (Format.CSV, Format.ICS201, Format.ICS214):
        assert render(reviews, format).content
