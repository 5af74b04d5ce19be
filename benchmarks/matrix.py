"""Times `fireground run` through a real Synapse on loopback: `python -m benchmarks.matrix [TRIPS]`.

The targets: a round trip at most 1.3 times a bare echo bot's, and a mayday alert within 1 s while routine replies
wait on Synapse's default rate limit.
"""

import asyncio
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median, quantiles

import nio

from tests.bot.matrix.desk import until
from tests.bot.matrix.person import PASSWORD, Person
from tests.bot.matrix.synapse import SERVER, Synapse

TRIPS, WARM_UP, MOST_RATIO = 100, 5, 1.3
MAYDAYS, HAILS, MOST_SECONDS = 5, 18, 1.0
SIZE_UP = "Engine 1: Engine 1 on scene, two-story house, fire showing, offensive, assuming Oak Street Command"


async def echo(url: str, user: str, folder: str) -> None:
    """The least that a bot on matrix-nio can do."""
    client = nio.AsyncClient(url, user, store_path=folder)

    async def join(room: nio.MatrixRoom, _: nio.InviteMemberEvent) -> None:
        await client.join(room.room_id)

    async def answer(room: nio.MatrixRoom, event: nio.RoomMessageText) -> None:
        if event.sender != user:
            content = {"msgtype": "m.notice", "body": event.body}
            await client.room_send(room.room_id, "m.room.message", content, ignore_unverified_devices=True)

    client.add_event_callback(join, nio.InviteMemberEvent)
    client.add_event_callback(answer, nio.RoomMessageText)
    await client.login(PASSWORD)
    await client.sync_forever(30_000)


@contextmanager
def bot(synapse: Synapse, crew: Person, kind: str, rate_limit: str = "") -> Iterator[str]:
    """Run a bot in a process of its own, and give its user id."""
    user = Person(synapse.url, kind).id
    with tempfile.TemporaryDirectory() as folder, open(f"{folder}/log", "w") as log:
        if kind == "echo":
            command = [sys.executable, "-m", "benchmarks.matrix", "echo", synapse.url, user, folder]
        else:
            command = [str(Path(sys.executable).with_name("fireground")), "run", "--db", f"sqlite:///{folder}/bot.db"]
        ours = ("MATRIX_", "SLACK_", "FIREGROUND_")
        environ = {name: value for name, value in os.environ.items() if not name.startswith(ours)} | {
            "MATRIX_HOMESERVER": synapse.url,
            "MATRIX_USER": user,
            "MATRIX_PASSWORD": PASSWORD,
            "MATRIX_ALLOW": SERVER,
            "MATRIX_STORE": folder,
            "MATRIX_RATE_LIMIT": rate_limit,
        }
        process = subprocess.Popen(command, env=environ, stdout=log, stderr=log)
        try:
            until(lambda: process.poll() is not None or crew.keys_of(user)["device_keys"].get(user), seconds=120)
            if process.poll() is not None:
                sys.exit(Path(log.name).read_text())
            yield user
        finally:
            process.terminate()
            process.wait()


def room_with(crew: Person, user: str, encrypted: bool) -> str:
    room: str = crew.create_room(user, encrypted)
    until(lambda: user in crew.members(room))
    return room


def answered(speaker: Person, room: str, text: str, user: str, answer: str) -> float:
    """Seconds from starting to send `text` until the speaker has read a message with `answer` in it."""
    speaker.sync()
    began = time.perf_counter()
    speaker.say(room, text)
    while time.perf_counter() - began < 30:
        news = speaker.sync(timeout=1000).get("rooms", {}).get("join", {}).get(room, {})
        for event in news.get("timeline", {}).get("events", []):
            if event["sender"] == user and answer in speaker.opened(event)["content"].get("body", "").lower():
                return time.perf_counter() - began
    sys.exit(f"No answer to {text!r}")


