"""What `fireground check` says of the Matrix account and its rooms. Nothing is posted and no room is joined."""

import ipaddress
from urllib.parse import urlsplit
from uuid import uuid4

from bot.chat import Finding
from bot.errors import UserError
from bot.matrix.account import Account
from bot.matrix.cross_signing import Standing, standing
from bot.matrix.homeserver import FAILURES, Json, path, section
from bot.matrix.listener import sync_filter
from bot.matrix.power import shortfalls
from bot.matrix.rooms import Room, inviter
from bot.matrix.settings import Settings

_DEVICE = {
    Standing.SIGNED: "is cross-signed.",
    Standing.SIGNABLE: "is not cross-signed yet; `fireground run` signs it as it starts.",
    Standing.FOREIGN: (
        "is not cross-signed, so some clients will not let it read encrypted rooms. The account's identity was made "
        "elsewhere: copy identity.json from the store of the worker that made it, or start once with "
        "MATRIX_PASSWORD and MATRIX_REPLACE_IDENTITY=yes."
    ),
}


async def examine(settings: Settings) -> list[Finding]:
    account = Account(settings)
    findings = _address(settings)
    subject = "Matrix sign-in"
    try:
        await account.sign_in()
        findings.append(Finding(subject, True, f"Signed in to {settings.homeserver} as {settings.user}."))
        subject, device = "Matrix device", account.encryption.device
        found = standing(await account.encryption.own_keys(), settings, device)
        findings.append(Finding(subject, found is not Standing.FOREIGN, f"{device} {_DEVICE[found]}"))
        subject = "Matrix rooms"
        # With no `since`, a sync takes nothing away from a bot that is running on the same device.
        query = {"filter": sync_filter(1, uuid4().hex), "timeout": "0", "set_presence": "offline"}
        sync = await account.server.request("GET", path("sync"), query=query, wait=settings.pace.bulk)
        for room in sorted(section(sync, "rooms", "join")):
            # A sync's copy of the state can lack a change made just as the bot joined.
            state = await account.server.request("GET", path("rooms", room, "state"), wait=settings.pace.bulk)
            findings.append(_room(room, state.get("events", []), settings))
        findings += _memberships(sync, settings)
    except UserError as error:
        findings.append(Finding(subject, False, str(error)))
    except FAILURES as error:
        findings.append(Finding(subject, False, f"{error}. Check MATRIX_HOMESERVER, and that the server is up."))
    finally:
        await account.close()
    return findings


def _address(settings: Settings) -> list[Finding]:
    parts = urlsplit(settings.homeserver)
    try:
        local = ipaddress.ip_address(parts.hostname or "").is_loopback
    except ValueError:
        local = parts.hostname == "localhost"
    if parts.scheme == "https" or local:
        return []
    return [Finding("Matrix address", False, "Credentials cross the network in the clear. Use an https:// address.")]


def _memberships(sync: Json, settings: Settings) -> list[Finding]:
    joined, invited = section(sync, "rooms", "join"), section(sync, "rooms", "invite")
    findings = []
    coming = set()
    for room, invitation in sorted(invited.items()):
        sender = inviter(invitation, settings.user)
        if settings.may_invite(sender):
            coming.add(room)
            detail = f"{sender} invited the bot, which joins when it runs. Check again then."
        else:
            detail = f"{sender} invited the bot, and is ignored for not being in MATRIX_ALLOW."
        findings.append(Finding(f"Matrix invitation to {room}", True, detail))
    rooms = joined.keys() | coming
    if not rooms - {settings.supervisors}:
        findings.append(Finding("Matrix rooms", False, f"The bot is in no incident room. Invite {settings.user}."))
    if settings.supervisors and settings.supervisors not in rooms:
        detail = f"The bot is not in {settings.supervisors}. Invite it, or mend MATRIX_SUPERVISORS."
        findings.append(Finding("Matrix supervisors' room", False, detail))
    return findings


def _room(room_id: str, events: list[Json], settings: Settings) -> Finding:
    room, state = Room(room_id), {}
    for event in events:
        room.note(event)
        if event.get("state_key") == "":
            state[event["type"]] = event
    subject = f"Matrix room {room.name} ({room_id})" if room.name else f"Matrix room {room_id}"
    successor = section(state, "m.room.tombstone", "content").get("replacement_room")
    if successor:
        return Finding(subject, False, f"It was replaced by {successor}. Invite the bot there, and remove it here.")
    level, lacking = shortfalls(state, settings.user, room.encrypted, alerts_only=room_id == settings.supervisors)
    if lacking:
        mend = f"Raise {settings.user} to {max(lacking.values())} in the room's settings."
        return Finding(subject, False, f"At power level {level} the bot cannot {' or '.join(lacking)}. {mend}")
    return Finding(subject, True, f"{'Encrypted' if room.encrypted else 'Not encrypted'}; the bot has enough power.")
