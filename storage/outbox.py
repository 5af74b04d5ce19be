"""What has yet to be sent. Parcels go in with the step that caused them, and leave once the platform has them."""

from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import replace

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from storage.database import Database
from storage.errors import UnreadableRecord
from storage.forms import FORM, PARCEL
from storage.parcel import Parcel
from storage.tables import cards, outbox

BATCH = 500

_INSERT = insert(outbox).returning(outbox.c.serial)
_DELETE = delete(outbox).where(outbox.c.key == bindparam("sent"))
_KEYS = select(outbox.c.key).where(outbox.c.platform == bindparam("platform"))


def enqueue(connection: Connection, parcel: Parcel) -> Parcel:
    row = {
        "key": parcel.key,
        "platform": parcel.platform,
        "created_at": parcel.created_at,
        "form": FORM,
        "parcel": PARCEL.dump(parcel),
    }
    if parcel.serial:
        row["serial"] = parcel.serial
    return replace(parcel, serial=connection.execute(_INSERT, row).scalar_one())


class Outbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    def waiting(self, platform: str, known: Container[str] = ()) -> list[Parcel]:
        """The platform's parcels in order, but for those whose keys are known."""
        found = []
        with self._database.read() as connection:
            keys = [key for key in connection.scalars(_KEYS, {"platform": platform}).all() if key not in known]
            for start in range(0, len(keys), BATCH):
                for row in connection.execute(select(outbox).where(outbox.c.key.in_(keys[start : start + BATCH]))):
                    try:
                        found.append(replace(PARCEL.load(row.form, row.parcel), serial=row.serial))
                    except UnreadableRecord:  # it stays, and shows as unsent; the alerts behind it must still go
                        continue
        return sorted(found, key=lambda parcel: parcel.serial)

    def settle(self, keys: Collection[str], card_messages: Mapping[str, str]) -> None:
        """Forget parcels that were sent or given up, and note which messages the new cards became."""
        with self._database.write() as connection:
            for key, message_id in card_messages.items():
                connection.execute(update(cards).where(cards.c.key == key).values(message_id=message_id))
            if keys:
                connection.execute(_DELETE, [{"sent": key} for key in keys])

    def merge(self, parts: Sequence[Parcel], whole: Parcel) -> None:
        """Swap parcels for one that says them all, before it is sent, so that a crash cannot send both."""
        with self._database.write() as connection:
            connection.execute(_DELETE, [{"sent": part.key} for part in parts])
            enqueue(connection, whole)

    def card_message(self, key: str) -> str | None:
        with self._database.read() as connection:
            found: str | None = connection.scalar(select(cards.c.message_id).where(cards.c.key == key))
        return found
