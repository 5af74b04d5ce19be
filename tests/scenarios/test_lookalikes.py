"""Words that look like good news, a release or a new call, and are not."""

import pytest

from tests.radio import Radio, inside

TO_DISPATCH = "Battalion 1: Dispatch from Command, "


@pytest.fixture
def fire():
    radio = Radio()
    radio.say(
        "Dispatch: Engine 1, Engine 2, Engine 3, Ladder 1, Tanker 1, respond to a house fire at 4 Oak Street",
        "Battalion 1: Dispatch from Battalion 1, on scene, working fire, offensive, assuming Oak Command",
        "Engine 1: Engine 1 on scene with four",
        "Engine 2: Engine 2 on scene",
        "Engine 3: Engine 3 staged",
        "Tanker 1: Tanker 1 staged",
        "Battalion 1: Engine 1 from Command, attack the fire on the second floor",
        "Engine 1: Attack the fire on the second floor",
    )
    radio.wait(40)
    return radio


def released(radio):
    return {unit.name for unit in radio.incident.units.values() if unit.status == "released"}


@pytest.mark.parametrize("where", ["inside", "members", "upstairs", "coming out", "working the second floor"])
def test_a_short_par_alerts_whatever_follows_the_count(fire, where):
    assert "distress_alert" in fire.say(f"Engine 1: Engine 1 has PAR, all three {where}").kinds


@pytest.mark.parametrize("words", ["four in the red", "four in the wires", "four in the crew"])
def test_a_count_with_an_unknown_place_is_no_par(fire, words):
    fire.say("Battalion 1: Engine 1 from Command, give me a PAR")
    assert "par_result" not in fire.say(f"Engine 1: Engine 1, {words}").kinds


@pytest.mark.parametrize(
    "words", ["Get out, get out, get out", "Get off the roof and get the interior guys out", "Get out now"]
)
def test_an_order_to_one_crew_may_be_an_evacuation(fire, words):
    assert "emergency_traffic" in fire.say(f"Battalion 1: Engine 1, I copy. {words}").kinds


@pytest.mark.parametrize(
    "words",
    ["we've cleared the warehouse, moving to the offices", "we're transporting one, to the front door", "we come out"],
)
def test_a_crew_at_work_is_not_out(fire, words):
    fire.say(f"Engine 1: Command from Engine 1, {words}")
    assert inside(fire) == {"Engine 1"}


@pytest.mark.parametrize(
    "words",
    [
        "Say again, second floor Charlie side?",
        "Dispatch from Command. I need a second ambulance.",
        "Engine 2 from Command. Second floor windows are yours.",
        "Ladder the second floor Charlie side",
    ],
)
def test_words_shared_with_priority_traffic_do_not_answer_it(fire, words):
    fire.say("Engine 1: Command from Engine 1, priority traffic, second floor Charlie side is soft, I need a line")
    fire.say(f"Battalion 1: {words}")
    assert fire.incident.urgent


def test_an_order_may_follow_hold_your_traffic(fire):
    fire.say("Battalion 1: Engine 2 from Command, hold your traffic. Take a line to the basement")
    assert "Engine 2" in inside(fire)


def test_a_crew_with_no_outside_work_may_report_from_inside_a_defensive_fire(fire):
    fire.say(TO_DISPATCH + "going defensive", "Battalion 1: Engine 2 from Command, give me a CAN report")
    fire.say("Engine 2: Zero visibility, we're crawling toward the seat, need more hose")
    assert "Engine 2" in inside(fire)


@pytest.mark.parametrize(
    ("words", "going"),
    [
        ("release everyone in staging except Engine 3", {"Tanker 1"}),
        ("everyone in staging can go but the tanker", {"Engine 3"}),
        ("everyone in staging can go to the Charlie side", set()),
        ("all others can go to staging", set()),
        ("release the rest, that's Engine 3 and Tanker 1", {"Engine 3", "Tanker 1", "Ladder 1"}),
    ],
)
def test_only_those_meant_are_released(fire, words, going):
    fire.say(TO_DISPATCH + words)
    assert released(fire) == going


@pytest.mark.parametrize(
    ("words", "done"),
    [
        ("nobody from the gas company is en route", False),
        ("police are on the way, gas company line is busy", False),
        ("do you know if the gas company is en route?", False),
        ("the gas company is en route", True),
        ("gas company notified and will be there in 20", True),
    ],
)
def test_a_to_do_is_done_only_by_news_of_it(fire, words, done):
    fire.say(TO_DISPATCH + "notify the gas company", f"Dispatch: Command from Dispatch, {words}")
    assert any("gas" in todo.text for todo in fire.incident.open_todos) is not done


@pytest.mark.parametrize(
    "words",
    [
        "The fire is actually at 14 Oak Street",
        "Police are blocking at 100 Main Street for the fire",
        "CPR class is tonight at 12 Main Street",
    ],
)
def test_an_address_in_passing_is_no_new_call(fire, words):
    assert "dispatch" not in fire.say(f"Dispatch: {words}").kinds


@pytest.mark.parametrize(
    "words",
    ["can you ask the caller if anyone is still inside?", "can you tell everyone coming that the road is shut?"],
)
def test_a_job_put_as_a_question_is_the_dispatchers(fire, words):
    assert words.removesuffix("?") in fire.say(TO_DISPATCH + words).text("todo")


@pytest.mark.parametrize("words", ["I need two engines, no, tankers are fine", "send two engines, sorry, a tanker too"])
def test_what_is_added_takes_nothing_back(fire, words):
    assert "two engines" in fire.say(TO_DISPATCH + words).text("repeat_back")


def test_one_units_own_status_is_not_that_of_the_unit_it_calls(fire):
    fire.say("Engine 3: Engine 3, Tanker 1, I'm out of service")
    assert fire.incident.units["Tanker 1"].status == "staged"


def test_to_be_wanted_in_staging_is_not_to_be_there(fire):
    fire.say("Ladder 1: Ladder 1 responding", "Ladder 1: Dispatch from Ladder 1, Command wants us in level 2")
    assert fire.incident.units["Ladder 1"].status == "responding"


def test_moving_the_fire_attack_to_another_channel_does_not_undo_an_answer(fire):
    fire.say("Engine 1: Mayday mayday mayday, Engine 1, trapped on the second floor")
    fire.say("Battalion 1: Engine 1, I copy your mayday. Fire attack moves over to channel 4")
    assert "mayday_alert" not in fire.wait(20).kinds
