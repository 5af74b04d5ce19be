"""Sending under rate limits and platform faults."""

import random
import threading
from collections import Counter
from datetime import timedelta

import pytest

from bot.chat import Allowance, Form, RateLimited, Refused, Unavailable
from tests.bot.service.station import (
    CLEAR_MAYDAY,
    COPY_MAYDAY,
    MAYDAY,
    OPENING,
    SECOND_UNIT,
    TERMINATE,
    FakeDoor,
    Station,
    wait_for,
)

SYNAPSE = Allowance(burst=10, per_second=0.2, per_channel=False)
UNITS = [f"Engine {number}" for number in range(10, 30)]


def failing(error):
    def hook(outgoing):
        raise error

    return hook


def mend(door):
    door.before = door.after = lambda outgoing: None


def limit(station, allowance):
    """Make the door enforce a limit as a server would. Gives the list of refusals."""
    tokens, counted, refusals = allowance.burst, station.now, []

    def hook(outgoing):
        nonlocal tokens, counted
        tokens = min(tokens + (station.now - counted).total_seconds() * allowance.per_second, allowance.burst)
        counted = station.now
        cost = 2 if outgoing.form is Form.CARD and outgoing.target is None else 1
        if tokens < cost:
            refusals.append(outgoing)
            raise RateLimited((cost - tokens) / allowance.per_second)
        tokens -= cost

    station.door.before = hook
    return refusals


def respond(station):
    for unit in UNITS:
        station.say(f"{unit}: {unit} responding, smoke showing", after=0)  # a report is answered by itself


def mentions(station):
    lines = [line for text in station.door.texts() for line in text.splitlines() if "responding" in line]
    return [unit for line in lines for unit in UNITS if unit in line]


def test_budget_is_kept_back_for_a_mayday_and_routine_lines_are_merged(db_url):
    with Station(db_url, door=FakeDoor(allowance=SYNAPSE, supervisors="chiefs")) as station:
        refusals = limit(station, SYNAPSE)
        station.say(OPENING)
        respond(station)
        assert len(mentions(station)) < len(UNITS) / 2
        station.say(MAYDAY, after=0)
        assert [alert.channel for alert in station.door.maydays()] == ["fire", "chiefs"]
        station.say(COPY_MAYDAY, after=0)
        station.wait(60)
        assert mentions(station) == UNITS
        assert len(station.door.texts()) < len(UNITS)
        assert refusals == []


def test_a_limit_that_the_door_did_not_know_of_is_obeyed(station):
    refusals = limit(station, Allowance(3, 0.2, per_channel=False))
    station.say(OPENING)
    respond(station)
    assert len(refusals) <= 2
    station.wait(60)
    assert mentions(station) == UNITS


def test_a_merged_line_is_not_doubled_by_a_crash_after_sending(db_url):
    with Station(db_url, door=FakeDoor(allowance=SYNAPSE)) as station:
        station.say(OPENING)
        respond(station)
        station.door.after = failing(Unavailable("no answer"))
        station.wait(10)
        assert mentions(station) == UNITS
        mend(station.door)
        station.restart()
        station.wait(60)
        assert mentions(station) == UNITS
        assert station.archive.totals().unsent == 0


def test_through_429s_5xx_and_duplicates_every_reply_is_sent_once(station):
    chance = random.Random(2)

    def sometimes(*errors):
        def hook(outgoing):
            if chance.random() < 0.25:
                raise chance.choice(errors)

        return hook

    station.door.before = sometimes(RateLimited(1), Unavailable("503"))
    station.door.after = sometimes(Unavailable("504, after taking it"))
    delivered = []
    for line in (OPENING, SECOND_UNIT, *(f"{u}: {u} responding" for u in UNITS), MAYDAY, CLEAR_MAYDAY, TERMINATE):
        delivered.append(station.message(line, after=1))
        station.deliver(delivered[-1], *chance.choices(delivered, k=2))
    station.wait(90, step=1)
    decided = [reply.text for step in station.archive.steps(station.incident.id) for reply in step.replies]
    assert Counter("\n".join(station.door.texts()).splitlines()) == Counter("\n".join(decided).splitlines())
    assert len([card for card in station.door.of(Form.CARD) if card.target is None]) == 1
    assert station.door.tries > len(station.door.sent) + 10
    assert station.archive.totals().unsent == 0


