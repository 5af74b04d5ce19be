"""Working fires, alarm levels, and the other ways of calling and releasing units."""

import pytest

from tests.scenarios.scenario import Played

BARN = """
    00:00 Central: Engine 12-1, Engine 12-2, Tanker 11-1, still alarm, barn fire at 8 Elm Road
    00:20 Engine 12-1: Engine 12-1 responding
    00:25 Tanker 11-1: Tanker 11-1 responding
    00:30 Engine 12-2: Engine 12-2 responding
    04:00 Engine 12-1: Central, Engine 12-1 on scene, assuming Elm Command
"""
BOX = ["Tanker 8-1", "Tanker 8-2", "Ladder 1-5", "Medic 8123"]
SECOND = ["Engine 1-4", "Engine 5-1", "Tanker 16-1", "Tanker 9-1", "Tanker 9-2", "Tower 10-2", "EMS 81", "Support 1"]


def at_the_barn(*requests, before=""):
    """Command's requests are made at 05:00, 05:10 and so on."""
    lines = [f"05:{place}0 Engine 12-1: Central from Command, {words}" for place, words in enumerate(requests)]
    return Played("washtenaw", before + BARN + "\n".join(lines))


def on_scene(profile, unit, nature, *requests):
    lines = [
        f"00:00 Dispatch: {unit}, respond to a {nature} at 8 Elm Street",
        f"00:50 {unit}: Dispatch, {unit} on scene, assuming Elm Command",
        *(f"01:{place}0 {unit}: Dispatch from Command, {words}" for place, words in enumerate(requests)),
    ]
    return Played(profile, "\n".join(lines))


@pytest.mark.parametrize("profile", ["default", "mahoning", "ann-arbor"])
def test_a_working_fire_leaves_the_alarm_alone(profile):
    played = on_scene(profile, "Engine 7", "house fire", "working fire")
    assert (played.state("01:00").stage, played.state("01:00").alarm, played.todos("01:00")) == ("working", 0, [])


def test_sierra_vista_balances_a_working_fire_to_a_first_alarm():
    played = on_scene("sierra-vista", "Engine 362", "fire alarm", "working fire")
    assert played.state("01:00").alarm == 1
    assert played.kinds_due("01:00") == {"Engine": 2, "Ladder": 1, "Medic": 1, "Battalion": 1, "Chief": 1}
    listed = " ".join(played.todos("01:00"))
    assert all(word in listed for word in ("investigator", "police", "gas", "electric", "move-ups"))
    assert played.incident.talk_groups == ["F2"]


def test_what_is_found_chooses_the_table():
    played = on_scene("sierra-vista", "Engine 362", "fall", "working fire in a strip mall")
    assert played.kinds_due("01:00") == {"Engine": 3, "Ladder": 2, "Medic": 1, "Battalion": 1, "Chief": 1}


def test_a_working_hazmat_brings_no_fire_checklist():
    played = on_scene("sierra-vista", "Engine 362", "gas leak", "this is a working hazmat")
    assert (played.state("01:00").stage, played.todos("01:00")) == ("working", [])


def test_white_mountain_pages_a_working_fire():
    played = on_scene("white-mountain", "Engine 211", "dumpster fire", "working fire")
    assert played.state("01:00").alarm == 0
    assert [todo.split()[0] for todo in played.todos("01:00")] == ["Page", "Send", "Call", "Call", "Consider"]


def test_washtenaw_asks_about_the_checklist_the_box_included():
    played = at_the_barn("working fire", "affirmative")
    assert "fill the box" in played.at("05:00").text("prompt")
    assert (played.state("05:00").alarm, played.todos("05:00")) == (0, [])
    assert (played.state("05:10").alarm, played.due("05:10")) == (1, BOX)
    assert "Request the gas company" in played.todos("05:10")


def test_washtenaw_takes_no_for_an_answer():
    played = at_the_barn("working fire", "negative")
    assert (played.state("05:10").alarm, played.todos("05:10")) == (0, [])


