"""The signed-in account: its device, and the rooms that it is in."""

import structlog

from bot.chat import Unavailable
from bot.matrix import cross_signing
from bot.matrix.encryption import Encryption
from bot.matrix.homeserver import Homeserver, Json, Rejected, section
from bot.matrix.login import sign_in
from bot.matrix.rooms import Room
from bot.matrix.settings import Settings

log = structlog.get_logger()


class Account:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.server = Homeserver(settings)
        self.rooms: dict[str, Room] = {}
        self.ready = False
        """Signed in with the rooms known. Until then a message might go unencrypted into an encrypted room."""
        self._encryption: Encryption | None = None

    @property
    def encryption(self) -> Encryption:
        if self._encryption is None:
            raise Unavailable("not signed in yet")
        return self._encryption

    async def sign_in(self) -> None:
        device = await sign_in(self.server, self.settings)
        if self._encryption is None or self._encryption.device != device:
            self._encryption = Encryption(self.server, self.settings, device)

    async def cross_sign(self) -> None:
        """An unsigned device still works with most clients, so a refusal does not stop the bot."""
        keys, device = await self.encryption.own_keys(), self.encryption.device
        standing = cross_signing.standing(keys, self.settings, device)
        if standing is cross_signing.Standing.FOREIGN:
            log.warning("matrix.device_unsigned", why="another program made the identity; see `fireground check`")
        elif standing is cross_signing.Standing.SIGNABLE:
            try:
                await cross_signing.sign_device(self.server, keys, self.settings, device)
            except Rejected as error:
                log.warning("matrix.device_unsigned", why=str(error))

    def note_rooms(self, sync: Json) -> None:
        for room_id in section(sync, "rooms", "leave"):
            self.rooms.pop(room_id, None)
        for room_id, news in section(sync, "rooms", "join").items():
            room = self.rooms.setdefault(room_id, Room(room_id))
            for part in ("state", "timeline"):
                for event in section(news, part).get("events", ()):
                    room.note(event)

    async def close(self) -> None:
        self.ready = False
        await self.server.close()
        if self._encryption:
            self._encryption.close()
