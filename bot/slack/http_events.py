"""Events over HTTP, for the Bolt app to check against the signing secret."""

import socket
import threading
from collections.abc import Callable

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from slack_bolt import App, BoltRequest

from bot.errors import UserError

PATH = "/slack/events"

_BODY_LIMIT = 2**21


class HttpEvents:
    """Has the shape of `SocketMode`, with no connection to lose."""

    envelopes = 0

    def __init__(self, app: App, address: tuple[str, int]) -> None:
        self._app, self._address = app, address
        site = FastAPI(openapi_url=None)
        site.add_api_route(PATH, self._receive, methods=["POST"])
        config = uvicorn.Config(
            site, log_config=None, access_log=False, lifespan="off", ws="none", timeout_graceful_shutdown=3
        )
        self._server = uvicorn.Server(config)
        self._thread: threading.Thread | None = None
        self.sound = False

    def prepare(self) -> None:
        host, port = self._address
        try:
            listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except OSError as error:
            raise UserError(
                f"Cannot listen for Slack on {host}:{port} ({error.strerror}): set SLACK_LISTEN to a free address."
            ) from None
        self._thread = threading.Thread(target=self._server.run, args=([listener],), name="slack-http", daemon=True)
        self._thread.start()

    def connect(self, on_gap: Callable[[], None]) -> None:
        on_gap()
        self.sound = True

    def distrust(self) -> None:
        """There is nothing to reopen."""

    def close(self) -> None:
        self._server.should_exit = True
        if self._thread:
            self._thread.join()

    async def _receive(self, request: Request) -> Response:
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > _BODY_LIMIT:
                return Response(status_code=413)
        try:
            asked = BoltRequest(body=body.decode(), headers=dict(request.headers))
        except (ValueError, TypeError, AttributeError, LookupError, RecursionError):
            # Bolt reads the body before it looks at the signature.
            return Response(status_code=400)
        answer = await run_in_threadpool(self._app.dispatch, asked)
        return Response(answer.body, answer.status, answer.first_headers_without_set_cookie())
