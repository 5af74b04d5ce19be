"""What is really so on the fireground, and the lines that speak of it. Nothing here knows the bot."""

from dataclasses import dataclass, field


@dataclass
class Crew:
    sign: str
    members: tuple[str, ...]
    place: str | None = None
    """Where it is in the hazard zone, which includes the roof. None when it is outside."""
    part_of: str | None = None
    supervisor: str | None = None
    count_known: bool = False
    """Its head count was said on the air and still holds."""


@dataclass
class Trouble:
    person: str
    crew: str
    place: str
    kind: str
    """One of "mayday" (once one is called), "missing" (from a PAR) and "found" (by the rescuers)."""
    reported: bool = True
    named: bool = True
    answered: bool = False
    safe: bool = False

    @property
    def known_as(self):
        if self.named:
            return self.person
        return "the second firefighter" if self.kind == "found" else self.crew


@dataclass
class Truth:
    command: str = ""
    crews: dict[str, Crew] = field(default_factory=dict)
    troubles: dict[str, Trouble] = field(default_factory=dict)
    """By person. Those who are safe again stay in it."""
    roll_calls: int = 0
    owed: set[str] = field(default_factory=set)
    """The crews that were inside at the last roll call and have not given a full PAR since."""
    emergency: bool = False
    defensive: bool = False
    under_control: bool = False
    over: bool = False

    @property
    def inside(self):
        return [sign for sign, crew in self.crews.items() if crew.place]

    @property
    def in_trouble(self):
        return [trouble for trouble in self.troubles.values() if not trouble.safe]

    @property
    def unanswered(self):
        return [trouble for trouble in self.in_trouble if trouble.reported and not trouble.answered]

    @property
    def short(self):
        return {trouble.crew for trouble in self.in_trouble}

    @property
    def unaccounted(self):
        return self.owed | self.short


@dataclass(frozen=True)
class StandDown:
    """A true one."""

    kind: str
    subject: str | None
    """The person or the crew, unless it is of the whole incident."""
    plainly: str
    """What the speaker says if the bot did not take it."""


@dataclass(frozen=True)
class Line:
    event: str
    speaker: str
    text: str
    after: int
    """Seconds since the line before."""
    truth: Truth
    """As it stands once this is said."""
    stand_down: StandDown | None = None
    reports: str | None = None
    """The person whose trouble is first heard of in this line."""
    calls_roll: bool = False
    takes_back: bool = False
    """It edits the stand-down just before it into `text`, or deletes it if `text` is empty."""