def test_the_box_and_the_second_alarm_follow_the_card():
    played = at_the_barn("fill the box", "give me the second box")
    assert (played.due("05:00"), played.due("05:10")) == (BOX, SECOND)


def test_filling_the_box_brings_what_the_still_alarm_left_out():
    played = on_scene("washtenaw", "Engine 11-1", "barn fire", "fill the box")
    assert played.due("01:00") == ["Engine 12-2", "Tanker 11-1", *BOX]


def test_washtenaw_strikes_every_skipped_level():
    played = at_the_barn("give me a third alarm")
    assert played.due("05:00")[:12] == BOX + SECOND
    assert "Ladder 14-1" in played.due("05:00")


@pytest.mark.parametrize("profile", ["default", "mahoning", "ann-arbor", "white-mountain"])
def test_skipped_levels_are_all_struck(profile):
    played = on_scene(profile, "Engine 7", "dumpster fire", "give me a third alarm")
    assert "third alarm, with the first alarm and second alarm" in played.at("01:00").text("repeat_back")


def test_sierra_vista_balances_and_then_strikes_the_greater_alarm():
    played = on_scene("sierra-vista", "Engine 362", "house fire", "give me a second alarm")
    assert played.kinds_due("01:00")["Engine"] == 2 + 1
    assert "Tell the fire chief" in played.todos("01:00")
    third = on_scene("sierra-vista", "Engine 362", "crash", "give me a third alarm medical")
    assert third.kinds_due("01:00")["Medic"] == 2 + 2
    assert "third alarm medical, with the first alarm," in third.at("01:00").text("repeat_back")


def test_the_chief_is_not_told_of_a_first_alarm():
    assert "fire chief" not in on_scene("sierra-vista", "Engine 362", "house fire", "fill the box").all.text()


@pytest.mark.parametrize(
    ("kind", "units", "request_made"),
    [
        ("residential", {"Engine": 1, "Ladder": 1}, "backfill"),
        ("commercial", {"Engine": 1, "Tower": 1}, "EOC"),
        ("medical", {"Engine": 2, "Medic": 2}, "MMRS"),
        ("brush", {"Engine": 2, "Brush": 4, "Medic": 1}, "Forest Service"),
        ("hazmat", {"Engine": 2, "Medic": 1}, "county hazmat team"),
        ("rescue", {"Medic": 1}, "search and rescue"),
    ],
)
def test_sierra_vista_second_alarms_by_type(kind, units, request_made):
    played = on_scene("sierra-vista", "Engine 362", "service call", f"first alarm {kind}", f"second alarm {kind}")
    due = played.kinds_due("01:10")
    assert due.pop("Chief", 0) + due.pop("Battalion", 0) == 1
    assert due == units
    assert request_made in " ".join(played.todos("01:10"))


def test_minus_the_truck():
    assert at_the_barn("second alarm, minus the truck").due("05:00") == [
        unit for unit in BOX + SECOND if unit not in ("Ladder 1-5", "Tower 10-2")
    ]


def test_the_next_due_comes_from_the_card_and_its_place_is_filled_later():
    played = at_the_barn("send my next due tanker", "fill the box")
    assert (played.state("05:00").alarm, played.due("05:00")) == (0, ["Tanker 8-1"])
    assert sorted(played.due("05:10")) == sorted(["Tanker 16-1", *BOX[1:]])


@pytest.mark.parametrize(
    ("words", "due", "todo"),
    [
        ("special call Tower 1-1", ["Tower 1-1"], "Tone out Tower 1-1 (mutual aid, Ann Arbor City)"),
        ("I need another engine", ["Engine 1-4"], "Tone out Engine 1-4 (mutual aid, Ann Arbor City)"),
        ("request mutual aid, a tanker from Salem", ["Tanker 9-1"], "Tone out Tanker 9-1 (mutual aid, Salem)"),
        ("request mutual aid, a tanker from Milan", [], "Send a tanker from Milan"),
        ("special call a ladder from Salem", [], "Send a ladder from Salem"),
    ],
)
def test_special_calls_and_mutual_aid(words, due, todo):
    played = at_the_barn(words)
    assert (played.due("05:00"), played.todos("05:00"), played.state("05:00").alarm) == (due, [todo], 0)


