"""Dispatching under Washtenaw's policy 100."""

import pytest

from tests.procedures.dispatching import ask, dispatched, due, in_command, todos

PROFILE = "washtenaw"
BOX = ["Engine 12-2", "Tanker 11-1", "Tanker 8-1", "Tanker 8-2", "Ladder 1-5", "Alpha 8123"]


def at_a_barn():
    return in_command(PROFILE, "Engine 12-1", "barn fire at 8 Elm Street")


def respond(radio, *units):
    return radio.say(*(f"{unit}: {unit} responding" for unit in units), after=2)


@pytest.mark.parametrize(
    ("words", "nature", "units"),
    [
        ("Scio Fire, chest pain, 8 Elm Street", "chest pain", ["Engine 16-1"]),
        ("Salem Township Fire Department for a fall at 8 Elm Street", "fall", ["Engine 9-1"]),
        ("attention dexter fire, seizure, 8 Elm Street", "seizure", ["Engine 5-1"]),
        ("Saline Area Fire medical 8 Elm Street", "medical", ["Engine 15-1"]),
        ("Chelsea Fire and Dexter with a tanker, car fire, 8 Elm Street", "car fire", ["Engine 3-1", "Tanker 5-1"]),
    ],
)
def test_washtenaw_viii_departments_are_toned_by_name(words, nature, units):
    radio, heard = dispatched(PROFILE, words)
    assert (radio.incident.nature, due(heard), todos(heard)) == (nature, units, [])


@pytest.mark.parametrize(
    ("words", "units"),
    [
        ("Pittsfield Fire, house fire at 8 Elm Street", ["Engine 10-1", "Tower 10-2"]),
        ("Salem Fire respond to a barn fire at 8 Elm Street", ["Engine 9-1", "Tanker 9-1"]),
        ("Ann Arbor City Fire, house fire, 8 Elm Street", ["Engine 1-4", "Engine 1-3", "Tower 1-1", "Battalion 1"]),
    ],
)
def test_washtenaw_viii_a_departments_own_house_fire(words, units):
    assert due(dispatched(PROFILE, words)[1]) == units


def test_washtenaw_viii_a_departments_box_starts_with_its_own_units():
    assert "Tanker 9-2" in due(ask(in_command(PROFILE, "Engine 9-1", "house fire at 8 Elm Street"), "fill the box"))


@pytest.mark.parametrize(
    ("answer", "wanted", "alarm"),
    [
        ("Negative, only the gas company", ["gas"], 0),
        ("just police and electric", ["police", "electric"], 0),
        ("gas and electric", ["gas", "electric"], 0),
        ("Central from Command, no, but call the gas company", ["gas"], 0),
        ("yes, but no investigator and skip the box", ["police", "gas", "electric", "ALS", "dispatcher"], 0),
        ("everything but the police", ["gas", "electric", "ALS", "investigator", "dispatcher"], 1),
        ("negative", [], 0),
    ],
)
def test_washtenaw_vi_working_fire_command_picks_some_of_the_notifications(answer, wanted, alarm):
    radio = at_a_barn()
    ask(radio, "working fire")
    added = [todo for todo in todos(radio.say(f"Engine 12-1: {answer}")) if not todo.startswith(("Tone", "Move"))]
    assert (len(added), radio.state.alarm) == (len(wanted), alarm)
    assert all(word in todo for word, todo in zip(wanted, added, strict=True))


def test_washtenaw_vi_working_fire_a_report_of_the_gas_is_no_answer():
    radio = at_a_barn()
    ask(radio, "working fire")
    assert todos(ask(radio, "the gas is shut off at the meter")) == []
    assert radio.channel_state.question.topic == "checklist"


def test_washtenaw_ix_run_down_has_own_call_signs_and_a_line_for_each_type():
    radio = at_a_barn()
    ask(radio, "second alarm")
    respond(radio, "HART", "81C2", "Alpha 8123", "Tanker 8-2", "Tanker 8-1", "Tanker 11-1", "Engine 12-2", "Engine 5-1")
    radio.say("Tanker 11-1: Tanker 11-1 on scene", "Engine 12-2: Engine 12-2 level 1")
    assert ask(radio, "apparatus rundown").text("rundown").splitlines() == [
        "Run-down:",
        "First alarm:",
        "Engine 12-1 on scene; Engine 12-2 staged",
        "Tanker 11-1 on scene; Tanker 8-1, Tanker 8-2 en route",
        "HVA Alpha 8123 en route",
        "Second alarm en route:",
        "Engine 5-1",
        "HVA Supervisor 81C2",
        "HART",
        "Not answered: Ladder 1-5, Engine 1-4, Tanker 16-1, Tanker 9-1, Tanker 9-2, Tower 10-2",
    ]


