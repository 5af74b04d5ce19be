"""What is left unsaid at a large fire, and what never is."""

import pytest

from tests.radio import Radio

ENGINES = [f"Engine {number}" for number in range(1, 11)]
COMMAND = "Battalion 1: Dispatch from Battalion 1, on scene, working fire, offensive, assuming Oak Command"
BARN = "Engine 12-1: Central from Engine 12-1, on scene, large barn, smoke showing, Engine 12-1 is Joy Command"


@pytest.fixture
def crowded():
    radio = Radio()
    radio.say(COMMAND)
    for engine in ENGINES:
        radio.say(f"Battalion 1: {engine} from Command, search the first floor", f"{engine}: Searching the first floor")
    radio.wait(40)
    return radio


def test_at_a_large_fire_the_first_status_waits_for_the_next(crowded):
    assert not crowded.say("Ladder 1: Dispatch, Ladder 1 on scene").replies
    assert not crowded.say("Ladder 2: Dispatch, Ladder 2 on scene").replies
    assert crowded.wait(25).text("repeat_back") == "Copy Ladders 1, 2: on scene."


def test_a_status_that_comes_alone_is_still_answered(crowded):
    crowded.say("Ladder 1: Dispatch, Ladder 1 responding")
    assert crowded.wait(25).text("repeat_back") == "Copy Ladder 1: responding."


def test_statuses_that_keep_coming_are_answered_within_a_minute(crowded):
    first = len(crowded.steps)
    for number in range(1, 10):
        crowded.say(f"Ladder {number}: Dispatch, Ladder {number} responding", after=8)
    assert any("Ladders 1, 2" in reply.text for step in crowded.steps[first:] for reply in step.replies)


def test_the_run_down_is_the_answer_to_the_units_that_it_lists():
    radio = Radio("washtenaw")
    radio.say(BARN, "Engine 12-1: Central from Command, second alarm")
    due = [name for name, unit in radio.incident.units.items() if unit.status == "due"]
    last = radio.say(*(f"{name}: Central, {name} responding" for name in due))
    assert last.kinds == ["rundown"]
    assert all(name in last.text() for name in due if name.startswith(("Engine", "Tanker")))
    assert "repeat_back" not in radio.wait(60).kinds


def test_a_long_roll_is_listed_once(crowded):
    assert "Engine 10" in crowded.say("Battalion 1: Command to all units, give me a PAR").text("par_call")
    again = crowded.say("Battalion 1: Command to all units, I need a PAR")
    assert again.text() == "Roll call as requested. All 10 crews just called still owe a PAR."
    assert again.replies[0].owed_by == tuple(ENGINES)
    tally = crowded.say(*(f"{engine}: {engine} has PAR" for engine in ENGINES))
    assert tally.text("par_result") == "Roll call complete: PAR from all 10 crews."


def test_a_long_roll_that_is_short_names_everyone(crowded):
    crowded.say("Battalion 1: Command to all units, give me a PAR", "Engine 1: Engine 1 is missing one")
    tally = crowded.say(*(f"{engine}: {engine} has PAR" for engine in ENGINES[1:])).text("par_result")
    assert "Short: Engine 1." in tally
    assert "Engine 10" in tally


@pytest.mark.parametrize(
    ("words", "announced"),
    [("emergency traffic, we are going defensive", False), ("we are going defensive", True)],
)
def test_a_strategy_that_was_just_broadcast_is_not_announced_again(crowded, words, announced):
    heard = crowded.say(f"Battalion 1: Command to all units, {words}")
    assert "defensive" in heard.text()
    assert ("The strategy is now defensive." in heard.text()) is announced


def test_what_a_dispatcher_has_just_been_asked_for_is_listed_and_not_read_out():
    radio = Radio("washtenaw", "monitor")
    assert not radio.say(BARN, "Engine 12-1: Central from Command, second alarm").replies
    assert radio.incident.open_todos[0].text.startswith("Tone out")
    assert "Tone out" in radio.wait(300).text("reminder")


@pytest.mark.parametrize("words", ["Central from Command, send me nine ladders", "Give me a second alarm"])
def test_a_shortage_and_what_the_dispatcher_may_have_missed_are_read_out(words):
    assert "todo" in Radio("washtenaw", "monitor").say(BARN, f"Engine 12-1: {words}").kinds


def test_a_unit_that_command_has_answered_gets_no_late_copy(crowded):
    crowded.say("Ladder 1: Ladder 1 is staged", "Battalion 1: Ladder 1 from Command, secure the utilities")
    assert "repeat_back" not in crowded.wait(60).kinds


def test_a_crew_is_not_called_silent_while_its_supervisor_reports():
    radio = Radio()
    radio.say(
        COMMAND, "Battalion 1: Engine 1 from Command, search the second floor", "Engine 1: Search the second floor"
    )
    radio.say("Battalion 1: Engine 2 from Command, you are Division 2, with Engine 1", "Engine 2: Division 2")
    radio.wait(600)
    radio.say("Engine 2: Command from Division 2, we need another line")
    assert "silent" not in radio.wait(600).text("prompt")
    assert "inside and silent: Engine 1 (15 min)" in radio.wait(600).text("prompt")


@pytest.mark.parametrize(("order", "reminded"), [(", do not flow", False), (" and open up", True)])
def test_no_water_is_a_hazard_unless_that_was_the_order(order, reminded):
    radio = Radio()
    radio.say(COMMAND, f"Battalion 1: Ladder 1 from Command, set up on Charlie{order}", "Ladder 1: Charlie, no water")
    assert ("reminder" in radio.wait(20).kinds) is reminded


