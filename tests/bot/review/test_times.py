from datetime import date

from tests.bot.review.reviewing import ARRIVAL, apartment, key_time, numbers, review_of

CREWS = ARRIVAL + (
    "14:01:00 Engine 2: Engine 2 on scene\n"
    "14:01:10 Engine 1: Engine 2 from Command, take a line to the first floor for fire attack\n"
    "14:01:15 Engine 2: Line to the first floor, fire attack\n"
)
MAYDAY = "14:03:00 Engine 2: Mayday mayday, Engine 2, trapped in the basement\n"
ROLL_CALL = "14:03:00 Engine 1: Command to all units, give me a PAR\n"


def test_key_times_are_measured_between_their_lines():
    measured = {time.key: (time.seconds, *numbers([time.start, time.end])) for time in apartment().key_times}
    assert measured == {
        "turnout": (52, 1, 2),
        "travel": (218, 2, 8),
        "first_water": (190, 8, 19),
        "all_clear": (408, 8, 28),
        "under_control": (1170, 8, 49),
        "mayday_acknowledged": (7, 30, 31),
        "full_par": (42, 38, 43),
    }


def test_each_unit_has_its_turnout_and_staging_ends_its_travel():
    engine = next(unit for unit in apartment().responses if unit.unit == "Engine 7")
    assert (engine.turnout, engine.travel, engine.cleared.number) == (125, 365, 50)


def test_a_time_over_its_target_is_marked():
    review = review_of("14:00:00 Dispatch: Engine 1, respond to a house fire\n14:03:00 Engine 1: Engine 1 responding\n")
    assert key_time(review, "turnout").over
    assert not key_time(apartment(), "turnout").over


def test_what_was_not_heard_has_no_figure():
    assert [time.seconds for time in review_of(ARRIVAL).key_times] == [None] * 7


def test_an_unanswered_mayday_is_the_first_thing_to_practise():
    review = review_of(CREWS + MAYDAY + "14:04:00 Engine 2: Can anyone hear me\n")
    assert key_time(review, "mayday_acknowledged").failed
    assert review.to_practise[0].evidence == "Engine 2's mayday was not heard to be acknowledged."
    assert "no clearing was heard" in " ".join(sentence.text for sentence in review.summary)


def test_a_late_answer_to_a_mayday_is_not_praised():
    review = review_of(CREWS + MAYDAY + "14:03:40 Engine 1: Engine 2, Command copies your mayday\n")
    assert review.to_practise[0].evidence == "Engine 2's mayday was acknowledged after 40 s."
    assert not any("trouble" in lesson.title for lesson in review.done_well)


def test_a_roll_call_with_someone_missing_is_not_a_full_par():
    review = review_of(CREWS + ROLL_CALL + "14:03:10 Engine 2: Engine 2 does not have PAR, one firefighter missing\n")
    assert key_time(review, "full_par").failed
    assert not any("accounted" in lesson.title for lesson in review.done_well)


def test_times_are_true_across_a_change_of_clocks(tmp_path):
    profile = tmp_path / "east.toml"
    profile.write_text('extends = "default"\ntime_zone = "America/New_York"\n')
    text = "01:59:30 Dispatch: Engine 1, respond to a house fire\n03:00:20 Engine 1: Engine 1 responding\n"
    assert key_time(review_of(text, day=date(2026, 3, 8), profile=str(profile)), "turnout").seconds == 50


def test_distress_that_becomes_a_mayday_is_answered_with_it():
    review = review_of(
        CREWS
        + "14:02:55 Engine 2: Command from Engine 2, I'm lost and can't find the hose\n"
        + MAYDAY
        + "14:03:05 Engine 1: Engine 2, Command copies your mayday\n"
    )
    assert [(trouble.kind, trouble.acknowledged.number) for trouble in review.troubles] == [
        ("distress", 7),
        ("mayday", 7),
    ]
