"""Traffic as it is worded at a fire: run together, in lists, by number alone and among other news."""

import pytest

from tests.procedures.dispatching import kinds_due, todos
from tests.procedures.fires import working_fire
from tests.radio import Radio


@pytest.fixture
def fire():
    return working_fire("default", "Battalion 1", "Engine 1", "Engine 2")


def ask(radio, words):
    return radio.say(f"Battalion 1: Dispatch from Command, {words}")


@pytest.mark.parametrize(
    ("words", "said_back"),
    [
        ("whoever hasn't arrived is to stage level 1", "level 1 staging"),
        ("level 2 staging is the feed store", "level 2 staging at the feed store"),
        ("let's move everything over to Channel 7", "traffic moves to Channel 7"),
        ("level 2 staging, um, use the feed store", "level 2 staging at the feed store"),
        ("we'll work this on Tac 4 from now on", "traffic moves to Tac 4"),
        ("I need the assignment upgraded", "first alarm"),
        ("change us to Tac 4", "traffic moves to Tac 4"),
        ("staging on Tac 4", "staging on Tac 4"),
        ("keep everything rolling", "holding the assignment"),
    ],
)
def test_it_is_seen_to_and_not_handed_over(fire, words, said_back):
    heard = ask(fire, words)
    assert said_back in heard.text("repeat_back")
    assert "asks" not in heard.text()


def test_what_is_handed_over_is_said_back_once_in_its_own_words(fire):
    heard = ask(fire, "tell the railroad to stop the trains, and find out who owns this place")
    assert heard.text("repeat_back") == (
        'Copy Command: "tell the railroad to stop the trains" and "find out who owns this place".'
    )


def test_in_a_mayday_no_request_is_said_back_that_could_pass_for_an_all_clear(fire):
    fire.say("Engine 1: Mayday mayday, Engine 1, trapped on the first floor")
    assert "safe" not in ask(fire, "call the chief and tell him the neighbors are safe").text("repeat_back")


@pytest.mark.parametrize(
    ("words", "wanted"),
    [
        ("send a rescue boat", {"Boat": 1}),
        ("send a tanker truck", {"Tanker": 1}),
        ("send me a bus", {"Ambulance": 1}),
        ("send an engine and a sand truck", {"Engine": 1}),
        ("send an engine and a bus to shelter the tenants", {"Engine": 1}),
    ],
)
def test_only_fire_apparatus_is_drawn(words, wanted):
    (act,) = (a for a in Radio().engine.read(Radio().channel_state, f"Dispatch, {words}").acts if a.details.wanted)
    assert {each.kind: each.count for each in act.details.wanted} == wanted


@pytest.mark.parametrize("thing", ["the highway crew", "Edison for the pole", "a sand truck"])
def test_nothing_in_a_list_is_dropped(fire, thing):
    assert thing in ask(fire, f"I need another engine, {thing}, and a medic").text()


def test_a_report_after_a_request_is_still_said_back(fire):
    heard = ask(fire, "360 complete. Call the gas company. Possible occupant upstairs")
    assert "possible occupant upstairs" in heard.text("repeat_back")


def test_a_receipt_is_not_said_back(fire):
    assert ask(fire, "copy the ten minutes, still offensive").text() == "Copy Command: offensive."


def test_thanks_need_no_answer(fire):
    assert not fire.say("Battalion 1: Thank you Dispatch").replies


def test_stopping_the_timer_releases_nobody(fire):
    assert ask(fire, "you can cancel the timer").text() == "Copy Command: no more elapsed times."


@pytest.mark.parametrize("words", ["you're both released", "you can pick up"])
def test_command_releases_every_unit_that_it_calls(fire, words):
    fire.say("Tanker 1: Tanker 1 on scene", "Tanker 2: Tanker 2 on scene", f"Battalion 1: Tanker 1, Tanker 2, {words}")
    assert not any(fire.incident.units[name].active for name in ("Tanker 1", "Tanker 2"))


def test_a_chief_who_calls_command_on_arrival_has_not_taken_it(fire):
    fire.say("Chief 2: Chief 2 on scene. Command, where do you want me?")
    assert fire.state.command == "Battalion 1"


def test_commands_word_of_a_transport_is_not_its_own_status(fire):
    ask(fire, "send another ambulance, this one's transporting")
    assert fire.incident.units["Battalion 1"].status != "transporting"


def test_a_unit_that_names_its_alarm_asks_for_none(fire):
    ask(fire, "second alarm")
    heard = fire.say("Engine 7: Dispatch, Engine 7 responding, second alarm")
    assert "already" not in heard.text()


def test_a_correction_may_name_what_is_not_wanted():
    radio = Radio("washtenaw")
    radio.say("Engine 12-1: Central, Engine 12-1 on scene, smoke showing, Engine 12-1 is Joy Command")
    radio.say("Engine 12-1: Central from Command, special call a ladder")
    assert kinds_due(radio.say("Engine 12-1: Central, make that a tanker, I don't want a ladder")) == {"Tanker": 1}


