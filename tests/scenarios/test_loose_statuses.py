"""Statuses, requests and answers as they are given in the middle of a long fire."""

import pytest

from state_machines import ledger
from tests.radio import Radio

COMMAND = "Battalion 1: Dispatch from Battalion 1, on scene, working fire, offensive, assuming Oak Command"


@pytest.fixture
def fire():
    radio = Radio()
    radio.say("Dispatch: Engine 1, Engine 2, Tanker 1, Tanker 2, respond to a house fire at 4 Oak Street", COMMAND)
    return radio


def status(radio, name):
    return radio.incident.units[name].status


def inside(radio):
    return {unit.name for unit in ledger.inside(radio.incident)}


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
