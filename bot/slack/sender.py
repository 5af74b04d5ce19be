"""Sends each form of `Outgoing`, once."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import structlog

from bot.chat import Form, Outgoing
from bot.slack.api import FAILURES, Api, Declined
from bot.slack.layout import bare, body, laid_out
from bot.slack_markup import Json

log = structlog.get_logger(__name__)

_MARK = "warning"
_EVENT_TYPE = "fireground_post"
_CLOCK_DRIFT = 300
_ALERT_LOOKUP_SECONDS = 1.0
_BAD_LAYOUT = frozenset({"invalid_blocks", "invalid_blocks_format", "msg_blocks_too_long", "msg_too_long"})
_CARD_LOST = frozenset({"message_not_found", "cant_update_message", "edit_window_closed"})


class Sender:
    def __init__(self, api: Api) -> None:
        self._api = api
        self._unpinned: set[tuple[str, str]] = set()
        self._replaced: dict[tuple[str, str | None], str] = {}
        """The cards that were put up in place of deleted ones."""

    def send(self, outgoing: Outgoing) -> str | None:
        while successor := self._replaced.get((outgoing.channel, outgoing.target)):
            outgoing = replace(outgoing, target=successor)
        match outgoing.form:
            case Form.POST:
                return self._post(outgoing)
            case Form.CARD:
                return self._card(outgoing)
            case Form.FILE:
                return self._file(outgoing)
            case Form.UNPIN:
                self._unpinned.discard((outgoing.channel, outgoing.target or ""))
                self._mark("pins.remove", outgoing.channel, outgoing.target, ("no_pin", "not_pinned"))
            case Form.REACTION:
                self._mark("reactions.add", outgoing.channel, outgoing.target, ("already_reacted",), name=_MARK)
            case Form.NOTE:
                # A private note leaves no trace to look for, so it is tried only once.
                if not outgoing.retry:
                    self._write("chat.postEphemeral", outgoing, user=outgoing.user)
        return None

    def _post(self, outgoing: Outgoing) -> str:
        metadata = {"event_type": _EVENT_TYPE, "event_payload": {"id": outgoing.id}}
        if earlier := self._earlier(outgoing, lambda message: _our_id(message) == outgoing.id):
            return earlier
        return self._write("chat.postMessage", outgoing, metadata=metadata, unfurl_links=False, unfurl_media=False)

    def _card(self, outgoing: Outgoing) -> str:
        ts = self._update(outgoing)
        if ts is None:
            ts = self._post(outgoing)
            self._unpinned.add((outgoing.channel, ts))
            if outgoing.target not in (None, ts):
                self._replaced[outgoing.channel, outgoing.target] = ts
        if (outgoing.channel, ts) in self._unpinned:
            try:
                self._mark("pins.add", outgoing.channel, ts, ("already_pinned",))
            except FAILURES as error:
                # The card is up, so this is no failure to send. Its next update tries the pin again.
                log.warning("slack_card_not_pinned", channel=outgoing.channel, cause=str(error))
            else:
                self._unpinned.discard((outgoing.channel, ts))
        return ts

    def _update(self, outgoing: Outgoing) -> str | None:
        if outgoing.target is not None:
            try:
                self._write("chat.update", outgoing, ts=outgoing.target)
            except Declined as error:
                if error.code not in _CARD_LOST:
                    raise
                return None
        return outgoing.target

    def _file(self, outgoing: Outgoing) -> str | None:
        name, content = outgoing.filename or "file", outgoing.content or b""
        if self._earlier(outgoing, lambda message: any(file.get("title") == name for file in message.get("files", []))):
            return None
        slot = self._api.call("files.getUploadURLExternal", filename=name, length=len(content))
        self._api.upload(slot["upload_url"], content)
        self._api.call(
            "files.completeUploadExternal",
            files=[{"id": slot["file_id"], "title": name}],
            channel_id=outgoing.channel,
            # Not `initial_comment`, which Slack always reads as markup.
            blocks=[body(outgoing.text)] if outgoing.text else None,
        )
        return None

    def _write(self, method: str, outgoing: Outgoing, **given: Any) -> str:
        given |= {"channel": outgoing.channel, "urgent": outgoing.notify}
        try:
            answer = self._api.call(method, **laid_out(outgoing), **given)
        except Declined as error:
            if error.code not in _BAD_LAYOUT:
                raise
            log.warning("slack_layout_declined", cause=error.code)
            answer = self._api.call(method, **bare(outgoing), **given)
        return str(answer["ts"])

    def _mark(self, method: str, channel: str, ts: str | None, done: tuple[str, ...], **given: str) -> None:
        """Put something on a message or take it off. `done` has Slack's words for its being so already."""
        if ts is None or "/" in ts:
            return  # a command or a button press, which left no message
        try:
            self._api.call(method, channel=channel, timestamp=ts, **given)  # type: ignore[arg-type]
        except Declined as error:
            if error.code not in (*done, "message_not_found"):
                raise

    def _earlier(self, outgoing: Outgoing, is_it: Callable[[Json], bool]) -> str | None:
        """The message that an earlier try left in the channel, if any."""
        if not outgoing.retry:
            return None
        try:
            me = self._api.identity()
            for page in self._api.pages(
                "conversations.history",
                "messages",
                channel=outgoing.channel,
                oldest=f"{outgoing.created_at.timestamp() - _CLOCK_DRIFT:.6f}",
                include_all_metadata=True,
                timeout=_ALERT_LOOKUP_SECONDS if outgoing.notify else None,
            ):
                for message in page:
                    if me.wrote(message) and is_it(message):
                        return str(message["ts"])
                if outgoing.notify:
                    break
        except FAILURES as error:
            # An alert is better doubled than late. And history that is barred will never tell.
            if not outgoing.notify and not isinstance(error, Declined):
                raise
        return None


def _our_id(message: Json) -> object:
    return ((message.get("metadata") or {}).get("event_payload") or {}).get("id")
