"""An incident's record as the debrief reads it: numbered lines, with edits, deletions and undos applied."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from zoneinfo import ZoneInfo

from nlp.reading import COMMAND, Reading
from state_machines.record import Change, Fact, FactKind, Flag, Step


class Standing(StrEnum):
    STANDS = "stands"
    EDITED = "edited"
    DELETED = "deleted"
    UNDONE = "undone"
    OUTSIDE = "outside"
    """Said before or after the incident, and part of no other."""
    AMENDMENT = "amendment"
    """The edit, deletion or undo itself."""
    TIMER = "timer"


class Certainty(StrEnum):
    """How the speaker is known."""

    GIVEN = "given"
    NAMED = "named"
    """The words hold the sender's call sign."""
    GUESSED = "guessed"
    """It was that unit's turn to answer."""
    UNKNOWN = "unknown"


@dataclass(eq=False)
class Entry:
    """A row of the transcript. `step` is as recorded; the other fields are as they stand after corrections."""

    place: int
    number: int | None
    """What people cite it by: its line in the file, or its place among a stored incident's transmissions."""
    step: Step
    standing: Standing
    text: str
    reading: Reading | None
    facts: tuple[Fact, ...]
    flags: tuple[Flag, ...]
    understood: bool
    unit: str | None
    as_command: bool
    earlier: list[str] = field(default_factory=list)
    """Its wordings before each edit."""
    amends: "Entry | None" = None

    @property
    def at(self) -> datetime:
        # Two times in one zone subtract by the wall clock, which is wrong across a change of clocks.
        return self.step.at.astimezone(UTC)

    @property
    def counts(self) -> bool:
        """Whether it is a transmission that the figures rest on."""
        return self.standing in (Standing.STANDS, Standing.EDITED)

    @property
    def party(self) -> str | None:
        return COMMAND if self.as_command else self.unit

    @property
    def certainty(self) -> Certainty:
        if self.unit is None:
            return Certainty.UNKNOWN
        if self.step.transmission is None or self.step.transmission.speaker:
            return Certainty.GIVEN
        return Certainty.NAMED if self.reading and self.reading.sender else Certainty.GUESSED

    def take(self, step: Step) -> None:
        self.reading, self.facts, self.flags, self.understood = step.reading, step.facts, step.flags, step.understood
        if step.unit:
            self.unit, self.as_command = step.unit, step.as_command

    def strike(self, standing: Standing) -> None:
        self.standing, self.facts, self.flags = standing, (), ()


@dataclass(frozen=True)
class Heading:
    """Which incident this is. `number` is None for traffic in which no incident was found."""

    number: int | None = None
    name: str | None = None
    nature: str | None = None
    address: str | None = None
    drill: bool = False
    ended: bool = False

    @property
    def title(self) -> str:
        if self.number is None:
            return "Radio traffic with no incident"
        what = self.nature or (f"{self.name} incident" if self.name else "incident")
        where = f" at {self.address}" if self.address else f", {self.name} Command" if self.name and self.nature else ""
        return ("DRILL: " if self.drill else "") + what[0].upper() + what[1:] + where


@dataclass(frozen=True)
class Origin:
    """Where the traffic came from, and what it is measured against."""

    source: str
    profile: str
    zone: ZoneInfo
    turnout_seconds: int
    travel_seconds: int
    timed: bool = True
    dated: bool = True
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Log:
    heading: Heading
    origin: Origin
    entries: tuple[Entry, ...]
    by_seq: Mapping[int, Entry]

    @property
    def spoken(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.counts]

    @property
    def extent(self) -> tuple[Entry, Entry]:
        """The first and last lines of the incident itself, without units' statuses after its end."""
        inside = self.spoken or self.entries
        ends = [entry for entry, _ in self.facts(FactKind.STAGE, "terminated")]
        return inside[0], ends[-1] if ends and self.heading.ended else inside[-1]

    def facts(self, kind: FactKind, value: str | None = None) -> Iterator[tuple[Entry, Fact]]:
        for entry in self.entries:
            for fact in entry.facts:
                if fact.kind is kind and value in (None, fact.value):
                    yield entry, fact

    def first(self, kind: FactKind, value: str | None = None) -> Entry | None:
        return next((entry for entry, _ in self.facts(kind, value)), None)

    def seconds(self, start: Entry | None, end: Entry | None) -> int | None:
        """The time between two lines, when both exist, in order, in a transcript with times."""
        if start is None or end is None or not self.origin.timed or end.at < start.at:
            return None
        return round((end.at - start.at).total_seconds())


def build_log(heading: Heading, origin: Origin, steps: Sequence[Step], numbers: Mapping[int, int] | None = None) -> Log:
    """`numbers` gives each transmission's line in its file; without it they are counted from 1."""
    entries: list[Entry] = []
    by_seq: dict[int, Entry] = {}
    for step in steps:
        sent = step.transmission
        if sent is None and not (step.facts or step.flags or step.replies):
            continue
        entry = Entry(
            place=len(entries) + 1,
            number=sent and (numbers[sent.seq] if numbers else len(by_seq) + 1),
            step=step,
            standing=Standing.STANDS if sent else Standing.TIMER,
            text=sent.text if sent else "",
            reading=step.reading,
            facts=step.facts,
            flags=step.flags,
            understood=step.understood,
            unit=step.unit or (sent.speaker if sent else None),
            as_command=step.as_command,
        )
        entries.append(entry)
        if sent is None:
            continue
        by_seq[sent.seq] = entry
        if sent.change is not Change.NEW or step.undoes is not None:
            _amend(entry, by_seq.get(step.undoes or sent.amends or 0))
        elif step.incident != heading.number:
            entry.strike(Standing.OUTSIDE)
    _drop_orphans(entries, by_seq)
    return Log(heading, origin, tuple(entries), by_seq)


def _amend(entry: Entry, target: Entry | None) -> None:
    step, change = entry.step, entry.step.transmission.change if entry.step.transmission else Change.NEW
    if target is None and change is Change.EDIT:
        return  # The first wording is not in this incident, so the edit is all there is of the line.
    entry.amends = target
    entry.strike(Standing.AMENDMENT)
    if target is None:
        return
    if step.undoes is not None:
        target.strike(Standing.UNDONE)
    elif change is Change.DELETION:
        target.strike(Standing.DELETED)
    else:
        target.earlier.append(target.text)
        target.text, target.standing = entry.text, Standing.EDITED
        target.take(step)


def _drop_orphans(entries: Sequence[Entry], by_seq: Mapping[int, Entry]) -> None:
    """Nobody is faulted for their answer, or their silence, to a line that was taken back."""
    gone = {seq for seq, entry in by_seq.items() if entry.standing in (Standing.DELETED, Standing.UNDONE)}
    for entry in entries if gone else ():
        entry.flags = tuple(flag for flag in entry.flags if flag.conflicts_with not in gone)
        if entry.step.exchange in gone:
            entry.facts = tuple(f for f in entry.facts if f.kind not in (FactKind.EXCHANGE, FactKind.REPEAT_BACK))
