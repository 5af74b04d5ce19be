"""Who is speaking: learning, `iam`, scribes, feeds and commands."""

from dataclasses import replace

import pytest

from bot.chat import Form
from bot.profiles.loading import load_profile
from bot.wording import service as wording
from tests.bot.service.station import MAYDAY, OPENING, SECOND_UNIT, Station


@pytest.fixture
def strict(tmp_path):
    path = tmp_path / "strict.toml"
    path.write_text('name = "strict"\nextends = "default"\n[chat]\nscribes = ["scribe"]\nfeeds = ["CAD"]\n')
    with Station(tmp_path / "record.db", load_profile(str(path))) as station:
        yield station


def notes(station):
    return [(note.user, note.text) for note in station.door.of(Form.NOTE)]


def test_a_unit_is_learned_from_its_own_words_and_kept_over_a_restart(station):
    station.say("Dispatch from Engine 3, responding", author="ann")
    station.restart()
    station.say("on scene", author="ann")
    assert [step.unit for step in station.heard()] == ["Engine 3", "Engine 3"]


def test_a_scribe_does_not_become_the_unit_and_the_record_keeps_who_typed(station):
    station.say(OPENING, author="sam")
    station.command("iam", author="sam")
    assert notes(station) == [("sam", wording.UNKNOWN_PERSON)]
    first = station.archive.entries(station.incident.id)[0]
    assert (first.typed.author, first.typed.text, first.step.unit) == ("sam", OPENING, "Engine 1")


@pytest.mark.parametrize("way", ["command", "say"])
def test_iam_names_and_renames(station, way):
    for words in ("iam e3", "IAM Ladder 5.", "iam the walrus", "iam"):
        getattr(station, way)(words, author="ann")
    known = wording.known_as
    assert [text for _, text in notes(station)] == [
        known("Engine 3"),
        known("Ladder 5"),
        wording.NOT_A_CALL_SIGN,
        known("Ladder 5"),
    ]
    assert station.door.texts() == []


def test_saying_who_you_are_in_plain_words_is_confirmed(station):
    for words in ("I am Engine 3", "I am Ladder 5", "responding"):
        station.say(words, author="ann")
    assert notes(station) == [("ann", wording.known_as("Engine 3")), ("ann", wording.known_as("Ladder 5"))]
    assert station.incident.units == ("Ladder 5",)


def test_a_new_call_sign_is_learned_on_a_new_day_but_not_in_the_middle_of_an_incident(station):
    station.command("iam Engine 3", author="ann")
    for words in ("Dispatch from Engine 5, responding", "Dispatch from Engine 6, responding", "on scene"):
        station.say(words, author="ann")
    assert [step.unit for step in station.heard()] == ["Engine 5"] * 3
    assert notes(station)[1:] == [("ann", wording.known_as("Engine 5"))]


@pytest.mark.parametrize("words", ["mayday mayday mayday, Engine 2, trapped", "I am trapped, mayday mayday"])
def test_a_mayday_typed_as_a_command_alerts(station, words):
    station.command(words, author="ann")
    assert len(station.door.maydays()) == 1


def test_commands_are_words_with_the_rights_of_whoever_gives_them(station):
    station.command("iam Engine 1", author="chief")
    station.command("iam Engine 2", author="ann")
    station.say(OPENING)
    station.say(SECOND_UNIT)
    for command in ("status", "run-down", "Rundown"):
        assert "Engine 1" in station.command(command, author="ann")[0]
    assert station.command("", author="ann") == station.command("help", author="ann") != []
    assert station.command("dance", author="ann") == []
    assert notes(station)[-1] == ("ann", wording.UNKNOWN_COMMAND)
    station.command("close", author="ann")
    assert station.incident.open
    station.say("Dispatch from Command, we have a working fire", author="chief")
    assert station.incident.state.stage == "working"
    station.command("undo", author="chief")
    assert station.incident.state.stage == "still"
    station.command("close", author="chief")
    assert not station.incident.open


def test_only_scribes_speak_for_others_but_anyone_relays_a_mayday(strict):
    strict.say(OPENING)
    strict.command("iam Engine 3", author="ann")
    strict.say("Engine 1: we are going defensive", author="ann")
    assert strict.incident.state.strategy == "offensive"
    assert strict.heard()[-1].unit == "Engine 3"
    assert ("ann", wording.not_a_scribe("Engine 1", "Engine 3")) in notes(strict)
    strict.say(MAYDAY, author="ann")
    assert "Engine 2" in strict.door.maydays()[0].text


def test_only_the_named_bots_are_heard_and_they_speak_as_dispatch(strict):
    line = "Engine 1, Engine 2, respond to a house fire at 12 Oak Street"
    strict.say(line, author="B1", bot_names=("B1", "weather"))
    assert strict.archive.incidents() == []
    strict.say(line, author="B2", bot_names=("B2", "cad"))
    assert strict.heard()[0].transmission.speaker == "Dispatch"
    assert set(strict.incident.units) == {"Engine 1", "Engine 2"}


@pytest.mark.parametrize("words", ["", "   ", "👍", "anyone want coffee", "nul \0 and half \ud83d a pair"])
def test_chatter_is_kept_and_gets_no_answer(station, words):
    station.say(words, author="ann")
    assert (station.door.sent, station.archive.incidents()) == ([], [])
    assert station.archive.totals().transmissions == 1


def test_the_same_id_in_another_channel_is_another_message(station):
    first = station.message(OPENING)
    station.deliver(first, first, replace(first, channel="other"))
    assert sorted(incident.channel for incident in station.archive.incidents()) == ["fire", "other"]
    assert station.archive.totals().transmissions == 2
