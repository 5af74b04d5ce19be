"""The device's keys and sessions, kept by nio's Olm machine."""

import asyncio
import logging
from collections import defaultdict
from typing import Any
from urllib.parse import quote
from uuid import uuid4

import nio
import structlog
import vodozemac
from nio.crypto import Olm
from nio.store import SqliteStore

from bot.errors import UserError
from bot.matrix.homeserver import Homeserver, Json, path, section
from bot.matrix.rooms import Room
from bot.matrix.settings import Settings

log = structlog.get_logger()

_REMOTE_MILLISECONDS = 1000
"""How long another homeserver may hold up a message while it is asked for its users' keys."""


class _Store(SqliteStore):  # type: ignore[misc]
    """Every device of a room's members gets its keys: nobody is there to verify a phone before a mayday."""

    def is_device_ignored(self, device: object) -> bool:
        return True

    def is_device_verified(self, device: object) -> bool:
        return False

    def is_device_blacklisted(self, device: object) -> bool:
        return False


class Encryption:
    def __init__(self, server: Homeserver, settings: Settings, device: str) -> None:
        # nio warns of routine things, and may quote events as it does.
        logging.getLogger("nio").setLevel(logging.CRITICAL)
        self.device = device
        self._server = server
        self._user = settings.user
        self._sharing: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._shared_with: dict[str, frozenset[tuple[str, str]]] = {}
        self._changes = 0
        file = settings.folder / f"{quote(device, safe='')}.db"
        try:
            self._store = _Store(settings.user, device, str(file.parent), settings.store_key, file.name)
            self._olm = Olm(settings.user, device, self._store)
        except (vodozemac.PickleException, vodozemac.LibolmPickleException):
            raise UserError(f"MATRIX_STORE_KEY is not the key that {file} was written with.") from None
        except Exception as error:  # a damaged file fails in many ways, in libraries that are nio's own choice
            raise UserError(f"{file} cannot be read ({error}). Restore it from a backup.") from None

    def close(self) -> None:
        self._store.database.close()

    async def own_keys(self) -> Json:
        """What the server has published for the account. Raises when another program holds this device."""
        keys = await self._server.request("POST", path("keys", "query"), {"device_keys": {self._user: []}})
        published = section(keys, "device_keys", self._user, self.device, "keys").get(f"ed25519:{self.device}")
        if published not in (None, self._olm.account.identity_keys["ed25519"]):
            raise UserError(
                f"Device {self.device} has encryption keys that are not in this store: its token was used by another "
                "program, or the store was lost. Set a token from a new login, or use MATRIX_PASSWORD and delete "
                "login.json from the store."
            )
        return keys

    async def publish(self) -> None:
        """Publish the device's keys if the server has none, as after a first login or a sign-out."""
        if not section(await self.own_keys(), "device_keys", self._user, self.device):
            self._olm.account.shared = False
            await self._upload()

    def take(self, sync: Json) -> bool:
        """Learn what a sync says of keys and devices. True when it may have brought a room's key."""
        if "device_one_time_keys_count" in sync:
            self._olm.uploaded_key_count = sync["device_one_time_keys_count"].get("signed_curve25519", 0)
        lists = section(sync, "device_lists")
        if changed := {*lists.get("changed", ()), *lists.get("left", ())}:
            self._olm.tracked_users -= changed
            self._changes += 1
        events = [e for e in section(sync, "to_device").get("events", ()) if e.get("type") == "m.room.encrypted"]
        for event in events:
            try:
                self._olm.handle_to_device_event(nio.ToDeviceEvent.parse_event(event))
            except Exception as error:  # nio lets many kinds through, and the server would deliver it for ever
                log.warning("matrix.bad_key_message", sender=event.get("sender"), error=type(error).__name__)
        return bool(events)

    @property
    def needs_upkeep(self) -> bool:
        return bool(self._olm.should_upload_keys or self._olm.wedged_devices or self._olm.outgoing_to_device_messages)

    async def upkeep(self) -> None:
        """Replace used one-time keys, mend broken sessions, and ask for keys that did not come."""
        if self._olm.should_upload_keys:
            await self._upload()
        if self._olm.wedged_devices:
            await self._claim(self._olm.get_users_for_key_claiming())
            self._olm.wedged_devices.clear()
        while self._olm.outgoing_to_device_messages:
            message = self._olm.outgoing_to_device_messages[0]
            await self._to_device(message.type, message.as_dict())
            self._olm.handle_response(nio.ToDeviceResponse(message))

    def decrypt(self, room_id: str, event: Json) -> Json | None:
        """The event as it was written, or None while it cannot be read."""
        content = section(event, "content")
        try:
            # Senders may leave these two out, but nio needs them.
            filled = {"device_id": "", "sender_key": self._sender_key(room_id, content)} | content
            sealed = nio.MegolmEvent.from_dict(event | {"content": filled})
            clear = self._olm.decrypt_megolm_event(sealed, room_id).source
        except Exception:  # a missing key, or any of the ways in which a malformed event fails inside nio
            return None
        if clear.get("room_id") != room_id:
            return None
        return event | {"type": clear.get("type"), "content": section(clear, "content")}

    async def encrypt(self, room: Room, kind: str, content: Json) -> Json:
        async with self._sharing[room.id]:
            asked: set[str] = set()
            # Checked again after sharing, since someone may have come or gone meanwhile.
            while True:
                if unknown := room.members - self._olm.tracked_users - asked:
                    asked |= unknown
                    await self._query(unknown)
                readers = frozenset(
                    (user, device.id)
                    for user in room.members
                    for device in self._olm.device_store.active_user_devices(user)
                )
                if readers == self._shared_with.get(room.id) and not self._olm.should_share_group_session(room.id):
                    break
                await self._share(room)
                self._shared_with[room.id] = readers
            sealed: Json = self._olm.group_encrypt(room.id, {"type": kind, "content": content})
            return sealed

    def _sender_key(self, room_id: str, content: Json) -> str:
        senders = self._olm.inbound_group_store[room_id]
        return next((key for key, sessions in senders.items() if content["session_id"] in sessions), "")

    async def _upload(self) -> None:
        keys = self._olm.share_keys()
        # Saved first: others may use a key that the server took, even if its answer never comes.
        self._olm.save_account()
        answer = await self._server.request("POST", path("keys", "upload"), keys)
        count = section(answer, "one_time_key_counts").get("signed_curve25519", 0)
        self._olm.handle_response(nio.KeysUploadResponse(0, count))

    async def _query(self, users: set[str]) -> None:
        """Users of a server that is down stay unknown, and are asked for again with the next message."""
        changes = self._changes
        request = {"device_keys": {user: [] for user in users}, "timeout": _REMOTE_MILLISECONDS}
        answer = await self._server.request("POST", path("keys", "query"), request)
        with self._store.database.atomic():
            for user, devices in section(answer, "device_keys").items():
                self._learn(user, nio.KeysQueryResponse({user: devices}, {}))
        if changes != self._changes:
            self._olm.tracked_users -= users

    async def _claim(self, devices: dict[str, list[str]]) -> None:
        wanted = {user: dict.fromkeys(ids, "signed_curve25519") for user, ids in devices.items()}
        request = {"one_time_keys": wanted, "timeout": _REMOTE_MILLISECONDS}
        answer = await self._server.request("POST", path("keys", "claim"), request)
        with self._store.database.atomic():
            for user, keys in section(answer, "one_time_keys").items():
                for device, key in keys.items():
                    self._learn(user, nio.KeysClaimResponse({user: {device: key}}, {}))

    def _learn(self, user: str, response: Any) -> None:
        try:
            self._olm.handle_response(response)
        except Exception as error:  # one member's malformed keys must not keep an alert from the others
            log.warning("matrix.bad_device_keys", user=user, error=type(error).__name__)

    async def _share(self, room: Room) -> None:
        """Start a new session for the room, and give its key to every member's devices."""
        members = list(room.members)
        if missing := self._olm.get_missing_sessions(members):
            await self._claim(missing)
        with self._store.database.atomic():
            self._olm.create_outbound_group_session(room.id)
            batches = list(self._olm.share_group_session_parallel(room.id, members))
        await asyncio.gather(*(self._to_device("m.room.encrypted", messages) for _, messages in batches))
        self._olm.outbound_group_sessions[room.id].shared = True

    async def _to_device(self, kind: str, messages: Json) -> None:
        await self._server.request("PUT", path("sendToDevice", kind, uuid4().hex), messages)
