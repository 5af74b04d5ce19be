"""The words that a Slack message says for itself: no markup, nothing quoted, nothing struck out."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

Json = Mapping[str, Any]

_QUOTE_TO_END = re.compile(r"^(?:&gt;|>){3}.*", re.MULTILINE | re.DOTALL)
_QUOTE = re.compile(r"^(?:&gt;|>).*\n?", re.MULTILINE)
_REFERENCE = re.compile(r"<([^<>|]*)(?:\|([^<>]*))?>")
_STYLE = re.compile(r"(?<!\w)([*_~`])(?=\S)((?:(?!\1).)+)(?<=\S)\1(?!\w)")
_EMOJI = re.compile(r"(?<!\w):([a-z][a-z0-9_+'-]*|[+-]1|100):(?!\w)")


def spoken_text(message: Json, own_user: str) -> str:
    """A person's attachments are forwarded messages and link previews; a bot's are where feeds put the dispatch."""
    blocks = message.get("blocks") or []
    parts = [_block(block, own_user) for block in blocks]
    # Beside blocks, `text` is only a summary of them.
    if not any(parts) and not any(block.get("type") == "rich_text" for block in blocks):
        parts = [_from_mrkdwn(message.get("text") or "", own_user)]
    if message.get("bot_id"):
        for attachment in message.get("attachments") or []:
            parts += _attachment(attachment, own_user)
    lines = (line.strip() for part in parts for line in part.splitlines())
    return "\n".join(line for line in lines if line)


def unescape(text: str) -> str:
    return text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")


def _from_mrkdwn(text: str, own_user: str) -> str:
    text = _QUOTE.sub("", _QUOTE_TO_END.sub("", text)).replace("```", "")
    text = _REFERENCE.sub(lambda found: _reference(found[1], found[2], own_user), text)
    text = _EMOJI.sub(lambda found: _emoji(found[1]), text)
    for _ in "*_~`":  # styles nest, each at most once
        text = _STYLE.sub(lambda found: "" if found[1] == "~" else found[2], text)
    return unescape(text)


def _reference(target: str, label: str | None, own_user: str) -> str:
    if target == f"@{own_user}":
        return ""
    if target in ("!channel", "!here", "!everyone"):
        return f"@{target[1:]}"
    if label and target.startswith(("@", "#")):
        return target[0] + label
    return label or target


def _emoji(name: str, points: str | None = None) -> str:
    """An emoji's name is not speech (":fire:" reports no fire), but a workspace's own ":mayday:" must be heard."""
    if "mayday" in name:
        return " mayday "
    try:
        return "".join(chr(int(point, 16)) for point in points.split("-")) if points else ""
    except ValueError:
        return ""


def _block(block: Json, own_user: str) -> str:
    if block.get("type") == "rich_text":
        return "\n".join(_paragraphs(block.get("elements", []), own_user))
    if block.get("type") not in ("section", "header", "context"):
        return ""
    texts = [block.get("text") or {}, *block.get("fields", []), *block.get("elements", [])]
    return "\n".join(
        _from_mrkdwn(text["text"], own_user) if text["type"] == "mrkdwn" else unescape(text["text"])
        for text in texts
        if text.get("type") in ("mrkdwn", "plain_text")
    )


def _paragraphs(parts: Iterable[Json], own_user: str) -> Iterator[str]:
    for part in parts:
        # A list or a code block inside a quotation is marked by its border.
        if part.get("type") == "rich_text_quote" or part.get("border"):
            continue
        if part.get("type") == "rich_text_list":
            yield from _paragraphs(part.get("elements", []), own_user)
        else:
            yield "".join(_inline(element, own_user) for element in part.get("elements", []))


def _inline(element: Json, own_user: str) -> str:
    if (element.get("style") or {}).get("strike"):
        return ""
    match element.get("type"):
        case "emoji":
            return _emoji(element.get("name", ""), element.get("unicode"))
        case "user":
            return _reference(f"@{element.get('user_id')}", None, own_user)
        case "channel":
            return f"#{element.get('channel_id')}"
        case "broadcast":
            return f"@{element.get('range')}"
    return str(element.get("text") or element.get("url") or element.get("fallback") or "")


def _attachment(attachment: Json, own_user: str) -> list[str]:
    if attachment.get("is_share") or attachment.get("is_msg_unfurl") or attachment.get("from_url"):
        return []
    texts = [attachment.get(key) or "" for key in ("pretext", "title", "text")]
    for field in attachment.get("fields") or []:
        texts.append(": ".join(str(field[key]) for key in ("title", "value") if field.get(key)))
    parts = [_from_mrkdwn(text, own_user) for text in texts]
    parts += [_block(block, own_user) for block in attachment.get("blocks") or []]
    return parts if any(parts) else [_from_mrkdwn(attachment.get("fallback") or "", own_user)]
