"""What a transmission says of people, and which alarms it would stand down. These names are private."""

from dataclasses import dataclass
from enum import StrEnum


class StandDown(StrEnum):
    """Each has its forms in the file of this name in `nlp/data/stand_downs/`."""

    ACKNOWLEDGE = "acknowledge"
    CLEAR = "clear"  # a mayday
    SAFE = "safe"  # a firefighter who was in trouble is accounted for
    RESUME = "resume"  # emergency traffic is over
    OFFENSIVE = "offensive"
    CONTROL = "control"
    PAR = "par"
    OUT = "out"
    DRILL = "drill"
    END = "end"
    YES = "yes"  # to the bot's question about one of the others


@dataclass(frozen=True, slots=True)
class Claim:
    """Words that would stand an alarm down. They are proof of it only when nothing in them is in doubt."""

    kind: StandDown
    span: tuple[int, int]
    doubt: str | None = None
    """The words that no form accounts for."""
    scope: str | None = None
    """What the incident must bear out. The kind's data file explains its scopes."""
    units: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    """People or units that the rest of the message leaves in trouble."""
    streets: tuple[str, ...] = ()
    """Those that it is said of, which have to be the incident's own."""
    words: tuple[str, ...] = ()
    """The stems of a restatement, or the number of the alert or question that a button answers."""


@dataclass(frozen=True, slots=True)
class People:
    member: str | None = None
    """The "Bravo" of a sender "Ladder 1 Bravo"."""
    members: tuple[str, ...] = ()
    """Every member or half of a company that is named, in full."""
    heads: int | None = None
    """How many the crew counts now."""
    of: int | None = None
    """How many it should count, when the words give a larger number too."""
    crew: tuple[str, ...] = ()
    """The names that a crew lists as its own."""
    in_trouble: tuple[str, ...] = ()
    belongs_to: tuple[str, ...] = ()
    """The unit in "Novak of Ladder 1", when that is the one in trouble."""
    safe: tuple[str, ...] = ()
    """People and units said to be out."""
    named: tuple[str, ...] = ()
    inside: tuple[str, ...] = ()
    """The units said to be in the hazard zone. An empty name stands for the speaker."""
    under: tuple[str, ...] = ()
    """Units put under the one who is spoken to."""
    first_unit: str | None = None
    """The first call sign in the words."""
    signs: tuple[str, ...] = ()
    """The rules and models of `nlp/data/people.toml` that the words satisfy."""
    location: str | None = None
    """Where the speaker is."""
    found_at: str | None = None
    """Where somebody else is."""
    places: tuple[tuple[str, str], ...] = ()
    """Each name and its own place, when several people are placed apart."""
    air: str | None = None
    told: tuple[str, ...] = ()
    """The stems of a call for help, against which an answer's restatement is checked."""