def test_after_an_outage_the_alert_goes_first_with_its_delay_and_stale_lines_are_dropped(station):
    station.door.before = failing(Unavailable("down"))
    for line in (OPENING, SECOND_UNIT, MAYDAY):
        station.say(line)
    station.wait(600)
    mend(station.door)
    station.wait(5)
    first = station.door.sent[0]
    assert first.notify and "could not send this for 10 min" in first.text
    assert len(station.door.maydays()) <= 3
    assert not any("on scene" in text for text in station.door.texts())


def test_a_revoked_token_is_not_spun_on_however_many_channels_wait(station):
    station.door.before = failing(Unavailable("token revoked"))
    for number in range(20):
        station.say(MAYDAY, channel=f"c{number}", after=0)
    station.door.tries = 0
    for _ in range(600):
        station.now += timedelta(seconds=0.1)
        station.service.flush()
    assert 20 <= station.door.tries <= 120


@pytest.mark.parametrize("error", [Refused("too long"), KeyError("a fault in the door")])
def test_a_message_that_cannot_be_sent_does_not_block_the_rest(station, error):
    def hook(outgoing):
        if outgoing.form is Form.POST and "Engine 10" in outgoing.text:
            raise error

    station.door.before = hook
    station.say(OPENING)
    respond(station)
    station.wait(60, step=2)
    assert mentions(station) == UNITS[1:]
    assert station.archive.totals().unsent == 0


def test_a_routine_send_that_hangs_holds_up_no_mayday(station):
    hanging, let_go = threading.Event(), threading.Event()

    def hook(outgoing):
        if not outgoing.notify:
            hanging.set()
            let_go.wait(30)

    station.door.before = hook
    station.service.start()
    station.service.receive(station.message(OPENING))
    assert hanging.wait(20)
    station.service.receive(station.message(MAYDAY))
    assert wait_for(station.door.maydays) == station.door.sent
    let_go.set()


def test_a_clearing_never_overtakes_its_alert_however_long_the_outage(station):
    station.say(OPENING)
    station.door.before = failing(Unavailable("down"))
    for line in (MAYDAY, COPY_MAYDAY, CLEAR_MAYDAY):
        station.say(line)
    tried = []

    def hook(outgoing):
        tried.append(outgoing)
        raise Unavailable("down")

    station.door.before = hook
    station.wait(60, step=1)
    assert {outgoing.notify for outgoing in tried if outgoing.form is Form.POST} == {True}
    mend(station.door)
    assert [text.split()[0] for text in station.wait(15)][:2] == ["MAYDAY:", "The"]


def test_an_alert_that_the_platform_chokes_on_blocks_neither_the_next_alert_nor_the_channel(station):
    def hook(outgoing):
        if outgoing.notify and "Engine 2" in outgoing.text:
            raise Unavailable("500")

    station.door.before = hook
    for line in (OPENING, MAYDAY, COPY_MAYDAY, "Ladder 4: mayday mayday mayday, Ladder 4 is lost"):
        station.say(line)
    station.wait(60, step=1)
    assert "Ladder 4" in station.door.maydays()[0].text
    assert any("acknowledged" in text for text in station.door.texts())


def test_a_card_that_the_door_had_to_post_again_is_followed_after_a_restart(station):
    station.say(OPENING)
    send = station.door.send
    station.door.send = lambda outgoing: send(outgoing) and "reposted"
    station.say(SECOND_UNIT)
    station.restart()
    station.say(TERMINATE)
    assert station.door.of(Form.UNPIN)[0].target == "reposted"
