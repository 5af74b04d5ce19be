"""The Matrix door: the service's threads on one side, one event loop on the other."""

import asyncio
import contextlib
import threading
from collections.abc import Mapping
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from pathlib import Path

from bot.chat import Allowance, Desk, Door, Finding, Outgoing, Unavailable
from bot.matrix.account import Account
from bot.matrix.events import PLATFORM
from bot.matrix.findings import examine
from bot.matrix.homeserver import FAILURES
from bot.matrix.listener import Listener
from bot.matrix.sender import Sender
from bot.matrix.settings import Settings, read_settings


def from_environment(environ: Mapping[str, str], data_folder: Path) -> Door | None:
    settings = read_settings(environ, data_folder)
    return MatrixDoor(settings) if settings else None


@dataclass(frozen=True, slots=True)
class _Running:
    loop: asyncio.AbstractEventLoop
    thread: threading.Thread
    listening: asyncio.Task[None]
    sender: Sender


class MatrixDoor:
    platform = PLATFORM
    exclusive = True
    """A device's encryption state cannot be shared between processes."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._running: _Running | None = None
        self._lock = threading.Lock()

    @property
    def allowance(self) -> Allowance | None:
        return self._settings.allowance

    @property
    def supervisors(self) -> str | None:
        return self._settings.supervisors

    def open(self, desk: Desk) -> None:
        if self._running is None:
            started: Future[None] = Future()
            threading.Thread(target=lambda: asyncio.run(self._serve(desk, started)), name="matrix", daemon=True).start()
            started.result()

    def send(self, outgoing: Outgoing) -> str | None:
        # Under the lock, so that nothing is left waiting on a loop that has stopped.
        with self._lock:
            if self._running is None:
                raise Unavailable("the Matrix door is closed")
            sent = asyncio.run_coroutine_threadsafe(self._running.sender.send(outgoing), self._running.loop)
        try:
            return sent.result()
        except CancelledError:
            raise Unavailable("the Matrix door was closed") from None

    def check(self) -> list[Finding]:
        return asyncio.run(examine(self._settings))

    def close(self) -> None:
        with self._lock:
            running, self._running = self._running, None
        if running:
            running.loop.call_soon_threadsafe(running.listening.cancel)
            running.thread.join(self._settings.pace.answer)

    async def _serve(self, desk: Desk, started: Future[None]) -> None:
        account = Account(self._settings)
        listener = Listener(account, desk)
        try:
            # A server that is down is the loop's to wait for. Only bad credentials stop the start.
            with contextlib.suppress(*FAILURES):
                await listener.sign_in()
        except Exception as error:
            await account.close()
            started.set_exception(error)
            return
        listening = asyncio.create_task(listener.run())
        self._running = _Running(asyncio.get_running_loop(), threading.current_thread(), listening, Sender(account))
        started.set_result(None)
        await asyncio.wait([listening])
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        await account.close()
        await listener.save_bookmark()
