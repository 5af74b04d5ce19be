"""The service with its threads: links, heartbeat, logs and settings."""

import io
import json
import logging
import time
from datetime import timedelta

import pytest
import structlog

from bot.errors import UserError
from bot.service import health
from bot.service.logs import log, start_logging
from tests.bot.service.station import MAYDAY, OPENING, SECOND_UNIT, FakeDoor, Station, wait_for


def link(station, later=0):
    found = station.archive.links(station.now + timedelta(seconds=later))
    return found and (found[0].up, found[0].detail)


def test_the_link_is_stored_and_a_silent_or_stopped_bot_shows_as_down(station):
    station.service.start()
    wait_for(lambda: link(station) == (True, ""))
    assert link(station, later=10) == (False, "the bot is not running")
    station.service.link("fake", False, "refused xoxb-123-abc")
    wait_for(lambda: link(station) == (False, "refused ***"))
    station.restart()
    assert link(station) == (False, "the bot was stopped")


def test_while_deaf_only_a_maydays_timers_run(station, monkeypatch):
    monkeypatch.setattr(health, "CONNECT_SECONDS", 0)
    for line in (OPENING, SECOND_UNIT, "Engine 2: Command from Engine 2"):
        station.say(line)
    station.say(MAYDAY, channel="other")
    quiet = station.archive.incidents()[-1].id
    station.door.open = lambda desk: None
    station.service.start()
    station.now += timedelta(seconds=40)
    wait_for(lambda: len(station.door.maydays()) == 2)
    time.sleep(0.3)
    assert len(station.archive.steps(quiet)) == 3
    station.service.link("fake", True)
    wait_for(lambda: len(station.archive.steps(quiet)) > 3)


def test_bad_credentials_stop_the_start_and_free_the_platform_for_another_worker(db_url):
    def refuse(desk):
        raise UserError("bad token")

    with (
        Station(db_url, door=FakeDoor(exclusive=True)) as first,
        Station(db_url, door=FakeDoor(exclusive=True)) as second,
    ):
        first.door.open = refuse
        with pytest.raises(UserError, match="bad token"):
            first.service.start()
        second.service.start()
        wait_for(lambda: second.door.desk)


def test_two_workers_share_a_channel_and_only_one_sends(db_url):
    with Station(db_url) as first, Station(db_url) as second:
        first.service.start()
        second.service.start()
        units = [f"Engine {number}" for number in range(1, 11)]
        for index, unit in enumerate(units):
            incoming = first.message(f"{unit}: {unit} responding, smoke showing", after=0)
            for worker in (first, second)[:: 1 if index % 2 else -1]:
                worker.service.receive(incoming)
        wait_for(lambda: len(first.door.texts()) == len(units))
        assert first.incident.units == tuple(units)
        assert all(unit in text for unit, text in zip(units, first.door.texts(), strict=True))
        assert second.door.sent == []


def test_an_open_incident_keeps_the_rules_it_was_opened_under(db_url, tmp_path):
    (tmp_path / "slow.toml").write_text('name = "slow"\nextends = "default"\n[radio]\nalert_seconds = 600\n')
    with Station(db_url) as station:
        station.say(OPENING)
    with Station(db_url, str(tmp_path / "slow.toml"), now=station.now) as changed:
        changed.message("skips an id")
        changed.say(MAYDAY)
        changed.say(MAYDAY, channel="new")
        changed.wait(20)
        assert (len(changed.door.maydays("fire")), len(changed.door.maydays("new"))) == (2, 1)


def test_logs_are_json_lines_with_no_secret(monkeypatch):
    root, stream = logging.getLogger(), io.StringIO()
    monkeypatch.setattr(root, "handlers", [])
    start_logging({"MATRIX_PASSWORD": 'hunter"2 é', "HOME": "/home/fire"}, stream=stream)
    try:
        try:
            raise ValueError('hunter"2 é was refused')
        except ValueError:
            log.exception("failed", url="postgresql://fire:p@ss@db/x", folder="/home/fire", count=3)
        structlog.get_logger("bot.door").info("dialled", header="Bearer abc.def")
        logging.getLogger("library").warning("wss://host/?ticket=%s&x=1 %s", "t1ck3t", "xapp-1-A-2")
        logging.getLogger("library").info("a whole message")
    finally:
        structlog.reset_defaults()
        for name in ("fireground", "bot"):
            logging.getLogger(name).setLevel(logging.NOTSET)
    failed, dialled, library = map(json.loads, stream.getvalue().splitlines())
    assert (failed["url"], failed["folder"], failed["count"]) == ("postgresql://fire:***@db/x", "/home/fire", 3)
    assert failed["exception"].endswith("ValueError: *** was refused") and failed["level"] == "error"
    assert (dialled["header"], library["event"]) == ("Bearer ***", "wss://host/?ticket=***&x=1 ***")


def test_a_console_does_not_make_a_stopped_bot_look_well(station):
    station.service.start()
    station.restart()
    with Station(station.db_url, door=FakeDoor("console"), now=station.now + timedelta(days=3)) as console:
        console.service.start()
        console.restart()
        assert [(one.platform, one.up) for one in console.archive.links(console.now)] == [("fake", False)]
