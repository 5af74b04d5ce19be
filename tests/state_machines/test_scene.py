import pytest

from tests.radio import Radio


def test_the_first_unit_there_has_commands_rights_until_someone_assumes_it(radio):
    radio.say("Engine 1: Engine 1 on scene", "Engine 2: Engine 2 on scene", "Engine 1: We're going offensive")
    assert (radio.state.strategy, radio.state.command) == ("offensive", None)
    assert radio.say("Engine 2: We're going defensive").flags == ["not_command"]


def test_passing_leaves_command_with_the_passer_until_it_is_assumed(fire):
    assert "passing command" in fire.say("Battalion 1: Dispatch from Command, passing command to Chief 2").text()
    assert fire.state.command == "Battalion 1"
    assert (
        "Copy Chief 2: you have Oak Command from Battalion 1" in fire.say("Chief 2: Chief 2 is assuming command").text()
    )
    assert fire.say("Battalion 1: Going defensive").flags == ["not_command"]


def test_a_change_of_command_is_announced_in_the_monitor_seat():
    assert "Engine 1 has Elm Command" in Radio(seat="monitor").say("Engine 1: Engine 1 is Elm Command").text()


@pytest.mark.parametrize("words", ["we're going defensive", "strike a second alarm", "terminating command"])
def test_anothers_call_is_put_to_command_and_not_applied(fire, words):
    before = fire.state
    heard = fire.say(f"Engine 1: Dispatch from Engine 1, {words}")
    assert (heard.flags, fire.state) == (["not_command"], before)
    assert heard.text("reminder").startswith("Command, Engine 1")


def test_a_companys_under_control_leaves_the_stage_alone(fire):
    fire.say("Engine 1: Command from Engine 1, fire is under control", "Battalion 1: Command copies, under control")
    assert fire.state.stage == "working"
    fire.say("Battalion 1: Dispatch from Command, fire is under control")
    assert fire.state.stage == "under_control"


def test_elapsed_time_runs_from_working_to_under_control_and_starts_again(fire):
    assert "10 minutes elapsed. Still offensive?" in fire.wait(600).text("elapsed_time")
    fire.say("Battalion 1: Dispatch from Command, under control")
    assert "elapsed_time" not in fire.wait(1800).kinds
    fire.say("Battalion 1: Dispatch from Command, this is a working fire again")
    assert "10 minutes" in fire.wait(600).text("elapsed_time")


def test_command_changes_and_stops_elapsed_time(fire):
    fire.say("Battalion 1: Dispatch from Command, give me elapsed time notifications every 5 minutes")
    assert fire.wait(600).kinds.count("elapsed_time") == 2
    fire.say("Battalion 1: Dispatch from Command, discontinue the elapsed time notifications")
    assert "elapsed_time" not in fire.wait(1800).kinds


def test_the_last_unit_clearing_ends_it_and_later_statuses_are_recorded(radio):
    radio.say("Medic 1: Medic 1 responding", "Medic 1: Medic 1 on scene", "Medic 1: Medic 1 available")
    assert radio.state.stage == "terminated"
    assert radio.engine.next_due(radio.channel_state) is None
    radio.say("Medic 1: Medic 1 in quarters")
    assert [(i.number, i.units["Medic 1"].status) for i in radio.channel_state.incidents] == [(1, "in_quarters")]


def test_a_crew_that_tells_command_it_is_available_stays_in_the_roll_call(fire):
    fire.say("Engine 1: Command from Engine 1, we're available")
    assert "Engine 1" in fire.say("Battalion 1: All units, give me a PAR").text("par_call")


def test_an_incident_that_falls_silent_is_closed(fire):
    assert "Closed after 12 h" in fire.wait(13 * 3600).text()
    assert fire.engine.next_due(fire.channel_state) is None


def test_a_divisions_name_means_its_supervisor(fire):
    fire.say("Battalion 1: Engine 1 from Command, you are Division Delta", "Engine 1: Engine 1 is Division Delta")
    fire.say("Battalion 1: Delta from Command, protect the exposure")
    assert fire.channel_state.exchanges[-1].called == "Engine 1"


@pytest.mark.parametrize(
    ("question", "answer"),
    [
        ("where's Engine 2", "second floor"),
        ("where's Engine 9", "Engine 9 is not on this incident"),
        ("who's inside", "Engine 1"),
        ("who hasn't given PAR", "No roll call"),
        ("what's still open", "Nothing is open"),
        ("how long have we been here", "on scene 20 s ago"),
        ("briefing", "smoke showing"),
        ("status", "Command: Battalion 1"),
    ],
)
def test_plain_questions_are_answered_from_the_record(fire, question, answer):
    assert answer in fire.say(f"Battalion 1: {question}").text("status")


def test_a_crew_that_came_out_is_no_longer_inside(fire):
    fire.say("Engine 1: Command from Engine 1, we're out of the building")
    assert "Engine 1" not in fire.say("Battalion 1: who's inside").text()


def test_each_prompt_comes_once(fire):
    prompts = fire.wait(3600).text("prompt")
    assert prompts.count("no RIT") == 1
    assert prompts.count("silent: Engine 1 (15 min)") == prompts.count("silent") == 1
    warning = "Engine 2: Command from Engine 2, we have zero visibility"
    assert "zero visibility" in fire.say(warning).text("prompt")
    assert "prompt" not in fire.say(warning).kinds


def test_naming_a_rit_silences_its_prompt(fire):
    fire.say("Battalion 1: Ladder 1 from Command, you're RIT", "Ladder 1: Ladder 1 is RIT")
    assert "RIT" not in fire.wait(800).text("prompt")


def test_span_of_control(fire):
    fire.say("Battalion 1: Dispatch from Command, stop the elapsed time notifications")
    said = [
        fire.say(f"Battalion 1: Engine {n} from Command, throw ladders on the Bravo side").kinds for n in range(3, 11)
    ]
    assert [place for place, kinds in enumerate(said, 3) if "prompt" in kinds] == [8]


def test_prompts_can_be_switched_off(tmp_path):
    path = tmp_path / "quiet.toml"
    path.write_text("[prompts]\nno_rit_minutes = 0\nsilent_minutes = 0\nwarning_signs = []\n")
    radio = Radio(path)
    radio.say(
        "Chief 1: Chief 1 on scene, working fire, assuming command", "Chief 1: Engine 1 from Command, search the attic"
    )
    assert "prompt" not in radio.say("Engine 1: Searching the attic, zero visibility").kinds + radio.wait(3600).kinds


def test_commands_errand_to_nobody_is_the_dispatchers(fire):
    assert "call the gas company" in fire.say("Battalion 1: call the gas company").text("todo")


def test_you_have_command_does_not_take_it_back(fire):
    fire.say("Chief 2: Chief 2 is assuming command", "Battalion 1: copy you have command")
    assert fire.state.command == "Chief 2"