def test_a_unit_numbered_like_a_ten_code_is_no_code():
    radio = working_fire("washtenaw", "Engine 12-1", "Engine 10-1")
    assert "ten_code" not in radio.say("Engine 12-1: Engine 10-2, back up 10-1 on the first floor").review_flags


def test_a_dispatcher_who_has_a_unit_on_the_wrong_floor_is_corrected():
    radio = Radio("washtenaw", "monitor")
    radio.say("Engine 5-1: Central from Engine 5-1, on scene, working fire on the third floor, offensive")
    heard = radio.say("Dispatch: Central has Engine 5-1 on scene, working fire on the second floor")
    assert heard.flags == ["wrong_repeat_back"]


def test_a_dispatchers_clear_is_a_receipt_and_no_status():
    radio = Radio("washtenaw", "monitor")
    radio.say("Engine 5-1: Central from Engine 5-1, on scene, one story, smoke showing")
    assert not radio.say("Dispatch: Clear, Engine 5-1, one story with smoke").flags


def test_a_place_for_staging_can_be_put_right(fire):
    ask(fire, "level 2 staging at the bank")
    assert "feed store" in fire.say("Battalion 1: Negative, I meant level 2 staging at the feed store").text()
    assert fire.incident.staging == "feed store"


@pytest.mark.parametrize(
    ("words", "answer"),
    [
        ("is it F1 or F2 for this", "You are on F"),
        ("what do we got for a channel", "You are on F"),
        ("how many engines are on their way in", "Engine"),
    ],
)
def test_a_question_is_known_by_what_it_names(words, answer):
    radio = Radio("sierra-vista")
    radio.say("Dispatch: E361, E362, house fire at 9 Oak Street", "E361: E361 responding")
    heard = radio.say(f"E361: Dispatch from E361, {words}")
    assert answer in heard.text("status") + heard.text("rundown")


@pytest.fixture
def barn():
    radio = Radio("washtenaw")
    radio.say("Engine 12-1: Central, Engine 12-1 on scene, barn, working fire, offensive, Engine 12-1 is Joy Command")
    return radio


@pytest.mark.parametrize(
    ("words", "how_many"),
    [
        ("Yes to all the notifications, Central", 8),
        ("Yes to the gas company", 1),
        ("No on the box, all I need is the gas company", 1),
    ],
)
def test_a_yes_to_the_checklist_may_say_to_what(barn, words, how_many):
    assert len(todos(barn.say(f"Engine 12-1: {words}"))) == how_many


def test_a_department_is_released_but_for_its_crews_inside(barn):
    barn.say(*(f"{name}: Central, {name} on scene" for name in ("Engine 10-1", "Tower 10-2", "Engine 5-1")))
    barn.say("Engine 12-1: Tower 10-2 from Command, search the loft", "Tower 10-2: Search the loft")
    heard = barn.say("Engine 12-1: Central from Command, I'm releasing the Pittsfield units")
    assert heard.text() == "Copy Command: releasing Engine 10-1, not Tower 10-2 (not reported out)."


def test_to_run_tankers_on_a_channel_asks_for_no_run_down(barn):
    assert "rundown" not in barn.say("Engine 12-1: Run the tankers on Interop 5").kinds


def test_an_answer_to_the_dispatcher_is_left_to_the_dispatcher(fire):
    fire.say("Dispatch: Command from Dispatch, the gas company is at the corner and can't get by")
    assert not fire.say("Battalion 1: Have them come in on foot").replies


def test_a_crews_own_plan_is_part_of_its_report_of_arrival():
    words = "Dispatch, Engine 1 on scene, house, smoke showing, we'll knock it down and then go to the second floor"
    assert "second floor" in Radio().say(f"Engine 1: {words}").text("repeat_back")


def test_a_number_that_fits_two_units_calls_the_one_that_has_just_spoken(fire):
    fire.say("Tanker 14: Tanker 14 on scene", "Engine 14: Engine 14 on scene")
    assert "say_again" not in fire.say("Battalion 1: 14, search the third floor").kinds
    assert [name for name in ("Engine 14", "Tanker 14") if fire.incident.units[name].inside_since] == ["Engine 14"]
    fire.wait(60)
    assert "say_again" in fire.say("Battalion 1: 14, come out").kinds


