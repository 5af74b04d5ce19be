"""Slack's side of Socket Mode, on a real websocket."""

import json
import logging
import threading
import uuid
from contextlib import suppress

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import ServerConnection, serve


class Connection(ServerConnection):
    deaf = False
    """Answers pings, and is sent no events."""
    dead = False
    """Sends nothing at all, as when a router has dropped the connection."""

    def send_data(self):
        if self.dead:
            self.protocol.data_to_send()
        else:
            super().send_data()


class Sockets:
    def __init__(self):
        self.live, self.sent, self.acks = [], [], {}
        self.opened = 0
        self.hang_up_at_once = False
        self._tickets = set()
        quiet = logging.Logger("sockets", logging.CRITICAL)
        self._server = serve(
            self._talk,
            "127.0.0.1",
            0,
            create_connection=Connection,
            ping_interval=None,
            close_timeout=0.2,
            logger=quiet,
        )
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def ticket(self):
        path = f"/link/?ticket={uuid.uuid4()}"
        self._tickets.add(path)
        return f"ws://127.0.0.1:{self._server.socket.getsockname()[1]}{path}"

    def deliver(self, kind, payload):
        """To one connection, as Slack does; with none, it is lost. Gives the envelope's id."""
        envelope = {"envelope_id": str(uuid.uuid4()), "type": kind, "payload": payload}
        text = json.dumps(envelope)
        self.sent.append(json.loads(text))
        if self.live and not (socket := self.live[len(self.sent) % len(self.live)]).deaf:
            with suppress(ConnectionClosed):
                socket.send(text)
        return envelope["envelope_id"]

    def repeat(self, envelope):
        return self.deliver(envelope["type"], envelope["payload"])

    def drop(self):
        for socket in list(self.live):
            socket.close()

    def close(self):
        self.drop()
        self._server.shutdown()

    def _talk(self, socket):
        self._tickets.remove(socket.request.path)  # each address works once
        self.opened += 1
        with suppress(ConnectionClosed):
            socket.send(json.dumps({"type": "hello", "num_connections": len(self.live) + 1}))
            if self.hang_up_at_once:
                return
            self.live.append(socket)
            try:
                for frame in socket:
                    ack = json.loads(frame)
                    self.acks[ack["envelope_id"]] = ack.get("payload")
            finally:
                self.live.remove(socket)
