"""Runs each channel's events in the order that they came, unless one is stuck."""

import zlib
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait

_LANES = 8
_HANDS = 128
_STAGGER = 0.01


class Lanes:
    """While the database hangs on one message, those behind it must still reach the desk: one may be a mayday."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._lanes = [ThreadPoolExecutor(1, "slack-lane") for _ in range(_LANES)]
        self._stuck: list[set[Future[None]]] = [set() for _ in range(_LANES)]
        self._hands = ThreadPoolExecutor(_HANDS, "slack-event")

    def submit(self, channel: str, work: Callable[[], None]) -> None:
        """Raises `RuntimeError` once closed."""
        lane = zlib.crc32(channel.encode()) % _LANES
        self._lanes[lane].submit(self._run, self._stuck[lane], work)

    def close(self) -> None:
        """Finish what is in hand and drop the rest."""
        for pool in (*self._lanes, self._hands):
            pool.shutdown(cancel_futures=True)

    def _run(self, stuck: set[Future[None]], work: Callable[[], None]) -> None:
        stuck -= {future for future in stuck if future.done()}
        stuck |= wait([self._hands.submit(work)], _STAGGER if stuck else self._patience).not_done