@pytest.mark.parametrize(
    ("answer", "reminded"),
    [("Wires down, back yard", False), ("Get a line down to the back yard", True), ("The fire looks better", True)],
)
def test_saying_a_hazard_back_answers_it(crowded, answer, reminded):
    crowded.say("Engine 1: Command from Engine 1, we have wires down in the back yard", f"Battalion 1: {answer}")
    assert ("is waiting" in crowded.wait(20).text()) is reminded


def test_head_counts_are_said_back_in_a_burst(crowded):
    crowded.say("Ladder 1: Ladder 1 responding with four", "Ladder 2: Ladder 2 responding")
    assert crowded.wait(25).text("repeat_back") == "Copy Ladder 1: responding with 4; Ladder 2: responding."


def test_units_that_leave_after_the_fire_are_counted_unless_one_was_inside(crowded):
    ladders = [f"Ladder {number}" for number in range(1, 5)]
    crowded.say(*(f"{name}: {name} on scene" for name in ladders))
    crowded.say("Battalion 1: Dispatch from Command, the fire is under control", after=60)
    crowded.say(*(f"{name}: Dispatch, {name} available" for name in ladders))
    assert crowded.wait(25).text("repeat_back") == "Copy 4 units available."
    crowded.say(*(f"{name}: Dispatch, {name} available" for name in ENGINES[:4]))
    assert crowded.wait(25).text("repeat_back") == "Copy Engines 1, 2, 3, 4: available."


def test_advice_on_span_of_control_goes_with_the_elapsed_time(crowded):
    assert not any("report to you" in reply.text for step in crowded.steps for reply in step.replies)
    assert crowded.wait(1200).text("elapsed_time").count("10 units report to you") == 1


@pytest.mark.parametrize(
    ("words", "said_back"),
    [
        ("copy ten minutes, still offensive", False),
        ("ten minutes, offensive", False),
        ("copy ten minutes, still offensive, water on the fire", True),
        ("copy ten minutes, we are going defensive", True),
    ],
)
def test_an_answer_to_the_elapsed_time_is_said_back_only_if_it_holds_news(words, said_back):
    radio = Radio()
    radio.say(COMMAND)
    assert "elapsed_time" in radio.wait(600).kinds
    assert ("repeat_back" in radio.say(f"Battalion 1: Dispatch from Command, {words}").kinds) is said_back


def test_a_short_reminder_time_is_kept_though_an_elapsed_time_will_come(tmp_path):
    (tmp_path / "own.toml").write_text("[dispatch]\nreminder_minutes = 1\n")
    radio = Radio(tmp_path / "own.toml")
    radio.say(COMMAND, "Battalion 1: Dispatch from Command, call the Red Cross")
    assert "Red Cross" in radio.wait(60).text("reminder")


WORKING = "Engine 12-1: Central from Engine 12-1, on scene, working fire, Engine 12-1 is Joy Command"


def test_the_checklist_is_asked_about_only_if_the_dispatcher_does_not():
    radio = Radio("washtenaw", "monitor")
    assert "prompt" not in radio.say(WORKING).kinds
    radio.say("Engine 12-1: Affirmative")
    assert radio.state.alarm == 0
    assert "standard notifications" in radio.wait(45).text("prompt")
    assert "gas" in radio.say("Engine 12-1: Affirmative").text("todo")


def test_commands_answer_to_the_dispatchers_own_question_goes_on_the_list():
    radio = Radio("washtenaw", "monitor")
    radio.say(WORKING, "Dispatch: Command, do you want the standard notifications?")
    assert not radio.say("Engine 12-1: Affirmative").replies
    assert (radio.state.alarm, "prompt" in radio.wait(120).kinds) == (1, False)
    assert "Request the gas company" in [todo.text for todo in radio.incident.open_todos]


def test_the_place_of_staging_is_read_out_once():
    radio = Radio("washtenaw")
    first = radio.say(BARN, "Engine 12-1: Central from Command, second alarm, level 2 staging at the school")
    assert first.text().count("school") == 1
    assert radio.say("Engine 12-1: Central from Command, third alarm").text("todo").endswith("; same staging")
    assert "staging: school" in radio.incident.open_todos[-1].text


def test_no_heading_says_on_scene_over_a_unit_that_is_not(crowded):
    crowded.say("Ladder 1: Ladder 1 responding")
    lines = crowded.say("Battalion 1: Dispatch from Command, run-down").text("rundown").splitlines()
    assert "Ladder 1 en route" in lines
    assert not any(line.endswith("scene:") for line in lines)


@pytest.mark.parametrize(
    ("silent", "cause", "reminders"),
    [("Tanker 1", "give me a PAR", 2), ("Engine 1", "give me a PAR", 5), ("Tanker 1", "evacuate the building", 5)],
)
def test_only_a_unit_outside_in_a_routine_roll_call_is_chased_less(crowded, silent, cause, reminders):
    crowded.say("Tanker 1: Tanker 1 on scene", f"Battalion 1: Command to all units, {cause}")
    crowded.say(*(f"{name}: {name} has PAR" for name in (*ENGINES, "Tanker 1") if name != silent), after=2)
    assert crowded.wait(400).text("reminder").count(f"from: {silent}.") == reminders


def test_the_rest_are_released_by_their_number_and_those_inside_are_named(crowded):
    crowded.say(*(f"Ladder {number}: Ladder {number} on scene" for number in range(1, 9)))
    crowded.say(*(f"{name}: {name} is out of the building" for name in ENGINES[:9]))
    heard = crowded.say("Battalion 1: Dispatch from Command, holding Engine 1, release all other units")
    assert "releasing the other 16 units, not Engine 10 (not reported out)" in heard.text("repeat_back")
