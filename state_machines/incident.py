"""All that is known of one incident. It is plain data, and stays small however long the incident runs."""

from dataclasses import dataclass, field
from datetime import datetime

from nlp.accountability import StandDown
from nlp.reading import COMMAND, DISPATCH
from state_machines.machines.command import COMMAND_TABLE, CommandState
from state_machines.machines.mayday import Trouble
from state_machines.machines.roll_call import RollCall
from state_machines.machines.unit import RIT, Unit, is_role, is_supervisor, kind_of
from state_machines.record import Channel, Stage, State, Strategy

_HALVES = ({"Alpha", "Bravo"}, {"Inside", "Outside"}, {"Interior", "Exterior"})


@dataclass
class Benchmark:
    name: str
    area: str | None
    unit: str | None
    at: datetime


@dataclass
class Urgent:
    """Priority traffic, a hazard or a crew's emergency traffic that Command has yet to acknowledge."""

    unit: str | None
    words: str
    seq: int
    at: datetime
    put_at: datetime
    flagged: bool = False


@dataclass
class Emergency:
    unit: str | None
    words: str
    at: datetime
    told: bool
    """False while only the phrase has been said and its message is still to come."""
    seq: int = 0


@dataclass
class Confirmation:
    """The bot's yes-or-no question about a stand-down that it has not taken."""

    seq: int
    kind: StandDown
    keys: list[str]
    to: str | None
    at: datetime
    text: str
    objection: str | None = None
    crossed: bool = False
    """Somebody else has spoken to the same person since, so a bare yes could be for them."""


@dataclass
class Todo:
    number: int
    text: str
    since: datetime
    words: tuple[str, ...] = ()
    units: list[str] = field(default_factory=list)
    """It is done once all of these have answered."""
    done_at: datetime | None = None
    done_by: str | None = None


@dataclass
class Elapsed:
    since: datetime
    next_at: datetime
    minutes: int
    unanswered_since: datetime | None = None


