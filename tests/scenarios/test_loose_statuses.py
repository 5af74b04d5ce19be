"""Statuses, requests and answers as they are given in the middle of a long fire."""

import pytest

from tests.radio import Radio, inside

COMMAND = "Battalion 1: Dispatch from Battalion 1, on scene, working fire, offensive, assuming Oak Command"


@pytest.fixture
def fire():
    radio = Radio()
    radio.say("Dispatch: Engine 1, Engine 2, Tanker 1, Tanker 2, respond to a house fire at 4 Oak Street", COMMAND)
    return radio


def status(radio, name):
    return radio.incident.units[name].status


def send_in(radio, *names):
    for name in names:
        radio.say(f"Battalion 1: {name} from Command, search the first floor", f"{name}: Search the first floor")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("Engine 1 is in level 2 staging", "staged"),
        ("Engine 1 in level one", "staged"),
        ("Engine 1 going, four", "responding"),
        ("Engine 1 diverting to the fire", "responding"),
        ("Engine 1 clear, back to Hillside", "available"),
        ("Engine 1 pulled back into the station", "in_quarters"),
    ],
)
def test_a_status_in_loose_words(fire, words, expected):
    fire.say(f"Engine 1: {words}")
    assert status(fire, "Engine 1") == expected


def test_going_is_no_response_from_a_crew_at_work(fire):
    send_in(fire, "Engine 1")
    assert "responding" not in fire.say("Engine 1: Engine 1 is going", after=60).text()


def test_two_call_signs_and_one_status_are_the_status_of_both(fire):
    heard = fire.say("Tanker 1: Tanker 1, Tanker 2, both in staging")
    assert heard.text() == "Copy Tanker 1 and Tanker 2: staged."
    assert {status(fire, "Tanker 1"), status(fire, "Tanker 2")} == {"staged"}


def test_those_in_staging_are_released_together(fire):
    fire.say("Tanker 1: Tanker 1 staged", "Engine 1: Engine 1 on scene")
    fire.say("Battalion 1: Dispatch from Command, everybody still in staging can go")
    assert [status(fire, name) for name in ("Tanker 1", "Engine 1", "Engine 2")] == ["released", "on_scene", "due"]


@pytest.mark.parametrize(
    ("words", "kind", "said", "unsaid"),
    [
        ("Copy that. Alarm, can you run down my units?", "rundown", "Battalion 1", "cannot"),
        ("Dispatch, who do I still have?", "rundown", "Battalion 1", "asks"),
        ("Dispatch uh who's still in there", "status", "No crew", "cannot"),
        ("Dispatch, second alarm, stage 'em at the school", "repeat_back", "staging at the school", "asks"),
        ("Dispatch, send me an engine, er, a tanker", "repeat_back", "a tanker", "engine"),
        ("Dispatch, send two engines, sorry, three tankers", "repeat_back", "three tankers", "engine"),
        ("Dispatch, move traffic to Tac 3, make that Tac 4", "repeat_back", "Tac 4", "Tac 3"),
        ("Dispatch, cancel the, uh, cancel the rest", "repeat_back", "releasing Engine 1", "asks"),
        ("Dispatch, don't need the Red Cross", "repeat_back", "noted", "asks"),
        ("Dispatch, send Chief 4. And move Engine 7 up to cover Station 2", "todo", "up Engine 7", "up Chief 4"),
    ],
)
def test_a_request_in_loose_words(fire, words, kind, said, unsaid):
    heard = fire.say(f"Battalion 1: {words}")
    assert said in heard.text(kind)
    assert unsaid not in heard.text()


def test_a_corrected_subject_proves_no_par(fire):
    send_in(fire, "Engine 1")
    fire.say("Battalion 1: Command to all units, give me a PAR")
    assert "par_result" not in fire.say("Engine 1: The truck, er, the engine has PAR").kinds


def test_the_local_name_of_dispatch_is_not_a_commands_name():
    radio = Radio("mahoning")
    radio.say("Engine 61: Clemente, Engine 61 on the scene, establishing Unity command")
    assert "Tanker" in radio.say("Engine 61: Clemente Command send me a tanker").text("todo")
    assert radio.incident.name == "Unity"


