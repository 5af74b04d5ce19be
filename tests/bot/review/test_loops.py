from bot.review.loops import Outcome
from tests.bot.review.reviewing import ARRIVAL, review_of, row_of

ORDER = ARRIVAL + "14:01:00 Engine 1: Engine 2 from Command, take a line to the second floor for fire attack\n"
LATER = "14:05:00 Engine 1: Dispatch from Command, run-down\n"


def outcomes(text):
    return [(loop.party, loop.entry.number, loop.outcome) for loop in review_of(text).loops]


def test_a_late_answer_is_one_missed_loop():
    text = ORDER + "14:01:50 Engine 2: Engine 2 copies, line to the second floor for fire attack\n"
    assert outcomes(text) == [("Engine 2", 2, Outcome.LATE)]


def test_a_report_that_command_never_acknowledged_is_traced_to_its_line():
    text = ARRIVAL + "14:01:00 Engine 2: Command from Engine 2, water on the fire\n" + LATER
    assert outcomes(text) == [("Command", 2, Outcome.LAPSED)]


def test_an_order_cut_short_by_a_mayday_counts_against_nobody():
    text = ORDER + "14:01:05 Engine 3: Mayday mayday, Engine 3, lost in the basement\n" + LATER
    assert outcomes(text) == [("Engine 2", 2, Outcome.CUT_SHORT)]
    assert all(row.loops.total == 0 for row in review_of(text).figures)


def test_each_unit_owes_its_own_answer_to_a_shared_order():
    text = ARRIVAL + (
        "14:01:00 Engine 1: Engine 2 and Ladder 1 from Command, primary search on the first floor\n"
        "14:01:05 Ladder 1: Ladder 1 copies, primary search on the first floor\n"
    )
    assert outcomes(text + LATER) == [("Ladder 1", 3, Outcome.CLOSED), ("Engine 2", 2, Outcome.LAPSED)]


def test_a_dispatcher_is_credited_and_the_bot_is_not():
    assert outcomes(ARRIVAL) == []
    answered = review_of(ARRIVAL + "14:00:10 Dispatch: Copy, Engine 1 on scene, working fire, offensive\n")
    assert len(row_of(answered, "Dispatch").loops.met) == 1


def test_command_is_not_faulted_for_ignoring_routine_traffic_in_an_emergency():
    text = ARRIVAL + (
        "14:01:00 Engine 1: Dispatch from Command, emergency traffic\n"
        "14:02:00 Medic 2: Command from Medic 2, we have bottled water at the corner\n"
    )
    assert outcomes(text + LATER) == [("Command", 3, Outcome.CUT_SHORT)]


def test_loops_are_not_scored_without_times():
    review = review_of(f"{ARRIVAL[9:]}Engine 2: Command from Engine 2, water on the fire\nEngine 1: Command copies\n")
    assert [loop.outcome for loop in review.loops] == [Outcome.CLOSED]
    assert all(row.loops.total == 0 for row in review.figures)
