"""A lock that serves threads in the order they came."""

from __future__ import annotations

import threading
from collections import deque


class Turnstile:
    """With a plain lock, a thread working through a backlog takes it straight back and starves a waiting mayday."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._queue: deque[threading.Lock] = deque()

    def __enter__(self) -> None:
        turn = threading.Lock()
        with self._guard:
            if self._queue:
                turn.acquire()
            self._queue.append(turn)
        try:
            turn.acquire()
        except BaseException:  # Ctrl-C while waiting must not leave the others stuck behind this place
            self._leave(turn)
            raise

    def __exit__(self, *error: object) -> None:
        self._leave(self._queue[0])

    def _leave(self, turn: threading.Lock) -> None:
        with self._guard:
            was_first = self._queue[0] is turn
            self._queue.remove(turn)
            if was_first and self._queue:
                self._queue[0].release()