def test_a_special_call_said_twice_brings_one_unit():
    played = at_the_barn("send me a tanker", "send me a tanker", "send me another tanker")
    assert [played.due(time) for time in ("05:00", "05:10", "05:20")] == [["Tanker 8-1"], [], ["Tanker 8-2"]]


def test_with_no_roster_a_special_call_is_the_dispatchers_to_fill():
    assert on_scene("default", "Engine 7", "house fire", "send two more engines").todos("01:00") == ["Send two engines"]


@pytest.mark.parametrize(
    ("before", "reason"),
    [
        ("00:00 Ladder 1-5: Central, Ladder 1-5 is out of service", "Ladder 1-5 out of service"),
        ("00:00 Central: Ladder 1-5, respond to a fall at 3 Pond Road", "Ladder 1-5 on another call"),
    ],
)
def test_a_unit_that_cannot_come_is_passed_over_for_the_next_on_the_card(before, reason):
    played = at_the_barn("fill the box", "second alarm", before=before)
    assert played.due("05:00") == ["Tanker 8-1", "Tanker 8-2", "Tower 10-2", "Medic 8123"]
    assert reason in played.at("05:00").text("dispatch")
    assert "Ladder 14-1" in played.due("05:10")


def test_a_still_alarm_unit_that_was_replaced_is_not_replaced_again():
    played = Played(
        "washtenaw",
        """
        00:00 Engine 12-2: Central, Engine 12-2 is out of service
        00:10 Central: barn fire at 8 Elm Road
        00:50 Engine 12-1: Central, Engine 12-1 on scene, assuming Elm Command, fill the box
        """,
    )
    assert (played.due("00:10"), played.due("00:50")) == (["Engine 12-1", "Engine 1-4", "Tanker 11-1"], BOX)


@pytest.mark.parametrize(("words", "released"), [("in place of Engine 2", True), ("adding ourselves", False)])
def test_self_dispatch_and_substitution(words, released):
    played = Played(
        "default",
        f"""
        00:00 Dispatch: Engine 1, Engine 2, respond to a house fire at 8 Elm Street
        00:30 Engine 3: Dispatch from Engine 3, we are closer and responding, {words}
        """,
    )
    assert played.incident.units["Engine 3"].status == "responding"
    assert (played.incident.units["Engine 2"].status == "released") == released


def test_before_anyone_arrives_a_responding_officer_or_dispatch_may_upgrade():
    start = "00:00 Central: Engine 12-1, respond to a barn fire at 8 Elm Road\n"
    assert Played("washtenaw", start + "00:30 Engine 12-1: Central, responding, fill the box").incident.alarm == 1
    assert Played("washtenaw", start + "00:30 Central: Several calls now, filling the box").incident.alarm == 1


def test_white_mountains_duty_officer_may_upgrade():
    script = """
        00:00 Alarm: E211, respond to a dumpster fire at 8 Elm Street
        00:20 Fire 101: Alarm, Fire 101 responding
        00:50 E211: Alarm, E211 on scene, assuming Elm Command
        01:00 E212: Alarm from E212, give us a first alarm
        01:20 Fire 101: Alarm from Fire 101, give me a first alarm
    """
    played = Played("white-mountain", script)
    assert (played.state("01:00").alarm, played.at("01:00").flags) == (0, ["not_command"])
    assert played.kinds_due("01:20") == {"Engine": 2, "Ladder": 1, "Rescue": 1, "Fire": 1, "Rehab": 1}
    assert Played("default", script.replace("Fire 101", "Chief 101")).incident.alarm == 0