@pytest.mark.parametrize(
    ("line", "status", "units"),
    [
        ("Chief 2: Dispatch from Chief 2, Tanker 1, Tanker 2 and Tanker 3 are clear", "available", "1 2 3"),
        ("Tanker 1: Dispatch, Tanker 1 and Tanker 2 released, returning", "available", "1 2"),
        ("Tanker 1: Tanker 1 and Tanker 3 clearing", "available", "1 3"),
        ("Tanker 1: Tanker 1 on scene along with Tanker 2", "on_scene", "1 2"),
        ("Tanker 1: Tanker 1 on scene, Tanker 2 is a mile back", "on_scene", "1"),
    ],
)
def test_one_status_may_be_said_of_several_units(fire, line, status, units):
    fire.say(*(f"Tanker {number}: Tanker {number} responding" for number in (1, 2, 3)), line)
    tankers = [number for number in "123" if fire.incident.units[f"Tanker {number}"].status == status]
    assert tankers == units.split()


@pytest.mark.parametrize("words", ["Tanker 2 as well", "Tanker 2's right behind them"])
def test_a_unit_may_respond_in_the_words_of_the_one_before(fire, words):
    fire.say("Tanker 1: Tanker 1 responding", f"Tanker 2: {words}")
    assert fire.incident.units["Tanker 2"].status == "responding"


def test_to_stop_the_fire_at_a_place_is_no_ban_on_that_place(fire):
    fire.say("Battalion 1: Engine 1, take Division 3. I want to stop this at the fire wall")
    assert not fire.say("Engine 1: Division 3, hold it at the wall").flags


def test_before_anybody_arrives_a_request_to_nobody_is_for_dispatch():
    radio = Radio("washtenaw")
    radio.say("Dispatch: Engine 12-1, Tanker 11-1, house fire at 3 Joy Road")
    assert kinds_due(radio.say("Engine 12-1: we're committed, send the next due")) == {"Engine": 1}


@pytest.mark.parametrize(
    "lead_in", ["Copy.", "Okay, I've got it.", "Good.", "Engine 1, open it up and tell me what you find."]
)
def test_a_message_may_turn_to_dispatch_part_way(fire, lead_in):
    heard = fire.say(f"Battalion 1: {lead_in} Dispatch, strike a second alarm")
    assert heard.text("repeat_back").startswith("Copy Command: second alarm")


def test_to_scratch_the_first_half_of_a_message_undoes_no_other(fire):
    heard = fire.say("Battalion 1: Okay, the fire is under control. Dispatch, scratch that")
    assert (fire.state.stage, heard.steps[0].undoes) == ("working", None)


def test_a_long_condition_still_makes_a_plan(fire):
    ask(fire, "if we don't have this thing turned around in the next ten minutes or so we'll go defensive")
    assert fire.state.strategy == "offensive"


@pytest.mark.parametrize(
    ("words", "units"),
    [
        ("Engines 2, 3 and 4, Ladder 1, house fire at 9 Oak Street", ["Engine 2", "Engine 3", "Engine 4", "Ladder 1"]),
        ("Engines 2 and 3, 14 Oak Street, house fire", ["Engine 2", "Engine 3"]),
        ("Engines 2, 3, 14 Oak Street, house fire", ["Engine 2", "Engine 3"]),
        ("Engine 2, 3 story house fire at 9 Oak Street", ["Engine 2"]),
    ],
)
def test_a_kind_may_be_said_once_for_several_units(words, units):
    radio = Radio()
    radio.say(f"Dispatch: {words}")
    assert list(radio.incident.units) == units


def test_a_unit_on_the_incident_may_be_named_by_its_number_alone(barn):
    barn.say(*(f"{name}: Central, {name} on scene" for name in ("Engine 1-6", "Engine 1-3", "Ladder 1-5")))
    heard = barn.say("Engine 12-1: Central from Command, releasing 1-6 and 1-3")
    assert heard.text("repeat_back") == "Copy Command: releasing Engine 1-6 and Engine 1-3."


@pytest.mark.parametrize("words", ["heavy fire in 361", "we need 361 feet of hose", "go to 361 Oak Street"])
def test_a_room_a_count_or_an_address_is_no_unit(words):
    radio = working_fire("sierra-vista", "Battalion 1", "Engine 361")
    reading = radio.engine.read(radio.channel_state, f"Command from Engine 5, {words}")
    assert "Engine 361" not in [concept.value for concept in reading.concepts]


def test_in_a_mayday_the_crew_in_trouble_is_never_told_to_change_channel(fire):
    fire.say("Engine 1: Mayday mayday, Engine 1, trapped on the first floor")
    heard = ask(fire, "everybody else move to Tac 3")
    assert "Tac 3" in heard.text()
    assert "All units" not in heard.text()


def test_a_unit_named_after_a_release_of_something_else_stays(fire):
    ask(fire, "I'm releasing the channel. Engine 2, take the secondary")
    assert fire.incident.units["Engine 2"].active


