"""Emergency traffic, elapsed time, good news, roll calls and reports, where the departments differ."""

import pytest

from tests.scenarios.scenario import Played

FIRE = """
    00:00 Engine 7: Dispatch from Engine 7, on scene, two-story house, smoke showing, Engine 7 is Elm Command
    02:00 Engine 7: Dispatch from Command, this is a working fire, we are offensive
    03:00 Engine 7: Engine 8 from Command, take a line to the second floor
    03:06 Engine 8: Line to the second floor
    03:20 Engine 7: Ladder 9 from Command, primary search on the first floor
    03:26 Ladder 9: Primary search on the first floor
"""
CONTROLLED = FIRE + "25:00 Engine 7: Dispatch from Command, the fire is under control\n"
WIRES = "05:00 Engine 8: Emergency traffic, wires down on the Bravo side"


@pytest.mark.parametrize("profile", ["default", "mahoning", "white-mountain", "washtenaw"])
def test_anyone_declares_emergency_traffic(profile):
    played = Played(profile, FIRE + WIRES)
    assert played.state("05:00").channel == "emergency_traffic"
    assert "wires down on the Bravo side" in played.at("05:00").text("emergency_traffic")
    assert played.at("05:00").flags == []


@pytest.mark.parametrize("profile", ["sierra-vista", "ann-arbor"])
def test_only_command_declares_emergency_traffic(profile):
    played = Played(profile, FIRE + WIRES + "\n05:10 Engine 7: Dispatch from Command, emergency traffic")
    assert (played.state("05:00").channel, played.at("05:00").flags) == ("routine", ["not_command"])
    assert "wires down on the Bravo side" in played.at("05:00").text("reminder")
    assert played.state("05:10").channel == "emergency_traffic"


@pytest.mark.parametrize(
    ("profile", "times"),
    [
        ("default", ["12:00", "22:00"]),
        ("sierra-vista", ["12:00", "22:00"]),
        ("ann-arbor", ["12:00", "22:00"]),
        ("mahoning", []),
        ("white-mountain", ["10:00", "20:00", "30:00", "40:00"]),
        ("washtenaw", ["12:00", "22:00", "32:00", "42:00"]),
    ],
)
def test_elapsed_time(profile, times):
    assert Played(profile, CONTROLLED, until="45:00").times_of("elapsed_time") == times


@pytest.mark.parametrize("profile", ["white-mountain", "washtenaw"])
def test_command_stops_the_elapsed_times(profile):
    played = Played(
        profile, CONTROLLED + "26:00 Engine 7: Dispatch from Command, stop the elapsed times", until="45:00"
    )
    assert len(played.times_of("elapsed_time")) == 2


def test_white_mountain_times_a_medical_call_too():
    played = Played("white-mountain", "00:00 R111: Alarm, R111 on scene, patient contact", until="11:00")
    assert played.times_of("elapsed_time") == ["10:00"]


def test_washtenaw_wants_the_elapsed_time_acknowledged():
    played = Played("washtenaw", FIRE + "22:20 Engine 7: Command copies, still offensive", until="24:00")
    asked_again = [r.text for r in played.all.replies if "acknowledge the elapsed time" in r.text]
    assert asked_again == [played.at("13:00").text("reminder")]


def test_mahoning_calls_the_roll_every_twenty_minutes_from_the_first_arrival():
    answers = "20:10 Engine 8: Engine 8 has PAR\n20:15 Ladder 9: Ladder 9 has PAR\n"
    played = Played("mahoning", FIRE + answers + CONTROLLED.removeprefix(FIRE), until="41:00")
    assert played.times_of("par_call") == ["20:00", "40:00"]


@pytest.mark.parametrize(
    ("news", "flagged_by"),
    [
        ("we are making good progress", {"default", "sierra-vista", "ann-arbor", "washtenaw"}),
        ("still looking for the fire", {"default", "sierra-vista", "ann-arbor", "washtenaw"}),
        ("we have a knockdown", {"default", "sierra-vista", "ann-arbor", "washtenaw"}),
        ("ventilation is complete", {"sierra-vista"}),
        ("fire is under control up here", {"washtenaw"}),
        ("water on the fire", {"sierra-vista"}),
    ],
)
def test_good_news(news, flagged_by):
    profiles = ("default", "sierra-vista", "mahoning", "ann-arbor", "white-mountain", "washtenaw")
    script = FIRE + f"06:00 Engine 8: Command from Engine 8, {news}"
    assert {name for name in profiles if "good_news" in Played(name, script).at("06:00").flags} == flagged_by