def test_the_card_moves_a_unit_up_and_a_greater_alarm_brings_it_on():
    played = Played(
        "washtenaw",
        f"""{BARN}
        05:00 Engine 12-1: Central from Command, fill the box
        05:30 Engine 1-4: Central, Engine 1-4 moving up to Station 2
        06:00 Engine 12-1: Central from Command, second alarm
        """,
    )
    assert "Move up Engine 1-4" in played.todos("05:00")
    assert played.todos("05:30", "done") == ["Move up Engine 1-4"]
    assert "Engine 1-4" in played.due("06:00")
    assert "Move up Engine 14-3" in played.todos("06:00")
    assert played.incident.move_ups == {}


def test_command_asks_for_cover_and_the_card_says_who():
    assert (
        at_the_barn("I need a change of quarters to cover our station")
        .todos("05:00")[0]
        .startswith("Move up Engine 1-4")
    )


def test_white_mountain_considers_move_ups_once_three_units_are_tied_up():
    played = Played(
        "white-mountain",
        """
        00:00 Alarm: E211, R211, respond to a crash at 8 Elm Street
        00:20 E211: E211 responding
        00:30 R211: R211 responding
        00:40 E212: E212 responding
        """,
    )
    assert (played.todos("00:30"), played.todos("00:40")) == ([], ["Consider move-ups"])


@pytest.mark.parametrize(
    ("profile", "words", "kept"),
    [
        ("default", "hold Engine 2, release the balance", {"Engine 1", "Engine 2"}),
        ("default", "release Ladder 1", {"Engine 1", "Engine 2"}),
        ("default", "hold Engine 2", {"Engine 1", "Engine 2", "Ladder 1"}),
        ("white-mountain", "hold Engine 2", {"Engine 1", "Engine 2"}),
    ],
)
def test_hold_and_release(profile, words, kept):
    played = Played(
        profile,
        f"""
        00:00 Dispatch: Engine 1, Engine 2, Ladder 1, respond to a fire alarm at 8 Elm Street
        00:50 Engine 1: Dispatch, Engine 1 on scene, nothing showing, assuming Elm Command
        01:10 Engine 1: Dispatch from Command, {words}
        """,
    )
    assert played.incident.committed == kept


def test_units_called_later_are_told_where_to_stage():
    played = at_the_barn("level 2 staging will be at the church", "fill the box")
    assert "church" in played.todos("05:10")[0]


def test_the_run_down_is_by_alarm_and_by_type_in_card_order():
    played = Played(
        "washtenaw",
        f"""{BARN}
        05:00 Engine 12-1: Central from Command, second alarm
        05:10 Tower 10-2: Tower 10-2 responding
        05:12 Ladder 1-5: Ladder 1-5 responding
        05:14 Tanker 9-1: Tanker 9-1 responding
        05:16 Tanker 8-2: Tanker 8-2 responding
        05:18 Engine 5-1: Engine 5-1 responding
        05:20 Tanker 8-1: Tanker 8-1 responding
        05:22 Engine 14-3: Central, Engine 14-3 moving up to Station 2
        05:30 Engine 12-1: Central from Command, release Medic 8123, EMS 81 and Support 1
        05:40 Engine 12-1: Central from Command, give me a run-down
        """,
    )
    assert played.at("05:40").text("rundown").splitlines()[1:] == [
        "First alarm en route:",
        "Engine 12-1 (on scene), Engine 12-2",
        "Tanker 11-1, Tanker 8-1, Tanker 8-2",
        "Ladder 1-5",
        "Second alarm en route:",
        "Engine 5-1",
        "Tanker 9-1",
        "Tower 10-2",
        "Covering: Engine 14-3 at Station 2",
        "Not answered: Engine 1-4, Tanker 16-1, Tanker 9-2",
    ]


def test_washtenaw_alone_gives_a_run_down_after_each_box():
    script = "00:00 Engine 1-3: Central, Engine 1-3 on scene, assuming Elm Command, fill the box"
    assert Played("washtenaw", script, until="09:00").times_of("rundown") == ["02:00"]
    assert Played("ann-arbor", script, until="09:00").times_of("rundown") == []