@dataclass
class Incident:
    number: int
    rules: str
    """The digest of the rules that it was opened under."""
    opened_at: datetime
    heard_at: datetime
    closed_at: datetime | None = None
    withdrawn: bool = False
    """The traffic that opened it was edited, deleted or undone."""
    dormant: bool = False
    """Silent for hours with somebody unaccounted for: it cannot end, but its timers rest."""
    drill: bool = False
    name: str | None = None
    nature: str | None = None
    address: str | None = None
    address_given: bool = False
    cross_streets: str | None = None
    agency: str | None = None
    """The department that was toned for it by name."""
    non_emergency: bool = False
    kind: str | None = None
    stage: Stage = Stage.STILL
    strategy: Strategy | None = None
    channel: Channel = Channel.ROUTINE
    alarm: int = 0
    struck: dict[str, int] = field(default_factory=dict)
    """The alarm level that each card has been filled to."""
    rundown_from: int | None = None
    """A run-down of this alarm and those above it is owed, once their units have answered."""
    rundown_at: datetime | None = None
    """When their time to answer is up."""
    command: str | None = None
    acting: str | None = None
    """Who has Command's rights while nobody holds command."""
    last_leader: str | None = None
    passed_to: str | None = None
    """Empty when command was passed to whoever comes next."""
    arrived_at: datetime | None = None
    size_up: str | None = None
    report: str | None = None
    """What the scene last said that it has, for the units still to come."""
    report_told_at: datetime | None = None
    working: str | None = None
    """What it was declared to be: fire, hazmat, rescue or incident."""
    reports: dict[str, str] = field(default_factory=dict)
    """The words of the initial report and of its follow-up."""
    staging: str | None = None
    staging_level: int | None = None
    staging_group: str | None = None
    staging_officer: str | None = None
    answered: dict[str, datetime] = field(default_factory=dict)
    """When each agency last answered."""
    station_bound: dict[str, str] = field(default_factory=dict)
    """The officers who are on the way to a station, and which station."""
    units: dict[str, Unit] = field(default_factory=dict)
    move_ups: dict[str, str | None] = field(default_factory=dict)
    move_ups_due: list[str] = field(default_factory=list)
    talk_groups: list[str] = field(default_factory=list)
    reserved_group: str | None = None
    benchmarks: list[Benchmark] = field(default_factory=list)
    troubles: list[Trouble] = field(default_factory=list)
    trouble_count: int = 0
    cleared: dict[str, datetime] = field(default_factory=dict)
    """When each person's or crew's mayday was cleared; an unnamed crew is ""."""
    emergency: Emergency | None = None
    evacuated_at: datetime | None = None
    urgent: list[Urgent] = field(default_factory=list)
    roll_call: RollCall | None = None
    next_roll_call: datetime | None = None
    elapsed: Elapsed | None = None
    checklist_due: datetime | None = None
    """When the bot asks Command about the working-fire checklist, unless a person at Dispatch has by then."""
    todos: list[Todo] = field(default_factory=list)
    todos_told_at: datetime | None = None
    todo_reminders: int = 0
    prompted: list[str] = field(default_factory=list)
    confirmations: list[Confirmation] = field(default_factory=list)

    @property
    def open(self) -> bool:
        return self.closed_at is None

    @property
    def state(self) -> State:
        return State(self.stage, self.strategy, self.channel, self.alarm, self.command)

    @property
    def leader(self) -> str | None:
        """Whose words are Command's."""
        return self.command or self.acting

    @property
    def command_state(self) -> CommandState:
        """Worked out and not stored, so that an incident stored by any release has one."""
        if not self.open:
            return CommandState.TERMINATED
        if self.command:
            return CommandState.HELD if self.passed_to is None else CommandState.PASSED
        return CommandState.ACTING if self.acting else CommandState.VACANT

    def move_command(self, trigger: str, unit: str | None = None) -> bool:
        """Change who has command, if the table allows it. `unit` takes it, acts for it, or is passed it."""
        state = COMMAND_TABLE.after(self.command_state, trigger)
        if state is None:
            return False
        if trigger == "pass":
            self.passed_to = unit or ""
        elif state is CommandState.HELD:
            self.command, self.acting, self.passed_to = unit, None, None
        elif state is CommandState.TERMINATED:
            self.last_leader, self.command, self.acting = self.leader, None, None
        else:
            self.command, self.acting = None, unit
        return True

    @property
    def committed(self) -> frozenset[str]:
        return frozenset(unit.name for unit in self.units.values() if unit.active and self.open and not unit.company)

    @property
    def command_post(self) -> tuple[str, ...]:
        """The call signs that Command's people go by; Dispatch while nobody has command."""
        return (self.leader, COMMAND) if self.leader else (DISPATCH,)

    @property
    def maydays(self) -> list[Trouble]:
        return [trouble for trouble in self.troubles if trouble.mayday]

    @property
    def open_todos(self) -> list[Todo]:
        return [todo for todo in self.todos if todo.done_at is None]

    def has(self, name: str | None) -> bool:
        """Whether this unit, or the holder of this role, is on the incident now."""
        unit = self.units.get(self.resolve(name) or "")
        return unit is not None and unit.active

    def resolve(self, name: str | None) -> str | None:
        """The unit that a role's name stands for, or the name itself."""
        if name == COMMAND:
            return self.leader or COMMAND
        if name is None or (name in self.units and not is_role(name)):
            return name
        if not is_role(name):
            # "Engine 2" is Dexter Engine 2 for as long as there is no other.
            visitors = [unit for unit in self.units if unit.endswith(f" {name}")]
            return visitors[0] if len(visitors) == 1 else name
        roles = (name, f"{name} Group")
        active = [unit for unit in self.units.values() if unit.active]
        # "Rescue" is Rescue 1, while nobody has that role and there is no other.
        of_the_kind = [unit.name for unit in active if kind_of(unit.name) == name and not unit.company]
        alone = of_the_kind[0] if len(of_the_kind) == 1 else name
        return next((unit.name for unit in active if unit.role in roles), alone)

    def crews_under(self, name: str) -> list[str]:
        return [u.name for u in self.units.values() if u.active and u.supervisor and self.resolve(u.supervisor) == name]

    def parts_of(self, company: str) -> list[str]:
        return [unit.name for unit in self.units.values() if unit.company == company]

    def halves_of(self, company: str) -> list[str]:
        """Its parts, if they are of a kind that together make the whole company."""
        parts = self.parts_of(company)
        members = {part.removeprefix(f"{company} ").split()[0] for part in parts}
        return parts if any(pair <= members for pair in _HALVES) else []

    def troubles_of(self, name: str) -> list[Trouble]:
        return [trouble for trouble in self.troubles if name in (trouble.unit, trouble.crew)]

    def supervises(self, name: str) -> bool:
        unit = self.units.get(name)
        return is_supervisor((unit.role if unit else None) or name) or bool(self.crews_under(name))

    def in_rescue(self, name: str | None) -> bool:
        """Whether this is a crew in trouble, or one of those working to reach it."""
        if name is None or not self.troubles:
            return False
        unit = self.units.get(name)
        if name == RIT or (unit is not None and unit.role == RIT):
            return True
        return any(name in (trouble.unit, trouble.reporter, *trouble.rescuers) for trouble in self.troubles)

    def once(self, key: str) -> bool:
        """True the first time that it is asked with this key."""
        if key in self.prompted:
            return False
        self.prompted.append(key)
        return True