@pytest.mark.parametrize(
    "line",
    [
        "Engine 8: Command from Engine 8, we just had a backdraft",
        "Engine 8: Command from Engine 8, one of my firefighters is missing",
        "Engine 7: Dispatch from Command, release Engine 8",
    ],
)
def test_mahoning_has_more_roll_call_triggers(line):
    assert "par_call" in Played("mahoning", FIRE + f"06:00 {line}").at("06:00").kinds
    assert "par_call" not in Played("default", FIRE + f"06:00 {line}").at("06:00").kinds


def test_mahoning_moves_others_off_the_channel_in_a_mayday():
    script = f"""{FIRE}
        06:00 Engine 8: Mayday mayday mayday, Engine 8, trapped on the second floor
        06:05 Engine 7: Engine 8 from Command, copy your mayday
    """
    assert "go to another fireground frequency" in Played("mahoning", script).at("06:05").text()
    assert "go to" not in Played("default", script).at("06:05").text()


def test_mahoning_does_not_acknowledge_an_officer_going_to_the_station():
    script = "00:00 Chief 90: Chief 90 en route to the station\n01:00 Chief 80: Central, Chief 80 en route to the scene"
    played = Played("mahoning", script)
    assert played.at("00:00").kinds == []
    assert played.at("01:00").text("repeat_back").endswith("Time 10:01.")
    assert Played("default", script).at("00:00").kinds == ["repeat_back"]


def test_a_profile_may_call_the_roll_one_unit_to_a_line(tmp_path):
    (profile := tmp_path / "ours.toml").write_text("[roll_call]\nby_name = true\n")
    script = FIRE + "06:00 Engine 7: All units from Command, give me a PAR"
    assert Played(profile, script).at("06:00").text("par_call").endswith("\n• Engine 8\n• Ladder 9")
    assert Played("default", script).at("06:00").text("par_call").endswith("Engine 8, Ladder 9.")


@pytest.mark.parametrize("manner", ["exit", "abandon"])
def test_ann_arbor_records_exit_or_abandon_and_the_bot_adds_nothing_to_the_order(manner):
    words = f"All units from Command, emergency traffic, {manner} the building"
    heard = Played("ann-arbor", f"{FIRE}06:00 Engine 7: {words}").at("06:00")
    assert heard.text("emergency_traffic") == f'EMERGENCY TRAFFIC from Command: "{words}"'
    assert [fact.value for fact in heard.facts if fact.kind == "evacuation"] == [manner]


def test_ann_arbor_wants_more_in_an_initial_report():
    report = (
        "00:00 Engine 7: Central, Engine 7 on scene, {}smoke showing{}, stretching a line, offensive, {}Elm Command"
    )
    short = report.format("house, ", "", "assuming ")
    full = report.format("small two-story house, ", " from the Charlie side", "fill the box, assuming ")
    assert Played("default", short).at("00:00").review_flags == []
    (flag,) = Played("ann-arbor", short).at("00:00").all_flags
    assert all(part in flag.reason for part in ("size", "height", "resources"))
    assert Played("ann-arbor", full).at("00:00").review_flags == []


def test_a_benchmarks_code_is_on_the_card_and_not_on_the_air():
    reached = "08:00 Engine 7: Dispatch from Command, we have a PAC and loss stopped\n08:10 Engine 7: status"
    played = Played("sierra-vista", FIRE + reached)
    assert played.at("08:00").text("repeat_back") == "Copy Command: primary all-clear, loss stopped."
    assert "PAC primary all-clear 10:08; LS loss stopped" in played.at("08:10").text()


def test_sierra_vista_allows_two_codes():
    script = f"""{FIRE}
        06:00 Engine 7: Dispatch from Command, we have a 901
        07:00 Engine 7: Dispatch from Command, 999
        08:00 Engine 7: Dispatch from Command, 10-4
    """
    played = Played("sierra-vista", script)
    assert [played.at(time).review_flags for time in ("06:00", "07:00", "08:00")] == [[], [], ["ten_code"]]
    assert played.todos("07:00") == ["Code 999: send police at once"]
    assert Played("default", script).at("06:00").review_flags == ["ten_code"]
