"""A step in the making: what the rules look at, and where they put what they decide."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Protocol

from nlp.accountability import Claim, StandDown
from nlp.acts import Trait, kinds
from nlp.reading import DISPATCH, Act, ActKind, Reading, Span
from state_machines.channel_state import ChannelState
from state_machines.incident import Incident
from state_machines.machines.exchange import Exchange
from state_machines.machines.mayday import Trouble
from state_machines.record import Button, Fact, FactKind, Flag, FlagKind, Priority, Reply, ReplyKind, Resources, Seat
from state_machines.rules import Rules
from state_machines.stand_downs.standing import Alarm

Slot = str | int | datetime | timedelta | Sequence[str] | None

LONGEST_QUOTE = 600


class Phrasing(Protocol):
    """The machines decide what is said, and this puts it into words."""

    def phrase(self, topic: str, /, **slots: Slot) -> str: ...

    def title(self, incident: Incident) -> str: ...

    def answer(
        self, query: str, channel_state: ChannelState, incident: Incident, now: datetime, units: Sequence[str]
    ) -> str: ...


@dataclass(frozen=True)
class Setting:
    seat: Seat
    voice: Phrasing
    digest: str
    """Of the rules for new incidents."""
    rules_for: Callable[[str], Rules]
    resources: Callable[[], Resources]
    timed: bool = True
    numbers: Mapping[int, int] = field(default_factory=dict)
    """When the past is run again, the incident that each transmission belonged to, so that numbers hold."""


def clip(words: str, most: int = LONGEST_QUOTE) -> str:
    words = " ".join(words[: most * 4].split())
    return words if len(words) <= most else words[: most - 1] + "…"


def overlap(first: Span, second: Span) -> bool:
    return first[0] < second[1] and second[0] < first[1]


@dataclass
class Turn:
    channel_state: ChannelState
    setting: Setting
    now: datetime
    incident: Incident | None = None
    facts: list[Fact] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    replies: list[Reply] = field(default_factory=list)
    resources: Resources | None = None
    new_todos: list[int] = field(default_factory=list)
    told_units: list[str] = field(default_factory=list)
    """The units that the dispatch message has just listed."""
    short_of_units: bool = False
    """Some unit that was wanted could not be drawn."""
    run_down: list[str] = field(default_factory=list)
    """The units that a run-down has just listed as en route."""
    alarms: frozenset[Alarm] = frozenset()
    """Those that stood when the turn began."""
    earned: set[Alarm] = field(default_factory=set)
    """Those that the gate has stood down in it."""

    @property
    def rules(self) -> Rules:
        return self.setting.rules_for(self.incident.rules if self.incident else self.setting.digest)

    @property
    def priority(self) -> Priority:
        """For what is said when no rule gives it a place of its own. Only routine replies are ever held."""
        return Priority.ROUTINE

    def elsewhere(self) -> Resources:
        if self.resources is None:
            self.resources = self.setting.resources()
        return self.resources

    def within(self, seconds: float, then: datetime | None) -> bool:
        return then is not None and (self.now - then).total_seconds() <= seconds

    def phrase(self, topic: str, /, **slots: Slot) -> str:
        return self.setting.voice.phrase(topic, **slots)

    def say(
        self,
        kind: ReplyKind,
        text: str,
        priority: Priority | None = None,
        buttons: Sequence[Button] = (),
        owed_by: Sequence[str] = (),
    ) -> None:
        priority = self.priority if priority is None else priority
        self.replies.append(Reply(kind, text, priority, tuple(buttons), tuple(owed_by)))

    def button(self, topic: str, /, **slots: Slot) -> Button:
        return Button(self.phrase(f"{topic}.label", **slots), self.phrase(f"{topic}.words", **slots))

    def note(
        self,
        kind: FactKind,
        unit: str | None = None,
        value: str | None = None,
        detail: str | None = None,
        span: Span | None = None,
    ) -> None:
        self.facts.append(Fact(kind, unit, None if value is None else str(value), detail, span))

    def flag(
        self, topic: str, unit: str | None, span: Span | None = None, against: int | None = None, /, **slots: Slot
    ) -> None:
        """`topic` is the flag's kind, a dot, and which case of it this is."""
        kind = FlagKind(topic.partition(".")[0])
        reason, advice = (self.phrase(f"{topic}.{part}", unit=unit, **slots) for part in ("reason", "advice"))
        self.flags.append(Flag(kind, unit, reason, self.phrase(f"{kind}.rule"), advice, span, against))


