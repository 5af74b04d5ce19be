"""Dispatching under Sierra Vista's procedure 101.00."""

import pytest

from tests.procedures.dispatching import ask, dispatched, due, in_command, kinds_due, todos
from tests.radio import Radio

PROFILE = "sierra-vista"


def at_a(nature):
    return in_command(PROFILE, "Engine 361", f"{nature} at 8 Elm Street")


@pytest.mark.parametrize(
    "words", ["hold all units while we look", "we're holding everyone", "holding all companies", "hold the assignment"]
)
def test_sierra_vista_follow_up_report_hold_is_a_disposition(words):
    radio = at_a("fire alarm")
    heard = ask(radio, words)
    assert (radio.state.stage, radio.state.alarm, todos(heard)) == ("still", 0, [])
    assert "holding" in heard.text("repeat_back")


def test_sierra_vista_follow_up_report_a_working_fire_beside_a_hold_is_still_one():
    radio = at_a("fire alarm")
    ask(radio, "hold all units, this is a working fire")
    assert (radio.state.stage, radio.state.alarm) == ("working", 1)


@pytest.mark.parametrize(
    "words", ["give me a first alarm residential", "I need a residential first alarm", "strike a 1st alarm structure"]
)
def test_sierra_vista_brush_fires_brush_and_structure_alarms_run_side_by_side(words):
    radio = at_a("grass fire")
    ask(radio, "first alarm brush")
    assert kinds_due(ask(radio, words)) == {"Engine": 1, "Ladder": 1, "Medic": 1, "Chief": 1}
    assert kinds_due(ask(radio, "second alarm brush"))["Brush"] == 4
    assert kinds_due(ask(radio, "second alarm residential")) == {"Engine": 1, "Ladder": 1, "Chief": 1}
    assert "already" in ask(radio, "second alarm brush").text()


@pytest.mark.parametrize(
    "words",
    [
        "level 2 staging at the high school",
        "level two staging, high school",
        "put level II staging at the high school",
        "staging at the high school",
        "have incoming units stage at the high school",
    ],
)
def test_sierra_vista_staging_command_names_level_2_staging(words):
    radio = at_a("car fire")
    assert "high school" in ask(radio, words).text("repeat_back")
    assert (radio.incident.staging, radio.incident.units["Engine 361"].status) == ("high school", "on_scene")


@pytest.mark.parametrize(
    ("words", "all_tone"),
    [
        ("Gunshot, several victims, 8 Elm Street", True),
        ("Shooting at 8 Elm Street, three people shot", True),
        ("GSW, multiple patients, 8 Elm Street", True),
        ("Two car crash at 8 Elm Street, one pinned", True),
        ("Grass fire at 8 Elm Street, threatening a house", True),
        ("Gunshot wound, 8 Elm Street", False),
        ("MVA with no entrapment at 8 Elm Street", False),
    ],
)
def test_sierra_vista_all_tone_calls(words, all_tone):
    radio, heard = dispatched(PROFILE, words)
    assert (heard.text("dispatch").startswith("All-tone"), radio.state.alarm) == (all_tone, int(all_tone))


@pytest.mark.parametrize("call", ["Priority 2 medical", "Fall, priority two", "Engine 361, P2, sick person"])
def test_sierra_vista_medical_calls_priority_2_gets_a_medic_when_asked(call):
    radio, heard = dispatched(PROFILE, f"{call}, 8 Elm Street")
    assert due(heard) == ["Engine 361"]
    assert due(radio.say("E361: E361 on scene", "E361: Dispatch from E361, start a medic")) == ["Medic 361"]


def test_sierra_vista_medical_calls_priority_1_gets_a_medic_at_once():
    assert due(dispatched(PROFILE, "Priority 1, chest pain, 8 Elm Street")[1]) == ["Engine 361", "Medic 361"]


