"""Reads one channel's history for what happened after a known place in it."""

import time
from dataclasses import dataclass, field

from bot.chat import Incoming
from bot.slack.api import Api, Declined, Identity
from bot.slack.arrivals import PLATFORM, deletion, from_edit, from_message, moment
from bot.slack_markup import Json

# A message can show in history after a later one has, so each reading goes back a little.
_OVERLAP = 10.0
# How many older messages are looked over for new replies, edits and deletions.
_LOOK_BACK = 100
# Slack's retention also takes messages out of history, but never within a day.
_DELETION_AGE = 12 * 3600


@dataclass(frozen=True, slots=True)
class Place:
    """How far a channel has been read. Only history moves it: an event says nothing of what came before."""

    start: float
    """Nothing earlier is traffic: the bot was not there."""
    read_to: float
    standing: dict[str, str] = field(default_factory=dict)
    """The author of each recent message by its `ts`, to tell when one has gone."""


def read_since(api: Api, channel: str, place: Place) -> tuple[list[Incoming], Place]:
    """What came after `place`, oldest first and with a little from before it, and the new place."""
    me, now = api.identity(), time.time()
    messages, oldest = _recent(api, channel, place.read_to - _OVERLAP)
    joins = [
        float(each["ts"])
        for each in messages
        if each.get("subtype") in ("channel_join", "group_join") and me.wrote(each)
    ]
    start = max([place.start, *joins])
    since = max(start, place.read_to - _OVERLAP)

    replies = [
        reply
        for parent in messages
        if _may_have_replies_after(parent, max(start, place.read_to))
        for reply in _replies(api, channel, parent["ts"])
    ]
    found = {each.id: each for message in messages + replies for each in _news(channel, message, me, since)}

    present = {message["ts"] for message in messages if message.get("subtype") != "tombstone"}
    for ts, author in place.standing.items():
        if ts not in present and max(oldest, now - _DELETION_AGE) < float(ts):
            gone = deletion(Incoming(PLATFORM, channel, ts, author, moment(ts), ""), moment(str(now)))
            found[gone.id] = gone

    said = (from_message(channel, message, me) for message in messages[:_LOOK_BACK] if float(message["ts"]) > start)
    standing = {each.id: each.author for each in said if each and not each.bot_names}
    # Not from the replies: they were fetched later, and a message may have come between.
    read_to = max([place.read_to, *map(_last_change, messages)])
    return sorted(found.values(), key=lambda each: each.at), Place(start, read_to, standing)


def _recent(api: Api, channel: str, since: float) -> tuple[list[Json], float]:
    """Messages from the newest back to some way before `since`, and the time that they cover back to."""
    messages: list[Json] = []
    for page in api.pages("conversations.history", "messages", channel=channel):
        messages += page
        if sum(float(message["ts"]) < since for message in messages) >= _LOOK_BACK:
            return messages, float(messages[-1]["ts"])
    return messages, 0.0


def _may_have_replies_after(parent: Json, since: float) -> bool:
    latest = parent.get("latest_reply")
    return float(latest) > since if latest else bool(parent.get("reply_count"))


def _replies(api: Api, channel: str, parent: str) -> list[Json]:
    try:
        return [
            each for page in api.pages("conversations.replies", "messages", channel=channel, ts=parent) for each in page
        ]
    except Declined as error:
        if error.code != "thread_not_found":
            raise
        return []


def _news(channel: str, message: Json, me: Identity, since: float) -> list[Incoming]:
    news = [from_message(channel, message, me)] if float(message["ts"]) > since else []
    # The first wording may have been heard live, so a new message's edit counts too.
    if (edited := (message.get("edited") or {}).get("ts")) and float(edited) > since:
        news.append(from_edit(channel, message, me, edited))
    return [each for each in news if each]


def _last_change(message: Json) -> float:
    times = (message["ts"], message.get("latest_reply"), (message.get("edited") or {}).get("ts"))
    return max(float(ts) for ts in times if ts)