@pytest.mark.parametrize("answer", ["go ahead with all the working fire notifications", "yes on the notifications"])
def test_the_checklist_may_be_answered_beside_a_request(answer):
    radio = Radio("washtenaw")
    radio.say("Engine 12-1: Central from Engine 12-1, on scene, working fire, Engine 12-1 is Joy Command")
    told = radio.say(f"Engine 12-1: Central from Command, fill the box, and {answer}").text("todo")
    assert ("gas" in told, "asks" in told) == (True, False)


@pytest.mark.parametrize(
    ("words", "done"),
    [
        ("Command, the sheriff is on the way", {"Send police"}),
        ("Police notified, still trying the gas company", {"Send police"}),
        ("Gas notified but no answer at the power company", {"Call the gas company"}),
        ("Command, the sheriff is not on the way", set()),
    ],
)
def test_only_what_the_dispatcher_has_done_is_confirmed(words, done):
    radio = Radio("white-mountain")
    radio.say("E211: Alarm, E211 on scene, working fire, E211 is Elm Command", f"Dispatch: {words}")
    assert {todo.text for todo in radio.incident.todos if todo.done_at} == done


def test_a_crew_that_gives_two_crews_as_out_is_taken_for_its_own(fire):
    send_in(fire, "Engine 1", "Engine 2")
    fire.say("Engine 1: Command, Engine 1 and Engine 2 are out of the building, each with a PAR of three")
    assert inside(fire) == {"Engine 2"}


@pytest.mark.parametrize("words", ["Engine 1 out Alpha, PAR three", "We're out, got all three, PAR"])
def test_out_with_a_par_in_clipped_words(fire, words):
    send_in(fire, "Engine 1")
    fire.say(f"Engine 1: {words}")
    assert not inside(fire)


def test_a_division_gives_par_on_its_crews(fire):
    send_in(fire, "Engine 1", "Engine 2")
    fire.say("Chief 2: Chief 2 on scene", "Battalion 1: Chief 2 from Command, you are Division 1")
    fire.say("Battalion 1: Command to all crews, stand by for a PAR. Division 1")
    assert set(fire.incident.roll_call.silent) == {"Engine 1", "Engine 2", "Chief 2"}
    assert "complete" in fire.say("Chief 2: Division 1 has PAR on Engine 1 and Engine 2").text("par_result")


def test_a_medic_that_transports_is_out_and_its_words_are_kept(fire):
    fire.say("Medic 7: Medic 7 on scene")
    send_in(fire, "Medic 7")
    heard = fire.say("Medic 7: Dispatch, Medic 7 is transporting one, Code 3, to Mercy", after=60)
    assert not inside(fire)
    assert "transporting one, Code 3, to Mercy" in heard.text("repeat_back")


@pytest.mark.parametrize(("answer", "reminded"), [("opening up around the chimney", False), ("it's sagging", True)])
def test_an_orders_own_words_said_back_are_no_hazard(fire, answer, reminded):
    fire.say("Battalion 1: Engine 1, take the roof on the Bravo end and open up around that chimney")
    fire.say(f"Engine 1: Roof, Bravo end, {answer}")
    assert ("is waiting" in fire.wait(20).text()) is reminded


@pytest.mark.parametrize(
    ("answer", "reminded"),
    [("Fire in the attic, two crews. Staging, who do you have?", False), ("Staging, how many crews have you?", True)],
)
def test_command_may_say_a_hazard_back_and_go_on_to_other_business(fire, answer, reminded):
    send_in(fire, "Engine 1")
    fire.say("Engine 1: Command from Engine 1, heavy fire in the attic, need two crews", f"Battalion 1: {answer}")
    assert ("is waiting" in fire.wait(20).text()) is reminded


