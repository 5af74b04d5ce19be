"""Socket Mode: envelopes from a websocket, through the Bolt app, in order within each channel.

The SDK's own client reconnects and sleeps on its own and hands events to a pool in no order, so it is not used.
"""

import json
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

import structlog
from slack_bolt import App, BoltRequest
from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from bot.chat import Unavailable
from bot.slack.api import SILENT, Api
from bot.slack.lanes import Lanes
from bot.slack.settings import Pace
from bot.slack_markup import Json

log = structlog.get_logger(__name__)


class SocketMode:
    def __init__(self, api: Api, app: App, pace: Pace, on_change: Callable[[], None]) -> None:
        self._api, self._app, self._pace, self._on_change = api, app, pace, on_change
        self._lanes = Lanes(pace.stuck)
        self._socket: ClientConnection | None = None
        self._url: str | None = None
        self._due: ClientConnection | None = None
        """A socket that still stands but should be replaced."""
        self._closed = False
        self._swap = threading.Lock()
        self.envelopes = 0

    @property
    def sound(self) -> bool:
        return self._socket is not None and self._socket is not self._due

    def prepare(self) -> None:
        self._url = self._api.socket_url()

    def connect(self, on_gap: Callable[[], None]) -> None:
        """Open a new socket, and only then let go of the old one."""
        url, self._url = self._url or self._api.socket_url(), None
        with ExitStack() as held:
            socket = self._greeted(url, held)
            on_gap()
            with self._swap:
                old, self._socket = (socket, None) if self._closed else (self._socket, socket)
            threading.Thread(
                target=self._listen, args=(socket, held.pop_all()), name="slack-socket", daemon=True
            ).start()
        if old:
            threading.Thread(target=old.close, name="slack-hang-up", daemon=True).start()

    def distrust(self) -> None:
        self._due = self._socket
        self._on_change()

    def close(self) -> None:
        with self._swap:
            self._closed, socket = True, self._socket
        # What is in hand is finished and acknowledged; Slack or history will bring the rest again.
        self._lanes.close()
        if socket:
            socket.close()

    def _greeted(self, url: str, held: ExitStack) -> ClientConnection:
        pace = self._pace
        try:
            socket = held.enter_context(
                connect(
                    url,
                    open_timeout=pace.request,
                    ping_interval=pace.ping,
                    ping_timeout=pace.ping,
                    close_timeout=min(pace.ping, 1.0),
                    max_size=2**23,
                    logger=SILENT,
                )
            )
            if (greeting := _parse(socket.recv(pace.request))).get("type") == "hello":
                return socket
            reason = str(greeting.get("reason", "no greeting"))
        except (OSError, WebSocketException) as error:
            reason = type(error).__name__  # its words may hold the address, which is a secret
        raise Unavailable(f"Slack's socket did not open ({reason})")

    def _listen(self, socket: ClientConnection, held: ExitStack) -> None:
        try:
            # RuntimeError: the lanes have been shut.
            with held, suppress(OSError, WebSocketException, RuntimeError):
                for frame in socket:
                    envelope = _parse(frame)
                    if "envelope_id" in envelope:
                        self.envelopes += 1
                        self._lanes.submit(_channel(envelope), partial(self._handle, socket, envelope))
                    elif envelope.get("type") == "disconnect" and socket is self._socket:
                        self.distrust()
        finally:
            with self._swap:
                if socket is self._socket and not self._closed:
                    self._socket = None
            self._on_change()

    def _handle(self, socket: ClientConnection, envelope: Json) -> None:
        try:
            response = self._app.dispatch(BoltRequest(mode="socket_mode", body=envelope["payload"]))
            if response.status == 200:
                answer: dict[str, Any] = {"envelope_id": envelope["envelope_id"]}
                if response.body:
                    answer["payload"] = {"text": response.body}
                socket.send(json.dumps(answer))
        except Exception as error:
            log.warning("slack_not_acknowledged", cause=type(error).__name__)


def _parse(frame: str | bytes) -> Json:
    try:
        value = json.loads(frame)
    except ValueError:
        return {}
    return value if isinstance(value, dict) else {}


def _channel(envelope: Json) -> str:
    try:
        payload = envelope["payload"]
        channel = payload.get("event", payload).get("channel") or payload["channel_id"]
        return str(channel["id"] if isinstance(channel, dict) else channel)
    except (AttributeError, KeyError):
        return ""