@pytest.mark.parametrize(
    "words", ["E361 responding, available on radio", "E361 en route and AVLOR", "Dispatch, E361, we'll stay AVLOR"]
)
def test_sierra_vista_service_calls_leave_the_company_available(words):
    radio, _ = dispatched(PROFILE, "E361, snake removal, fire assist, 8 Elm Street")
    assert "responding, available on radio" in radio.say(f"E361: {words}").text()
    service = radio.incident
    assert (service.open, service.units["Engine 361"].status) == (True, "responding")
    assert "Engine 361" in due(radio.say("Dispatch: chest pain at 3 Pond Road"))
    radio.say("E361: E361 responding")
    assert (service.open, radio.incident.address) == (False, "3 Pond Road")


def test_sierra_vista_service_calls_end_when_the_company_clears():
    radio, _ = dispatched(PROFILE, "E361, public assist at 8 Elm Street")
    radio.say("E361: E361 on scene", "E361: E361 clear, AVLOR")
    assert not radio.incident.open


@pytest.mark.parametrize(
    ("words", "said", "free"),
    [
        ("E361 AVLOR", "available", True),
        ("E361 is ATSTN", "in quarters", True),
        ("E361 TRNG", "in training, unavailable", False),
        ("show E361 in training until noon", "in training until noon, unavailable", False),
    ],
)
def test_sierra_vista_change_of_status(words, said, free):
    radio = Radio(PROFILE)
    assert said in radio.say(f"E361: Dispatch, {words}").text("repeat_back")
    assert due(radio.say("Dispatch: car fire at 8 Elm Street")) == ["Engine 361" if free else "Engine 362"]


def test_training_takes_no_unit_out_of_service_under_another_profile():
    radio = Radio("ann-arbor")
    assert "in training" in radio.say("Engine 1-1: Central, Engine 1-1 is in training").text("repeat_back")
    assert radio.out_of_service == set()


@pytest.mark.parametrize(
    ("words", "said", "flags"),
    [
        ("E362 level 1 south", "staged level 1 south", []),
        ("E362 staged level one, northeast", "staged level 1 northeast", []),
        ("E362 is level 1", "staged level 1.", ["incomplete_report"]),
    ],
)
def test_sierra_vista_staging_level_1_gives_a_direction(words, said, flags):
    heard = at_a("house fire").say(f"E362: Dispatch, {words}")
    assert (said in heard.text("repeat_back"), heard.review_flags) == (True, flags)


def test_sierra_vista_staging_channel_and_officer():
    radio = at_a("car fire")
    assert "on F2" in ask(radio, "level 2 staging at the mall").text("repeat_back")
    assert todos(ask(radio, "send me another engine")) == ["Tone out Engine 362; staging: mall, F2"]
    assert (
        radio.say("E362: Dispatch from E362, which channel is staging using?").text()
        == "Staging: mall. Staging is on F2."
    )
    assert radio.say("E362: Dispatch from E362, what channel are we on").text() == "You are on F1."
    assert "you are the staging officer" in radio.say("E362: E362 in staging").text()
    assert "Engine 362 is the staging officer" in radio.say("E363: E363 level 2 staging").text()


def test_sierra_vista_staging_is_never_on_the_tactical_channel():
    assert "on F1 (F2 is tactical)" in ask(at_a("house fire"), "level 2 staging at the mall").text()


@pytest.mark.parametrize("words", ["this is a code", "we're working a code", "mark this CE", "CPR in progress"])
def test_sierra_vista_incident_status_code(words):
    radio = at_a("unresponsive patient")
    assert "code (CE)" in ask(radio, words).text("repeat_back")
    assert ([mark.name for mark in radio.incident.benchmarks], radio.state.stage) == (["code"], "still")


@pytest.mark.parametrize(("sign", "unit"), [("Pump 363", "Engine 363"), ("Pump 137", "Tower 137")])
def test_sierra_vista_unit_designations_pump_is_the_engineer(sign, unit):
    assert at_a("house fire").say(f"Dispatch from {sign}").text() == f"Go ahead, {unit}."


def test_sierra_vista_unit_designations_the_engineer_gives_no_par_for_the_crew():
    radio = at_a("house fire")
    radio.say(
        "E363: E363 on scene",
        "E361: E363 from Command, take a line to the second floor",
        "E363: Line to the second floor",
        "E361: Command to all units, give me a PAR",
        "Pump 363: Pump 363 has PAR",
    )
    assert "Engine 363" in radio.incident.roll_call.owed