@pytest.mark.parametrize(
    ("report", "goes_in"),
    [("bulk of it's knocked, sweeping the Delta wall, no needs", False), ("hitting it from the back bedroom", True)],
)
def test_a_report_from_outside_a_defensive_fire_puts_nobody_in(fire, report, goes_in):
    fire.say("Battalion 1: Dispatch from Command, going defensive", "Engine 1: Engine 1 on scene")
    fire.say("Battalion 1: Engine 1 from Command, master stream on Delta", "Engine 1: Master stream, Delta")
    fire.say("Battalion 1: Engine 1 from Command, CAN report", f"Engine 1: {report}")
    assert bool(inside(fire)) is goes_in


@pytest.mark.parametrize(
    ("words", "listed", "unlisted"),
    [
        ("list off everything that's headed my way", "Tanker 1", None),
        ("just the engines now, which ones are on the road", "Engine 1", "Tanker 1"),
        ("tankers inbound?", "Tanker 1", "Engine 1"),
        ("who's answered up so far", "Tanker 1", None),
        ("run the units down for me again, lost my sheet", "Engine 1", None),
    ],
)
def test_a_run_down_is_known_by_its_topic(fire, words, listed, unlisted):
    fire.say("Engine 1: Engine 1 responding", "Tanker 1: Tanker 1 responding")
    heard = fire.say(f"Battalion 1: Dispatch from Command, {words}")
    assert heard.kinds == ["rundown"]
    assert (listed in heard.text(), str(unlisted) in heard.text()) == (True, False)


def test_who_is_coming_from_another_agency_is_no_run_down(fire):
    assert (
        "rundown" not in fire.say("Battalion 1: Dispatch from Command, which person is coming from the utility").kinds
    )


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("we'll use the ballpark as our level 2 staging area", "staging at the ballpark"),
        ("level 2's the post office", "staging at the post office"),
        ("second alarm, have them stage at the mall", "staging at the mall"),
        ("let's bump this assignment up", "first alarm"),
        ("what I want is four tankers", "four tankers"),
        ("assignment upgrade, please", "first alarm"),
        ("staging, level 2, the mall lot", "staging at the mall lot"),
        ("we can handle it, turn everyone else around", "releasing Engine 1"),
        ("I'm cutting loose Engine 2", "releasing Engine 2"),
        ("I could use Hillside's tanker out here", "a tanker from Hillside"),
    ],
)
def test_a_request_put_another_way(fire, words, said):
    assert said in fire.say(f"Battalion 1: Dispatch from Command, {words}").text("repeat_back")


def test_the_mutual_aid_is_released_as_one():
    radio = Radio("washtenaw")
    radio.say("Dispatch: Engine 12-1, Tanker 11-1, house fire at 4 Joy Road, Ann Arbor Township")
    radio.say("Engine 12-1: Engine 12-1 on scene, Engine 12-1 is Joy Command", "Tanker 11-1: Tanker 11-1 on scene")
    assert "releasing Tanker 11-1." in radio.say("Engine 12-1: Central, all the mutual aid can pick up").text()


@pytest.mark.parametrize(
    ("words", "opens"),
    [
        ("Outside the bar at 90 Canyon Drive, callers say four people have been shot", True),
        ("88 Barker Road, the caller says her house is on fire", True),
        ("The fire at 88 Barker Road was last week", False),
        ("The owner of the fire building is at 88 Barker Road", False),
        ("Is there smoke at 88 Barker Road?", False),
    ],
)
def test_a_call_may_be_given_as_a_sentence(words, opens):
    assert ("dispatch" in Radio("sierra-vista").say(f"Dispatch: {words}").kinds) is opens


def test_priority_traffic_is_never_held_up_by_which_unit_was_meant(fire):
    fire.say("Engine 1: Engine 1 on scene", "Engine 2: Engine 2 on scene", "Tanker 1: Tanker 1 on scene")
    fire.say("Tanker 1: Engine, priority traffic, wires are down in the yard")
    assert "is waiting" in fire.wait(15).text("reminder")