def test_washtenaw_ix_run_down_names_no_alarm_before_one_is_struck():
    assert ask(at_a_barn(), "run-down").text() == "Run-down:\nEngine 12-1 on scene"


@pytest.mark.parametrize(
    "words",
    ["what tankers do I have coming", "how many tankers are on the way", "tanker rundown", "any tenders en route?"],
)
def test_washtenaw_ix_run_down_of_one_type(words):
    radio = at_a_barn()
    ask(radio, "fill the box")
    respond(radio, "Tanker 8-1", "Ladder 1-5")
    heard = ask(radio, words)
    assert heard.text() == "Run-down:\nFirst alarm:\nTanker 8-1 en route\nNot answered: Tanker 11-1, Tanker 8-2"
    assert due(heard) == []


def test_washtenaw_vi_9_run_down_after_a_box_waits_for_the_answers():
    radio = at_a_barn()
    assert "rundown" not in ask(radio, "fill the box").kinds
    assert "rundown" not in respond(radio, *BOX[:-1]).kinds
    told = respond(radio, BOX[-1]).text("rundown")
    assert told.startswith("First alarm en route:\n")
    assert ("\nTanker 11-1, Tanker 8-1, Tanker 8-2\n" in told, "Not answered" in told) == (True, False)
    assert "rundown" not in radio.wait(600).kinds


def test_washtenaw_vi_9_run_down_after_a_box_comes_when_the_time_to_answer_is_up():
    radio = at_a_barn()
    ask(radio, "fill the box")
    respond(radio, *BOX[:-1])
    assert "Not answered: HVA Alpha 8123" in radio.wait(180).text("rundown")
    ask(radio, "second alarm")
    assert (
        radio.wait(180).text("rundown").startswith("Run-down: no unit has called responding.\nNot answered: Engine 1-4")
    )


def test_washtenaw_vi_9_staging_talk_group_is_given_after_a_box():
    radio = at_a_barn()
    assert "staging on Interop 5" in ask(radio, "fill the box").text("repeat_back")
    assert ask(radio, "which talk group for staging?").text() == "Staging is on Interop 5."
    assert "Staging on Interop 5" in radio.wait(180).text("rundown")


@pytest.mark.parametrize(
    "place", ["US-23 south of Geddes Road", "900 Baker Road, cross street Dan Hoey", "Stadium and Liberty Road"]
)
def test_washtenaw_iv_first_unit_responding_gets_nature_address_and_cross_street(place):
    radio, _ = dispatched(PROFILE, f"Scio Fire and Dexter Fire, rollover at {place}")
    assert respond(radio, "Engine 5-1").text() == "Copy Engine 5-1: responding."
    assert respond(radio, "Engine 16-1").text() == f"Copy Engine 16-1: responding, rollover at {place}."


@pytest.mark.parametrize(
    "words",
    [
        "move up the next due engine to cover Station 1",
        "send the next due engine to cover our station",
        "I need a change of quarters, next due engine",
        "get me an engine for station coverage",
    ],
)
def test_washtenaw_vi_change_of_quarters_from_the_next_due(words):
    heard = ask(at_a_barn(), words)
    assert (due(heard), [todo[:18] for todo in todos(heard)]) == ([], ["Move up Engine 1-4"])


def test_washtenaw_vi_a_special_call_and_a_move_up_in_one_breath_are_both_met():
    heard = ask(at_a_barn(), "send a tanker and move up an engine to cover Station 1")
    assert (due(heard), todos(heard)[-1]) == (["Tanker 11-1"], "Move up Engine 1-4 to Station 1")