@dataclass(kw_only=True)
class Call(Turn):
    """A turn in which somebody spoke."""

    seq: int
    reading: Reading
    acts: tuple[Act, ...]
    """The reading's acts, less those that only echo what was just said."""
    claims: tuple[Claim, ...] = ()
    """The reading's stand-downs, less the same."""
    unit: str | None = None
    member: str | None = None
    """The "Bravo" of Ladder 1 Bravo, who answers only for itself."""
    person: str | None = None
    """What the channel calls the sender."""
    doubtful: bool = False
    """The words may be misheard, so nothing is taken to be answered or over on the strength of them."""
    late_from: datetime | None = None
    """When the words were said, if timers have since moved the channel's clock well past that."""
    subject: str | None = None
    """Another unit that the words are about or for: "Engine 4 is on scene" from Engine 1."""
    receiver: str | None = None
    addressed: bool = False
    """The words name the receiver."""
    guessed: bool = False
    """The speaker was told only by whose turn it was, which gives no rights."""
    exchange: Exchange | None = None
    answering: bool = False
    """It was the speaker's turn in the exchange."""
    heard: list[str] = field(default_factory=list)
    """The facts understood, worded for Dispatch's repeat-back."""
    spoke_for: list[str] = field(default_factory=list)
    """The speaker and the others whose one status it gave."""
    announcements: list[str] = field(default_factory=list)
    """Changes that the channel is told of when no repeat-back carries them."""
    handed_over: list[str] = field(default_factory=list)
    """The requests that went to the dispatcher in the speaker's words, each as it is quoted."""
    settled: list[Span] = field(default_factory=list)
    """Words that no act accounts for, and that a rule has seen to all the same."""
    undoes: int | None = None
    replying_to: tuple[str, ...] = ()
    """The acts of the message that this one answers."""
    sounding: list[Trouble] = field(default_factory=list)
    raised: list[Trouble] = field(default_factory=list)
    """Troubles that these words told of."""
    cleared: list[tuple[FactKind, str]] = field(default_factory=list)
    roll_changed: bool = False
    strategy_shifted: bool = False
    """The strategy changed from one that was in force, as against being declared for the first time."""
    answered: bool = False
    """The words answered the bot's own question or alert."""

    @property
    def as_command(self) -> bool:
        leads = self.unit is not None and self.unit == self.leader and self.member in (None, "Alpha")
        return leads and self.incident is not None and not self.guessed

    @property
    def crew(self) -> str | None:
        """The speaker as the ledger knows it."""
        return f"{self.unit} {self.member}" if self.unit and self.member else self.unit

    def entry(self, name: str) -> str:
        """A unit that the words name, as the ledger knows it: the holder of a role, or one part of a company."""
        unit = (self.incident.resolve(name) if self.incident else name) or name
        if self.crew and self.unit and (unit == self.unit or self.unit.endswith(f" {name}")):
            return self.crew
        return next((member for member in self.reading.people.members if member.startswith(f"{unit} ")), unit)

    def claimed(self, kind: StandDown) -> list[Claim]:
        return [claim for claim in self.claims if claim.kind is kind]

    @property
    def leader(self) -> str | None:
        if self.incident is None:
            return None
        return self.incident.leader if self.incident.open else self.incident.last_leader

    @property
    def from_dispatch(self) -> bool:
        return self.unit == DISPATCH

    @property
    def for_dispatch(self) -> bool:
        """Addressed to Dispatch or to nobody."""
        return self.receiver == DISPATCH or not self.addressed

    @property
    def priority(self) -> Priority:
        first = self.as_command or self.from_dispatch or (self.incident and self.incident.in_rescue(self.unit))
        return Priority.COMMAND if first else Priority.ROUTINE

    @property
    def words(self) -> str:
        """The message without the call signs that open it."""
        words = clip(self.reading.words(self.reading.body) if self.reading.body else self.reading.text)
        return "is" + words[2:] if words.startswith(("'s ", "’s ")) else words

    def __post_init__(self) -> None:
        self.keep(self.acts)

    def keep(self, acts: Iterable[Act]) -> None:
        self.acts = tuple(acts)
        # Every rule asks for its own kinds, and nearly always there are none.
        self._kinds = frozenset(act.kind for act in self.acts)

    def each(self, kind: ActKind, value: str | None = None) -> list[Act]:
        return [a for a in self.acts if a.kind is kind and value in (None, a.value)] if kind in self._kinds else []

    def find(self, kind: ActKind, value: str | None = None) -> Act | None:
        return next(iter(self.each(kind, value)), None) if kind in self._kinds else None

    def has(self, *kinds: ActKind) -> bool:
        return not self._kinds.isdisjoint(kinds)

    def has_trait(self, trait: Trait) -> bool:
        return not self._kinds.isdisjoint(kinds(trait))

    def quote(self, act: Act) -> str:
        return clip(self.reading.words(act.span), 200)

    def understand(self, topic: str, /, **slots: Slot) -> None:
        words = self.phrase(topic, **slots)
        if words and words not in self.heard:
            self.heard.append(words)

    def put_to_command(self, act: Act, what: str, priority: Priority = Priority.COMMAND) -> None:
        """Refuse a call that is Command's alone, and make sure that Command hears of it."""
        if self.unit is None or self.guessed:
            self.say(ReplyKind.SAY_AGAIN, self.phrase("ask.who"), priority)
            return
        if not (self.from_dispatch or self.as_command):
            self.flag("not_command.call", self.unit, act.span, what=what, leader=self.leader)
        topic = "put.to_others" if self.as_command else "put.to_command" if self.leader else "put.to_nobody"
        owed_by = self.incident.command_post if self.incident and not self.as_command else ()
        self.say(ReplyKind.REMINDER, self.phrase(topic, unit=self.unit, what=what), priority, owed_by=owed_by)


@dataclass(frozen=True)
class Timer:
    """Something due by the clock. Timers are worked out from the state, so none can outlive its cause."""

    due: datetime
    name: str
    incident: Incident | None
    fire: Callable[[Turn], None]