def test_of_several_chiefs_the_one_in_command_is_called():
    radio = Radio()
    radio.say("Chief 1: Dispatch, Chief 1 on scene, assuming Oak Command", "Chief 2: Chief 2 on scene")
    assert "say_again" not in radio.say("Engine 1: Sorry Chief. Engine 1 on the scene").kinds
    assert status(radio, "Engine 1") == "on_scene"


@pytest.mark.parametrize(
    ("words", "everyone"),
    [
        ("Engine 1, I copy, spongy roof. Get off the roof.", False),
        ("Engine 1, I copy, spongy roof. Everybody get off the roof.", True),
        ("Engine 1, I copy. Evacuate the building.", True),
        ("Dispatch, Command, anybody still in the building", False),
        ("Dispatch, Command, anybody still in the building, get out now", True),
    ],
)
def test_an_evacuation_is_neither_an_order_to_one_crew_nor_a_question(fire, words, everyone):
    send_in(fire, "Engine 1", "Engine 2")
    assert ("emergency_traffic" in fire.say(f"Battalion 1: {words}").kinds) is everyone


@pytest.mark.parametrize(
    ("words", "alerts"), [("Secondary of all three suites, will advise", False), ("We have PAR, all three", True)]
)
def test_only_people_are_counted_against_a_crews_size(fire, words, alerts):
    fire.say("Engine 1: Engine 1 en route, four")
    send_in(fire, "Engine 1")
    fire.say("Battalion 1: Command to all units, give me a PAR")
    assert ("distress_alert" in fire.say(f"Engine 1: {words}").kinds) is alerts


@pytest.mark.parametrize(
    ("words", "taken"),
    [
        ("Engine 1 has PAR, three in the laundromat", True),
        ("Engine 1, PAR, three at the milk house", True),
        ("We're outside on Bravo with a PAR of three", True),
        ("Engine 1 has PAR, three in the rubble", False),
        ("Engine 1 has PAR, three in the laundromat maybe", False),
        ("Engine 1, PAR in the works", False),
    ],
)
def test_a_counted_par_may_name_a_harmless_place(fire, words, taken):
    send_in(fire, "Engine 1")
    fire.say("Battalion 1: Command to all units, give me a PAR")
    assert ("complete" in fire.say(f"Engine 1: {words}").text("par_result")) is taken


def test_a_bare_list_of_names_does_not_make_the_crew_larger(fire):
    fire.say("Engine 1: Engine 1 on scene with three")
    send_in(fire, "Engine 1")
    fire.say("Engine 1: Engine 1, that's Dunn, Okafor and Lind, all accounted for")
    assert "distress_alert" not in fire.say("Engine 1: Command from Engine 1, PAR of three").kinds


def test_the_command_post_is_said_back_also_after_a_request(fire):
    said = "Dispatch, Chief 2 is assuming Oak Command, hold everything you've sent, command post is in the church lot"
    assert "command post is in the church lot" in fire.say(f"Chief 2: {said}").text("repeat_back")


def test_a_unit_may_ask_to_be_put_back_in_service(fire):
    heard = fire.say("Engine 1: Engine 1 on scene", "Engine 1: Dispatch, you can put Engine 1 back in service")
    assert (status(fire, "Engine 1"), heard.flags) == ("available", [])


def test_units_that_set_out_together_hear_the_report_once():
    radio = Radio("mahoning")
    radio.say("Dispatch: Engine 61, Engine 91, Engine 92, Tanker 62, barn fire at 4 Rapp Road")
    radio.say("Engine 61: Clemente, Engine 61 on the scene, barn fully involved, establishing Rapp command")
    lines = [("Engine 91", 4), ("Engine 92", 10), ("Tanker 62", 60)]
    told = ["fully involved" in radio.say(f"{unit}: {unit} in route", after=after).text() for unit, after in lines]
    assert told == [True, False, True]


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        ("Dispatch, Command. Crews still interior?", "status"),
        ("Dispatch, can you tell me which crews you still show in the house?", "status"),
        ("Dispatch, Command. Assigned channel?", "status"),
        ("Dispatch, would you go through everything I've got headed to me right now?", "rundown"),
        ("Dispatch, I'm working out my water, so tell me which of the tankers are on the road", "rundown"),
        ("Copy twenty minutes. And when you get a second, read me back everybody I have on this", "rundown"),
    ],
)
def test_a_question_is_answered_by_its_topic(fire, words, kind):
    assert fire.say(f"Battalion 1: {words}").kinds == [kind]


