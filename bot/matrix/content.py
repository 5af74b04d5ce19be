"""From what the service wants said to an event's content. The words stay text, and only an alert notifies."""

import html
import json
import mimetypes
import re

from bot.chat import Form, Outgoing
from bot.matrix.homeserver import Json
from bot.matrix.plain_text import storable

# An event may take 65,536 bytes, and encryption adds a third.
_LARGEST = 44_000
_ROOM = re.compile("@(?=room)", re.IGNORECASE)


def media_type(outgoing: Outgoing) -> str:
    return mimetypes.guess_type(outgoing.filename or "")[0] or "application/octet-stream"


def message(outgoing: Outgoing) -> Json:
    """Text too long for an event is cut short, which is better than its being refused."""
    text = _disarmed(outgoing.text)
    while len(json.dumps(content := _message(outgoing, text))) > _LARGEST and len(text) > 100:
        text = text[: len(text) * 3 // 4] + "…"
    return content


def reaction(outgoing: Outgoing) -> Json:
    return {"m.relates_to": {"rel_type": "m.annotation", "event_id": outgoing.target, "key": "⚠️"}}


def attachment(outgoing: Outgoing, address: str, key: Json | None) -> Json:
    name = outgoing.filename or "file"
    return {
        "msgtype": "m.file",
        "body": _disarmed(outgoing.text)[:2000] or name,
        "filename": name,
        "info": {"mimetype": media_type(outgoing), "size": len(outgoing.content or b"")},
        "m.mentions": {},
    } | ({"url": address} if key is None else {"file": key | {"url": address}})


def _disarmed(text: str) -> str:
    """Empty mentions are enough for current servers and clients; older ones look for "@room" in the body."""
    return _ROOM.sub("@\N{WORD JOINER}", storable(text))


def _message(outgoing: Outgoing, text: str) -> Json:
    if outgoing.buttons:
        # Matrix has no buttons, and a button is only a way of saying its words.
        text += "\nSay: " + " or ".join(f"“{_disarmed(button.words)}”" for button in outgoing.buttons)
    if outgoing.notify and outgoing.form is Form.POST:
        return {"msgtype": "m.text", "body": f"@room {text}", "m.mentions": {"room": True}}
    content: Json = {"msgtype": "m.notice", "body": text, "m.mentions": {}}
    if outgoing.form is Form.CARD:
        title, *lines = (html.escape(line, quote=False) for line in text.split("\n"))
        content["format"] = "org.matrix.custom.html"
        content["formatted_body"] = "<br>".join([f"<strong>{title}</strong>", *lines])
        if outgoing.target:
            relation = {"rel_type": "m.replace", "event_id": outgoing.target}
            edit = {"body": f"* {text}", "m.new_content": content, "m.relates_to": relation}
            return {"msgtype": "m.notice", "m.mentions": {}} | edit
    elif outgoing.form is Form.NOTE and outgoing.target:
        answered = {"m.in_reply_to": {"event_id": outgoing.target}, "is_falling_back": True}
        content["m.relates_to"] = {"rel_type": "m.thread", "event_id": outgoing.target} | answered
    elif outgoing.form is Form.NOTE and outgoing.user:
        # Everyone sees it, so it must say who "you" is.
        content["body"] = f"{_disarmed(outgoing.user)}: {text}"
    return content