def round_trips(synapse: Synapse, encrypted: bool, trips: int) -> bool:
    crew = Person(synapse.url, "crew")
    with bot(synapse, crew, "echo") as bare, bot(synapse, crew, "fireground", "off") as ours:
        rooms = {user: room_with(crew, user, encrypted) for user in (bare, ours)}
        crew.say(rooms[ours], SIZE_UP)
        until(lambda: crew.pins(rooms[ours]))
        times: dict[str, list[float]] = {bare: [], ours: []}
        for _ in range(WARM_UP + trips):
            # In turns, so that whatever else the machine does falls on both alike.
            for user, answer in ((bare, "dispatch"), (ours, "go ahead")):
                time.sleep(0.15)
                times[user].append(answered(crew, rooms[user], "Engine 1: Dispatch from Command", user, answer))
    echoes, replies = times[bare][WARM_UP:], times[ours][WARM_UP:]
    ratio = median(replies) / median(echoes)
    figures = [
        f"{median(each) * 1000:.0f} ms (p95 {quantiles(each, n=20)[-1] * 1000:.0f})" for each in (replies, echoes)
    ]
    print(f"{'encrypted' if encrypted else 'plain'} round trip: {figures[0]}, echo bot {figures[1]}, ratio {ratio:.2f}")
    return ratio <= MOST_RATIO


def mayday_behind_replies(synapse: Synapse, encrypted: bool) -> tuple[float, int]:
    """The alert's delay, and how many go-aheads were still owed when it was posted."""
    # People are rate limited too, so several share the talking.
    crew, *others = (Person(synapse.url, "crew") for _ in range(4))
    with bot(synapse, crew, "fireground") as user:
        room = room_with(crew, user, encrypted)
        for other in others:
            if encrypted:
                other.use_encryption(room)
            crew.call("POST", f"rooms/{room}/invite", {"user_id": other.id})
            other.call("POST", f"join/{room}", {})
        if encrypted:  # the caller's own key sharing is not the bot's time
            crew.share(room, crew.new_key(room))
        others[0].say(room, SIZE_UP)
        until(lambda: crew.pins(room))
        for number in range(HAILS):
            others[number % len(others)].say(room, f"Engine {number + 10}: Dispatch from Engine {number + 10}")
        delay = answered(crew, room, "Engine 4: Mayday mayday mayday, Engine 4 is trapped", user, "@room")
        said = " ".join(event["content"].get("body", "") for event in crew.read(room, user)).lower()
        return delay, HAILS - said.partition("@room")[0].count("go ahead")


def maydays(synapse: Synapse, encrypted: bool) -> bool:
    """Every trial must meet the target, but only one with replies still waiting counts towards the number."""
    trials: list[tuple[float, int]] = []
    while len(behind := [owed for _, owed in trials if owed > 0]) < MAYDAYS:
        if len(trials) == 3 * MAYDAYS:
            sys.exit("The rate limit did not hold the routine replies back")
        trials.append(mayday_behind_replies(synapse, encrypted))
    delays = [delay for delay, _ in trials]
    print(
        f"{'encrypted' if encrypted else 'plain'} mayday behind {min(behind)} to {max(behind)} replies: "
        f"median {median(delays) * 1000:.0f} ms, worst {max(delays) * 1000:.0f} ms, in {len(trials)} trials"
    )
    return max(delays) <= MOST_SECONDS


def main(trips: int) -> int:
    met = []
    with tempfile.TemporaryDirectory() as folder, Synapse(Path(folder)) as synapse:
        met += [round_trips(synapse, encrypted, trips) for encrypted in (False, True)]
    with tempfile.TemporaryDirectory() as folder, Synapse(Path(folder), limited=True) as synapse:
        met += [maydays(synapse, encrypted) for encrypted in (False, True)]
    print("All targets met." if all(met) else "A target was missed.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    if sys.argv[1:2] == ["echo"]:
        asyncio.run(echo(*sys.argv[2:]))
    else:
        sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else TRIPS))
