"""Slack's payloads as `Incoming`. An event and the same message in history get the same id."""

from dataclasses import replace
from datetime import UTC, datetime

from bot.chat import Arrival, Incoming
from bot.slack.api import Identity
from bot.slack_markup import Json, spoken_text, unescape
from bot.wording.slack import VOICE_CLIP

PLATFORM = "slack"

# Other subtypes are Slack's notices: joins, topics, pins.
_SPEECH = frozenset({None, "bot_message", "file_share", "me_message", "thread_broadcast"})


def from_event(event: Json, me: Identity) -> Incoming | None:
    """A `message` event of any subtype; None when nobody said anything."""
    channel, before = event["channel"], event.get("previous_message") or {}
    now = event.get("message") or {}
    # A deleted message that has replies is changed into a tombstone.
    if event.get("subtype") == "message_deleted" or now.get("subtype") == "tombstone":
        gone = from_message(channel, {"ts": event.get("deleted_ts") or now["ts"], **before}, me)
        return gone and deletion(gone, moment(event["ts"]))
    if event.get("subtype") == "message_changed":
        # A link preview or a new reply in its thread also changes a message.
        unchanged = spoken_text(before, me.user) == spoken_text(now, me.user) if before else "edited" not in now
        return None if unchanged else from_edit(channel, now, me, (now.get("edited") or event)["ts"])
    return from_message(channel, event, me)


def from_message(channel: str, message: Json, me: Identity) -> Incoming | None:
    if message.get("subtype") not in _SPEECH or me.wrote(message):
        return None
    author = message.get("user") or message.get("bot_id") or ""
    text, arrival = spoken_text(message, me.user), Arrival.MESSAGE
    if not text and any(file.get("subtype") == "slack_audio" for file in message.get("files") or []):
        text, arrival = VOICE_CLIP, Arrival.UNREADABLE
    ts = message["ts"]
    return Incoming(PLATFORM, channel, ts, author, moment(ts), text, arrival, bot_names=_bot_names(message))


def from_edit(channel: str, message: Json, me: Identity, edited: str) -> Incoming | None:
    said = from_message(channel, message, me)
    if said is None:
        return None
    text = spoken_text(message, me.user)
    return replace(
        said, id=f"{said.id}/edit/{edited}", at=moment(edited), text=text, arrival=Arrival.EDIT, target=said.id
    )


def deletion(said: Incoming, at: datetime) -> Incoming:
    return replace(said, id=f"{said.id}/deleted", at=at, text="", arrival=Arrival.DELETION, target=said.id)


def from_command(command: Json, at: datetime) -> Incoming:
    text = unescape(command.get("text") or "").strip()
    name = f"command/{command['trigger_id']}"
    return Incoming(PLATFORM, command["channel_id"], name, command["user_id"], at, text, Arrival.COMMAND)


def from_press(body: Json) -> Incoming:
    action, user = body["actions"][0], body["user"]["id"]
    ts = action["action_ts"]
    return Incoming(PLATFORM, body["channel"]["id"], f"press/{user}/{ts}", user, moment(ts), action["value"])


def moment(ts: str) -> datetime:
    return datetime.fromtimestamp(float(ts), UTC)


def _bot_names(message: Json) -> tuple[str, ...]:
    if message.get("user") == "USLACKBOT":
        return ("USLACKBOT", "Slackbot")
    if not message.get("bot_id") and message.get("subtype") != "bot_message":
        return ()
    names = [message.get(key) for key in ("bot_id", "user", "app_id", "username")]
    names.append((message.get("bot_profile") or {}).get("name"))
    return tuple(dict.fromkeys(name for name in names if name)) or ("bot",)
