"""An `Outgoing` as the arguments of a Slack message. Its words go only where Slack parses nothing."""

import re
from collections.abc import Sequence
from typing import Any

from bot.chat import Form, Outgoing
from bot.slack_markup import Json
from bot.wording.slack import CUT_SHORT
from state_machines.record import Button

BUTTON_ACTION = "say-"

_EVERYONE = "<!channel>"
_TEXT_LIMIT = 3_000
_BODY_LIMIT = 11_000
_LABEL_LIMIT = 75
_VALUE_LIMIT = 2_000
_BUTTONS_IN_BLOCK = 25
_BUTTON_LIMIT = 100


def laid_out(outgoing: Outgoing) -> dict[str, Any]:
    blocks: list[Json] = []
    if outgoing.notify:
        blocks.append({"type": "section", "text": {"type": "mrkdwn", "text": _EVERYONE}})
    blocks.append(body(outgoing.text, titled=outgoing.notify or outgoing.form is Form.CARD))
    blocks += _actions(outgoing.buttons[:_BUTTON_LIMIT])
    return bare(outgoing) | {"blocks": blocks}


def bare(outgoing: Outgoing) -> dict[str, Any]:
    """With no blocks. Beside blocks, this `text` is what a phone's notification and a screen reader give."""
    text = _escape(outgoing.text)
    if len(text) > _TEXT_LIMIT:
        text = re.sub(r"&\w*$", "", text[: _TEXT_LIMIT - len(CUT_SHORT)]) + CUT_SHORT
    return {
        "text": f"{_EVERYONE} {text}" if outgoing.notify else text,
        "blocks": [],
        "mrkdwn": False,
        "parse": "none",
    }


def body(text: str, titled: bool = False) -> Json:
    """Rich text is shown letter for letter, so it needs no escaping."""
    text = _shorten(text, _BODY_LIMIT, CUT_SHORT) or " "
    title = text.partition("\n")[0] if titled else ""
    elements: list[Json] = [{"type": "text", "text": title, "style": {"bold": True}}] if title else []
    if rest := text[len(title) :]:
        elements.append({"type": "text", "text": rest})
    return {"type": "rich_text", "elements": [{"type": "rich_text_section", "elements": elements}]}


def _actions(buttons: Sequence[Button]) -> list[Json]:
    elements = [
        {
            "type": "button",
            "action_id": f"{BUTTON_ACTION}{number}",
            "text": {"type": "plain_text", "text": _shorten(button.label, _LABEL_LIMIT, "…"), "emoji": False},
            "value": button.words[:_VALUE_LIMIT],
        }
        for number, button in enumerate(buttons)
    ]
    return [
        {"type": "actions", "elements": elements[start : start + _BUTTONS_IN_BLOCK]}
        for start in range(0, len(elements), _BUTTONS_IN_BLOCK)
    ]


def _escape(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _shorten(text: str, limit: int, mark: str) -> str:
    return text if len(text) <= limit else text[: limit - len(mark)] + mark
