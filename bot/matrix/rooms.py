"""What the door knows of a room's state."""

from dataclasses import dataclass, field

from bot.matrix.homeserver import Json, section


@dataclass(slots=True)
class Room:
    id: str
    title: str = ""
    alias: str = ""
    encrypted: bool = False
    members: set[str] = field(default_factory=set)
    """Invited people too, so that they can read an alert sent before they join."""

    @property
    def name(self) -> str:
        return self.title or self.alias

    def note(self, event: Json) -> None:
        key, kind, content = event.get("state_key"), event.get("type"), section(event, "content")
        if kind == "m.room.member" and isinstance(key, str):
            if content.get("membership") in ("join", "invite"):
                self.members.add(key)
            else:
                self.members.discard(key)
        elif key != "":
            return
        elif kind == "m.room.encryption":
            # Never switched off again: a later, empty event must not make the bot write in the clear.
            self.encrypted = True
        elif kind == "m.room.name":
            self.title = str(content.get("name") or "")
        elif kind == "m.room.canonical_alias":
            self.alias = str(content.get("alias") or "")


def inviter(invitation: Json, user: str) -> str:
    """Who sent an invitation found in a sync, or "" when it does not say."""
    for event in reversed(section(invitation, "invite_state").get("events", [])):
        if event.get("type") == "m.room.member" and event.get("state_key") == user:
            return str(event.get("sender", ""))
    return ""
