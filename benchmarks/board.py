"""Times the bot's replies with and without a busy board: `python -m benchmarks.board [--quick]`.

200 incidents are open and take up to 20 messages a second between them, and 50 viewers follow the board, 10 of them on
incidents' pages. The board is frozen for every other turn of two seconds, so that other work on the machine falls on
both halves alike. The viewers are one further process that reads the event streams and draws nothing. It exits with 1
if a target is missed.
"""

import asyncio
import itertools
import json
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from statistics import median

import httpx

from benchmarks.service import OPENING, Result, Rig, p99, traffic
from bot.board.access import Token, new_token
from bot.board.server import serving
from bot.chat import Form, Outgoing
from bot.profiles.loading import load_profile
from tests.bot.service.station import CLEAR_MAYDAY, MAYDAY

INCIDENTS, VIEWERS, ON_INCIDENTS, PER_SECOND = 200, 50, 10, 20
TURNS = 5 if "--quick" in sys.argv else 30


def view(url: str, token: Token, pipe: Connection) -> None:
    """Sends the time whenever every viewer has the board, or has seen a mayday come or go."""
    showing: dict[int, bool] = {}

    async def viewer(client: httpx.AsyncClient, number: int) -> None:
        query = {"incident": number + 1} if number < ON_INCIDENTS else {"overview": 1}
        async with client.stream("GET", "/events", params=query) as stream:
            async for line in stream.aiter_lines():
                if line.startswith("data:") and (mayday := bool(json.loads(line[5:])["sirens"])) != showing.get(number):
                    showing[number] = mayday
                    if list(showing.values()) == [mayday] * VIEWERS:
                        pipe.send(time.time())

    async def everyone() -> None:
        headers = {"Authorization": f"Bearer {token.secret}"}
        async with httpx.AsyncClient(base_url=url, headers=headers, timeout=60, trust_env=False) as client:
            await asyncio.gather(*(viewer(client, number) for number in range(VIEWERS)))

    os.nice(5)  # real viewers use other machines' cores
    asyncio.run(everyone())


class Night:
    def __init__(self, folder: str) -> None:
        self._replied, self._channel, self._replied_at = threading.Event(), "", 0.0
        self.rig = Rig(folder, self._sent)
        self._talk = [traffic() for _ in range(INCIDENTS)]
        self._turns = itertools.cycle(range(INCIDENTS))
        for number in range(INCIDENTS):
            self.rig.service.catch_up([self.rig.message(str(number), line) for line in OPENING])
        self.rig.service.flush()

    def _sent(self, outgoing: Outgoing) -> None:
        if outgoing.form is Form.POST and outgoing.channel == self._channel and not self._replied.is_set():
            self._replied_at = time.perf_counter()
            self._replied.set()

    def say(self, channel: str, line: str) -> None:
        self.rig.service.receive(self.rig.message(channel, line))

    def exchange(self) -> float:
        """Five messages in the next channel, and how long the bot took to answer the last, which asks Dispatch."""
        number = next(self._turns)
        for line in itertools.islice(self._talk[number], 5):
            time.sleep(1 / PER_SECOND)
            self._channel = str(number)
            self._replied.clear()
            began = time.perf_counter()
            self.say(str(number), line)
        assert self._replied.wait(30), "the bot did not answer"
        return self._replied_at - began

    def work(self, seconds: float) -> list[float]:
        return [self.exchange() for _ in range(round(seconds * PER_SECOND / 5))]


def measure(folder: str) -> Iterator[Result]:
    night, token, spawner = Night(folder), new_token(), multiprocessing.get_context("spawn")
    alone: list[float] = []
    watched: list[float] = []
    shown: list[float] = []

    def seen() -> float:
        assert pipe.poll(60), "a viewer did not see it"
        return float(pipe.recv())

    def turn(times: list[float]) -> float:
        arrived = time.time()
        night.say("mayday", MAYDAY)
        times += night.work(1)
        night.say("mayday", CLEAR_MAYDAY)
        times += night.work(1)
        return arrived

    night.rig.service.start()
    try:
        night.say("mayday", OPENING[0])
        with serving(load_profile("default"), f"{folder}/record.db", "127.0.0.1", 0, token) as url:
            pipe, theirs = spawner.Pipe()
            viewers = spawner.Process(target=view, args=(url, token, theirs), daemon=True)
            viewers.start()
            seen()
            [board] = (child.pid for child in multiprocessing.active_children() if child.name == "board")
            for _ in range(TURNS):
                os.kill(board, signal.SIGSTOP)
                try:
                    turn(alone)
                finally:
                    os.kill(board, signal.SIGCONT)
                night.work(0.5)  # while the board catches up
                arrived = turn(watched)
                shown.append(seen() - arrived)
                seen()
            viewers.kill()
        assert night.rig.service.archive.totals().open_incidents >= INCIDENTS
    finally:
        night.rig.service.stop()
    yield f"reply with the board frozen, median of {len(alone)}", median(alone) * 1000, "ms", None
    yield "reply with the board frozen, p99", p99(alone), "ms", None
    yield f"reply with {VIEWERS} viewers, median of {len(watched)}", median(watched) * 1000, "ms", None
    yield f"reply with {VIEWERS} viewers, p99", p99(watched), "ms", None
    yield "added to the median reply", (median(watched) - median(alone)) * 1000, "ms", 2
    yield f"mayday's arrival to the last viewer, median of {len(shown)}", median(shown) * 1000, "ms", None
    yield "mayday's arrival to the last viewer, worst", max(shown) * 1000, "ms", 1000


if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}")
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for what, figure, unit, most in measure(scratch):
            missed |= most is not None and figure > most
            print(f"{what:56} {figure:8.1f} {unit}" + (f"  (at most {most})" if most else ""))
    sys.exit(missed)
