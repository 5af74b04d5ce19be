"""The threads of a running worker, and its turn at each door among other workers."""

import gc
import sys
import threading
import time
from collections.abc import Callable, Sequence
from functools import cache, partial

from bot.chat import Desk
from bot.errors import UserError
from bot.service.courier import SENDERS, Courier
from bot.service.logs import log
from bot.service.queue import CARD_SECONDS
from storage.errors import StorageError
from storage.leases import Hold, Leases

LEASE_SECONDS = 0.5
REOPEN_SECONDS = 30.0
FINISH_SECONDS = 3.0
"""How long a stop waits for the outbox. What is left stays stored."""
STANDBY = "standing by: another worker has this platform"


class Shift:
    def __init__(self, desk: Desk, couriers: Sequence[Courier], leases: Leases) -> None:
        self._desk = desk
        self._couriers = couriers
        self._leases = leases
        self._over = threading.Event()
        self._loops: list[threading.Thread] = []
        self._senders: list[threading.Thread] = []
        self._leased: set[Courier] = set()
        self._to_load: set[Courier] = set()
        self._open: set[Courier] = set()
        self._retry_at: dict[Courier, float] = {}

    def begin(self, chores: Sequence[tuple[str, float, Callable[[], None]]]) -> None:
        """Open the doors, and repeat each chore at its interval. Bad credentials raise `UserError`."""
        _favour_latency()
        self._hold_leases()
        self._repeat("leases", LEASE_SECONDS, self._hold_leases)
        for chore in chores:
            self._repeat(*chore)
        for courier in self._couriers:
            courier.queue.card_seconds = CARD_SECONDS
        self._tend_doors(first=True)
        self._repeat("doors", 0.1, self._tend_doors)

    def end(self) -> None:
        self._over.set()
        for thread in self._loops:
            thread.join(FINISH_SECONDS)
        deadline = time.monotonic() + FINISH_SECONDS
        for courier in self._couriers:
            courier.stop()
        for thread in self._senders:
            thread.join(max(deadline - time.monotonic(), 0))
        for courier in self._couriers:
            courier.stop(at_once=True)
        for courier in list(self._open):
            self._close(courier)

    def release(self) -> None:
        self._leases.release()

    def _hold_leases(self) -> None:
        """While the database is down nothing changes hands: whoever has a door keeps it, and can still alert."""
        for courier in self._couriers:
            hold = self._leases.hold(courier.door.platform)
            if hold is Hold.ELSEWHERE:
                if courier in self._leased:
                    log.warning("handed_over", platform=courier.door.platform)
                    self._leased.discard(courier)
                    self._to_load.discard(courier)
                    courier.stand_down()
            elif hold is Hold.GAINED:
                log.info("took_over", platform=courier.door.platform)
                self._leased.add(courier)
                self._to_load.add(courier)
            if courier in self._to_load and courier in self._open:
                self._load(courier)

    def _load(self, courier: Courier) -> None:
        courier.take_over()
        self._to_load.discard(courier)

    def _tend_doors(self, *, first: bool = False) -> None:
        for courier in self._couriers:
            door = courier.door
            wanted = courier in self._leased or not door.exclusive
            if not wanted and (first or courier in self._open):
                if courier in self._open:
                    self._close(courier)
                self._desk.link(door.platform, False, STANDBY)
            elif wanted and courier not in self._open and self._retry_at.get(courier, 0) <= time.monotonic():
                try:
                    self._open_door(courier)
                except UserError as error:
                    if first:
                        raise
                    self._retry_at[courier] = time.monotonic() + REOPEN_SECONDS
                    self._desk.link(door.platform, False, str(error))

    def _open_door(self, courier: Courier) -> None:
        if courier in self._to_load:  # before the door catches up, so that new replies are known to be untried
            self._load(courier)
        courier.door.open(self._desk)
        self._open.add(courier)
        if courier.door.platform not in {thread.name.split()[0] for thread in self._senders}:
            for lane, count in SENDERS.items():
                name = f"{courier.door.platform} {lane.name.lower()}"
                self._senders += [_spawn(name, partial(courier.work, lane)) for _ in range(count)]

    def _close(self, courier: Courier) -> None:
        self._open.discard(courier)
        try:
            courier.door.close()
        except Exception:
            log.exception("close_failed", platform=courier.door.platform)

    def _repeat(self, name: str, seconds: float, chore: Callable[[], None]) -> None:
        def loop() -> None:
            failing, pause = False, seconds
            while not self._over.wait(pause):
                try:
                    chore()
                except Exception as error:
                    if not failing:
                        log.error("failing", task=name, cause=str(error), exc_info=not isinstance(error, StorageError))
                    failing, pause = True, max(seconds, LEASE_SECONDS)
                else:
                    if failing:
                        log.info("recovered", task=name)
                    failing, pause = False, seconds

        self._loops.append(_spawn(name, loop))


@cache
def _favour_latency() -> None:
    # A full collection would otherwise walk all of spaCy, with every thread stopped.
    gc.freeze()
    # Each database call gives up the interpreter, and gets it back from a thread writing a report only this often.
    sys.setswitchinterval(0.0005)


def _spawn(name: str, work: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=work, name=name, daemon=True)
    thread.start()
    return thread
