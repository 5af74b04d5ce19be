"""The words that a message's sender wrote, without markup and without what they quoted."""

import re
from html.parser import HTMLParser

from bot.matrix.homeserver import Json

_QUOTES = frozenset({"mx-reply", "blockquote"})
_BREAKS = frozenset({"br", "p", "div", "li", "tr", "pre", "hr", "h1", "h2", "h3", "h4", "h5", "h6"}) | _QUOTES
_SPOKEN = frozenset({"m.text", "m.notice", "m.emote"})
# A space must follow, so that ">50% involved" is kept.
_QUOTED_LINE = re.compile(r" {0,3}>+(\s|$)")
# JSON can carry these, but a database cannot.
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class _Words(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._quotes = 0
        self._numbers: list[int | None] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._quotes += tag in _QUOTES
        if tag in _BREAKS:
            self.pieces.append("\n")
        elif tag in ("td", "th"):
            self.handle_data(" ")
        elif tag in ("ol", "ul"):
            start = dict(attrs).get("start") or ""
            self._numbers.append(None if tag == "ul" else int(start) if re.fullmatch(r"\d{1,9}", start) else 1)
        # A client turns "2. floor is clear" into a list, and the number is part of what was said.
        if tag == "li" and self._numbers and (number := self._numbers[-1]) is not None:
            self.handle_data(f"{number}. ")
            self._numbers[-1] = number + 1

    def handle_endtag(self, tag: str) -> None:
        if tag in _QUOTES:
            self._quotes = max(0, self._quotes - 1)
        if tag in _BREAKS:
            self.pieces.append("\n")
        elif tag in ("ol", "ul") and self._numbers:
            self._numbers.pop()

    def handle_data(self, data: str) -> None:
        if not self._quotes:
            self.pieces.append(data)


def storable(text: str) -> str:
    return _UNSTORABLE.sub("", text)


def plain_text(content: Json) -> str:
    body = content.get("body")
    if not isinstance(body, str):
        return ""
    # The body of a picture or a file is a caption only when the file has a name of its own.
    if str(content.get("msgtype")) not in _SPOKEN and content.get("filename", body) == body:
        return ""
    lines = _shown(content)
    if lines is None:
        lines = [line for line in body.splitlines() if not _QUOTED_LINE.match(line)]
    return storable("\n".join(line.strip() for line in lines if line.strip()))


def _shown(content: Json) -> list[str] | None:
    """The lines of the formatted body, which is what the room sees when there is one."""
    markup = content.get("formatted_body")
    if content.get("format") != "org.matrix.custom.html" or not isinstance(markup, str) or not markup.strip():
        return None
    words = _Words()
    try:
        words.feed(markup)
        words.close()
    except AssertionError:  # the parser's way of refusing a malformed declaration
        return None
    return "".join(words.pieces).splitlines()