def test_commands_question_to_a_crew_is_not_dispatchs_to_answer(fire):
    assert not fire.say("Battalion 1: Which crews are rolling up hose?").replies


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("Interop 4, not needed.", "Interop 4 is free"),
        ("we aren't going to be using Interop 4, so give it to somebody else", "Interop 4 is free"),
        ("New tac: Interop 9. All units.", "Interop 9"),
    ],
)
def test_a_talk_group_is_changed_or_given_back_in_any_words(words, said):
    radio = Radio("washtenaw")
    radio.say("Dispatch: Engine 12-1, still alarm, house fire at 4 Joy Road", "Engine 12-1: Engine 12-1 on scene")
    assert said in radio.say(f"Engine 12-1: Central, Command. {words}").text("repeat_back")


@pytest.mark.parametrize(
    "words",
    ["House fire. 900 Bemis Road. Saline Fire due.", "This one is for Saline Fire, we have a stroke at 9 Bemis Road"],
)
def test_a_department_may_be_named_anywhere_in_a_dispatch(words):
    assert "Engine 15-1" in Radio("washtenaw").say(f"Dispatch: {words}").text("dispatch")


@pytest.mark.parametrize("kept", ["hanging on to Engine 1", "Engine 1 will babysit"])
def test_a_unit_named_beside_the_rest_stays_and_the_rest_go(fire, kept):
    fire.say("Engine 1: Engine 1 on scene", "Engine 2: Engine 2 on scene")
    fire.say(f"Battalion 1: Dispatch from Command, {kept}, and all the other units are released")
    assert [status(fire, name) for name in ("Engine 1", "Engine 2")] == ["on_scene", "released"]


def test_to_be_told_to_stay_off_the_air_is_no_assignment(fire):
    fire.say("Tanker 1: Tanker 1 staged", "Battalion 1: Tanker 1 from Command, stay off the air")
    assert status(fire, "Tanker 1") == "staged"


@pytest.mark.parametrize("order", ["get in the shuttle now", "pull in behind Engine 1 and supply them"])
def test_a_tanker_that_joins_the_supply_is_not_inside(fire, order):
    fire.say("Tanker 1: Tanker 1 staged", f"Battalion 1: Tanker 1 from Command, {order}")
    assert (status(fire, "Tanker 1"), inside(fire)) == ("at_work", set())


def test_any_collapse_brings_a_roll_call(fire):
    send_in(fire, "Engine 1", "Engine 2")
    assert "par_call" in fire.say("Engine 1: Command, the loft just collapsed on the Charlie end").kinds


def test_fire_out_the_loft_is_not_asked_about_as_the_end():
    said = "Engine 1: Dispatch, Engine 1 on scene, big barn, fire out the loft. Working fire, I've got Oak Command"
    assert "reminder" not in Radio().say(said).kinds


@pytest.mark.parametrize("answer", ["Line to floor two to stop the extension", "Second floor, cut off the attic"])
def test_to_cut_off_a_fire_shuts_nothing_down(fire, answer):
    fire.say("Battalion 1: Engine 1 from Command, stretch a line to the second floor and cut off the extension")
    assert not fire.say(f"Engine 1: {answer}").flags


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("make this an Alert 3", "upgrade to Alert 3."),
        ("turn this into an Alert 3", "upgrade to Alert 3."),
        ("need full wildland", "upgrade to wildland response."),
    ],
)
def test_an_upgrade_is_said_back_by_its_type(words, said):
    radio = Radio("white-mountain")
    radio.say("E211: Alarm, E211 on scene, E211 is Elm Command")
    assert said in radio.say(f"E211: Alarm from Command, {words}").text("repeat_back")