@pytest.mark.parametrize(
    "words",
    [
        "we no longer need Interop 5",
        "you can have interop five back",
        "Interop 5 is not needed",
        "I won't need Interop 5",
        "returning Interop 5",
    ],
)
def test_washtenaw_iii_command_gives_back_a_talk_group(words):
    radio = at_a_barn()
    assert ("Interop 5 is free" in ask(radio, words).text(), radio.incident.talk_groups) == (True, ["Interop 4"])
    assert ("do not have Interop 5" in ask(radio, words).text(), radio.incident.talk_groups) == (True, ["Interop 4"])


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("Fall at 3 Pond Road, Ann Arbor Township", True),
        ("Ann Arbor Township Fire, fall at 3 Pond Road", True),
        ("Salem Fire, fall at 3 Pond Road", False),
    ],
)
def test_washtenaw_v_command_is_told_of_other_calls_in_its_area(words, told):
    assert ("3 Pond Road" in at_a_barn().say(f"Dispatch: {words}").text("prompt")) == told


@pytest.mark.parametrize(
    "line",
    [
        "Central from Command, all incoming units level 1 stage",
        "Central from Command, have everyone else stage level one",
        "Central from Command, level 1 staging for all incoming",
        "Central from Command, tell incoming to level one",
        "Central from Command, all inbound apparatus to Level 1 staging",
        "Command to all units, level 1 stage",
    ],
)
def test_washtenaw_i_command_orders_level_1_staging(line):
    radio = at_a_barn()
    assert todos(radio.say(f"Engine 12-1: {line}")) == []
    assert "level 1 staging" in respond(radio, "Engine 12-2").text()
    assert radio.incident.units["Engine 12-1"].status == "on_scene"


@pytest.mark.parametrize(
    "words",
    [
        "Cancel the call, the alarm company says it is false",
        "Pittsfield Fire, you can disregard",
        "Engine 10-1, cancel, homeowner called back",
        "Cancel the fire alarm on Elm Street",
    ],
)
def test_washtenaw_iii_central_does_not_cancel_a_fire_call_by_itself(words):
    radio, _ = dispatched(PROFILE, "Pittsfield Fire, fire alarm at 8 Elm Street")
    assert "cancel it?" in radio.say(f"Dispatch: {words}").text("reminder")
    assert [incident.committed for incident in radio.channel_state.open_incidents] == [{"Engine 10-1"}]
    radio.say("Engine 10-1: Central from Engine 10-1, affirmative")
    assert not radio.incident.open


@pytest.mark.parametrize(
    ("nature", "words"), [("fall", "Cancel the call"), ("fire alarm", "Engine 10-1, cancel per Battalion 1")]
)
def test_washtenaw_iii_central_cancels_a_medical_call_or_on_an_officers_word(nature, words):
    radio, _ = dispatched(PROFILE, f"Pittsfield Fire, {nature} at 8 Elm Street")
    radio.say(f"Dispatch: {words}")
    assert not radio.incident.open


@pytest.mark.parametrize("words", ["we're committed, send the next due", "tied up here, dispatch the next due engine"])
def test_washtenaw_i_a_committed_unit_asks_for_the_next_due(words):
    radio, _ = dispatched(PROFILE, "Engine 1-4, MVA at 8 Elm Street")
    radio.say("Engine 1-4: Engine 1-4 on scene", "Dispatch: Engine 1-4, fall at 3 Pond Road")
    assert due(radio.say(f"Engine 1-4: Central from Engine 1-4, {words}")) == ["Engine 1-3"]
    assert [incident.committed for incident in radio.channel_state.open_incidents] == [{"Engine 1-4"}, {"Engine 1-3"}]


@pytest.mark.parametrize(
    ("agency", "group"),
    [("Pittsfield", 1), ("Ypsilanti City", 2), *((name, 3) for name in ("Chelsea", "Saline", "Manchester", "Augusta"))],
)
def test_washtenaw_ii_primary_talk_groups(agency, group):
    radio, heard = dispatched(PROFILE, f"{agency} Fire, seizure at 8 Elm Street")
    assert f"On 81 Fire {group}" in heard.text("dispatch")
    assert [radio.engine.profile.rules.agency_of(unit) for unit in due(heard)] == [agency]


@pytest.mark.parametrize(
    ("who", "said"),
    [
        ("Scio Fire and Dexter Fire", ["Dual response"]),
        ("Engine 16-1, Engine 5-1, dual response", ["Dual response"]),
        ("Scio Fire with mutual aid from Dexter", ["Mutual aid"]),
        ("Scio Fire", []),
    ],
)
def test_washtenaw_i_dual_response_and_mutual_aid_are_announced(who, said):
    message = dispatched(PROFILE, f"{who}, MVA at 8 Elm Street")[1].text("dispatch")
    assert [words for words in ("Dual response", "Mutual aid") if words in message] == said