def test_one_status_of_several_units_is_said_back_once(fire):
    fire.say(*(f"Tanker {number}: Tanker {number} on scene" for number in (1, 2, 3)))
    said = "Tanker 1: Dispatch from Tanker 1, Tanker 2 and Tanker 3 are released and available"
    heard = fire.say(said, after=60)
    assert heard.text("repeat_back") == "Copy Tanker 1, Tanker 2 and Tanker 3: available."
    assert not heard.flags


def test_a_question_about_staging_names_no_place_for_it(fire):
    ask(fire, "staging is on what channel")
    assert fire.incident.staging is None


def test_what_a_dispatch_denies_does_not_choose_its_type():
    heard = Radio("sierra-vista").say("Dispatch: Two cars, no entrapment, 12 Oak Street")
    assert "All-tone" not in heard.text()
    assert "Crash" in Radio("sierra-vista").say("Dispatch: No entrapment, crash, 12 Oak Street").text()


@pytest.mark.parametrize("words", ["cancel the rest of the second alarm", "return the rest"])
def test_the_rest_are_never_the_crews_inside(fire, words):
    ask(fire, "second alarm")
    fire.say("Engine 7: Engine 7 responding", "Engine 8: Engine 8 responding")
    ask(fire, f"{words}, I'll keep Engine 7")
    assert [name for name in ("Engine 1", "Engine 7", "Engine 8") if fire.incident.units[name].active] == [
        "Engine 1",
        "Engine 7",
    ]


def test_every_unit_of_a_list_is_released(fire):
    fire.say(*(f"Tanker {number}: Tanker {number} on scene" for number in (1, 2, 3, 4)))
    ask(fire, "I'm keeping Tanker 4. Tanker 1, Tanker 2 and Tanker 3 are released")
    assert [number for number in "1234" if fire.incident.units[f"Tanker {number}"].active] == ["4"]


@pytest.mark.parametrize(
    ("words", "evacuates"),
    [("take a line into the shop next door. Get everyone out", False), ("get everyone out, it's coming down", True)],
)
def test_a_crew_sent_in_to_get_everyone_out_starts_no_evacuation(fire, words, evacuates):
    assert ("emergency_traffic" in fire.say(f"Battalion 1: Engine 2 from Command, {words}").kinds) is evacuates


def test_a_par_from_the_crew_in_trouble_does_not_move_its_member(fire):
    fire.say("Engine 1: Mayday mayday, Engine 1, my nozzleman is trapped in the basement")
    fire.say("Engine 1: Engine 1 has PAR, my driver is at the panel")
    assert fire.incident.troubles[0].slots["location"] == "basement"


@pytest.mark.parametrize(
    "words", ["all units clear the air", "have all units clear the driveway", "all units are in service"]
)
def test_no_word_about_all_units_clears_a_working_fire_with_crews_inside(fire, words):
    ask(fire, words)
    assert fire.state.stage == "working"
    assert all(unit.active for unit in fire.incident.units.values())


@pytest.mark.parametrize(
    "line",
    [
        "Battalion 1: Dispatch from Command, release Engine 1 and Tanker 1",
        "Tanker 1: Dispatch, Tanker 1 and Engine 1 are in service",
    ],
)
def test_anothers_word_takes_no_crew_that_is_inside_off_a_working_fire(fire, line):
    heard = fire.say("Tanker 1: Tanker 1 on scene", line)
    assert (fire.incident.units["Engine 1"].active, fire.incident.units["Tanker 1"].active) == (True, False)
    assert heard.text("correction") == "Still on this incident, and not reported out: Engine 1."


def test_a_crew_that_is_out_may_be_released(fire):
    fire.say("Engine 1: Engine 1 is out of the building")
    assert ask(fire, "release Engine 1").text() == "Copy Command: releasing Engine 1."


@pytest.mark.parametrize(
    ("words", "gone"),
    [
        ("release Tanker 1, Tanker 2 is still hauling", "1"),
        ("release Tankers 1 and 2, Tanker 3 keep hauling", "1 2"),
        ("Tanker 1 is released, Tanker 2 is not", "1"),
        ("release Tanker 1 and Tanker 2 will take their place", "1"),
        ("release Tanker 1, Tanker 2 and Tanker 3, thanks", "1 2 3"),
    ],
)
def test_a_release_stops_where_its_list_does(fire, words, gone):
    fire.say(*(f"Tanker {number}: Tanker {number} on scene" for number in (1, 2, 3)))
    ask(fire, words)
    assert [number for number in "123" if not fire.incident.units[f"Tanker {number}"].active] == gone.split()


def test_another_units_number_is_not_the_speakers_status(fire):
    fire.say("Engine 1: Dispatch, Engine 1, 14 is available")
    assert fire.incident.units["Engine 1"].active


def test_a_request_is_handed_over_with_its_condition(fire):
    heard = ask(fire, "tell the owner the house is saved and dry as soon as I confirm it")
    assert todos(heard) == ['Command asks: "tell the owner the house is saved and dry as soon as I confirm it"']
