"""Keeps the picture current, and streams its changes to each viewer as server-sent events."""

import asyncio
import json
import logging
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import datetime

from starlette.concurrency import run_in_threadpool

from bot.board.painter import Painter, Picture, Regions, milliseconds
from bot.board.situation import FRESH
from bot.board.watch import Watch
from storage.errors import StorageError

LOOK_SECONDS = 0.15
BEAT_SECONDS = 1.0

log = logging.getLogger(__name__)


class Feed:
    """A beat follows a reading of the database and nothing else, so a page goes stale whichever part has stopped."""

    def __init__(self, watch: Watch, painter: Painter, clock: Callable[[], datetime]) -> None:
        self.picture = painter.picture(watch.look())
        self.viewers = 0
        self._watch = watch
        self._painter = painter
        self._clock = clock
        self._changed = asyncio.Event()
        self._over = threading.Event()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        thread = threading.Thread(target=self._follow, args=[asyncio.get_running_loop()], name="feed", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self.close()
            await asyncio.to_thread(thread.join, BEAT_SECONDS)

    def refresh(self) -> Picture:
        self.picture = self._painter.picture(self._watch.look())
        return self.picture

    def close(self) -> None:
        """End every stream. Call it on the event loop."""
        self._over.set()
        self._wake()

    async def events(self, *, overview: bool, incident_id: int | None) -> AsyncIterator[str]:
        """The first event holds everything. A viewer who falls behind skips to the present, so nothing queues."""
        shown: Regions = {}
        self.viewers += 1
        try:
            yield "retry: 1000\n\n"
            while not self._over.is_set():
                changed, picture = self._changed, self.picture
                yield self._event(picture, _changes(shown, picture.banners | (picture.overview if overview else {})))
                if incident_id is not None and picture.situation.fault is None:
                    # After the banners, since a mayday must not wait for a long transcript.
                    try:
                        found = await run_in_threadpool(self._painter.incident, incident_id, picture.situation)
                    except StorageError:
                        return
                    if found and (changes := _changes(shown, found[1])):
                        yield self._event(picture, changes)
                await changed.wait()
        finally:
            self.viewers -= 1

    def _event(self, picture: Picture, regions: dict[str, object]) -> str:
        now, read_at = self._clock(), picture.situation.read_at
        left = (read_at + FRESH - now).total_seconds() if read_at and picture.situation.fault is None else 0
        event = {
            "now": milliseconds(now),
            "read_at": read_at and milliseconds(read_at),
            "fresh_for": max(round(left * 1000), 0),
            "title": picture.title,
            "sirens": picture.sirens,
            "regions": regions,
        }
        return f"data: {json.dumps(event, separators=(',', ':'))}\n\n"

    def _follow(self, loop: asyncio.AbstractEventLoop) -> None:
        beat_at, failing = 0.0, False
        while not self._over.wait(LOOK_SECONDS):
            before = self.picture
            try:
                after = self.refresh()
            except Exception:
                if not failing:
                    log.exception("board cannot be drawn")
                failing = True
                continue
            failing = False
            same = (before.banners, before.overview) == (after.banners, after.overview)
            if not same or before.situation.versions != after.situation.versions or time.monotonic() >= beat_at:
                beat_at = time.monotonic() + BEAT_SECONDS
                if not self._over.is_set():
                    loop.call_soon_threadsafe(self._wake)

    def _wake(self) -> None:
        changed, self._changed = self._changed, asyncio.Event()
        changed.set()


def _changes(shown: Regions, regions: Regions) -> dict[str, object]:
    """What a viewer lacks, which is then taken to be shown."""
    changes: dict[str, object] = {}
    for name, parts in regions.items():
        before = shown.get(name)
        html = {key: part for key, part in parts.items() if before is None or before.get(key) != part}
        if before is None or list(before) != list(parts):
            changes[name] = {"html": html, "order": list(parts)}
        elif html:
            changes[name] = {"html": html}
        shown[name] = parts
    return changes
