"""The settings that the machines decide by. The values here are those of the `default` profile."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from nlp.reading import COMMAND
from state_machines.machines.unit import kind_of

_CHIEFS = frozenset(("Battalion", "Chief", "Deputy", "District", "Assistant Chief", "Car", COMMAND))

Positive = Annotated[int, Field(gt=0, le=86_400, strict=True)]
Count = Annotated[int, Field(ge=0, le=86_400, strict=True)]
Heads = Annotated[int, Field(gt=0, le=12, strict=True)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Demand = Literal["low", "medium", "high"]
RollCallTrigger = Literal[
    "defensive", "evacuation", "collapse", "flashover", "backdraft", "distress", "mayday", "leaving",
]  # fmt: skip
Check = Literal[
    "emergency_traffic_use", "defensive_as_emergency", "shared_area", "through_supervisor", "crew_to_crew",
    "status_change_as_priority",
]  # fmt: skip
WarningSign = Literal["zero_visibility", "fire_above", "fire_below", "low_air", "seat_not_found", "hoarding"]
MessagePart = Literal["units", "channel", "alarm", "nature", "address", "district", "aid"]
ReportPart = Literal[
    "size", "height", "occupancy", "construction", "roof", "conditions", "location", "actions", "strategy",
    "resources", "command", "basement", "life_safety", "needs", "air", "par", "task", "objective", "address", "side",
    "water_supply", "accountability", "position", "safety", "rit", "roof_type", "stability", "firewalls", "apparatus",
    "line_source",
]  # fmt: skip
Benchmark = Literal[
    "water_on_fire", "water_supply", "knockdown", "primary_all_clear", "secondary_all_clear", "under_control",
    "fire_out", "loss_stopped", "utilities_secured", "ventilation_complete", "patient_contact",
    "extrication_complete", "triage_complete", "immediates_transported", "customer_stable",
]  # fmt: skip


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Radio(Section):
    exchange_seconds: Positive = 30
    typing_seconds: Count = 10
    alert_seconds: Positive = 15
    stale_seconds: Positive = 120
    idle_hours: Positive = 12
    emergency_traffic: Literal["anyone", "command"] = "anyone"
    exit_or_abandon: bool = False
    mayday_channel: str | None = None
    acknowledge_station_bound: bool = True
    say_times: bool = False
    allowed_codes: dict[str, str] = {}
    benchmark_codes: dict[str, Benchmark] = {}
    code_status: Text | None = None
    """What a cardiac arrest is logged as."""


class Tones(Section):
    """What a person is prompted to sound."""

    emergency_traffic: Text | None = None
    after_message: Text | None = None
    evacuation: Text | None = None


class Discipline(Section):
    restate_orders: bool = True
    checks: tuple[Check, ...] = ()


class GoodNews(Section):
    flagged: bool = True
    benchmarks: tuple[Benchmark, ...] = ("knockdown", "primary_all_clear", "secondary_all_clear")
    supervisors: bool = False


class ElapsedTime(Section):
    minutes: Positive = 10
    start: Literal["working", "arrival", "never"] = "working"
    until: Literal["under_control", "stopped"] = "under_control"
    acknowledged: bool = False


class RollCalls(Section):
    triggers: tuple[RollCallTrigger, ...] = ("defensive", "evacuation", "collapse", "flashover")
    every_minutes: Count = 0
    answer_seconds: Positive = 60
    by_name: bool = False
    members: bool = False
    """Asked for as a "roll call", it wants each member's name."""


class Chore(Section):
    """A dispatcher's to-do. Any of `words` in a confirmation picks it out."""

    text: Text
    words: tuple[Text, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _text_alone(cls, value: object) -> object:
        return {"text": value} if isinstance(value, str) else value


class WorkingFire(Section):
    balance: bool = False
    ask_first: bool = False
    declared_by_holding: bool = True
    """ "Holding all companies" declares a working fire."""
    checklist: tuple[Chore, ...] = ()


class Alarms(Section):
    skipped: Literal["strike_all", "balance_then_strike"] = "strike_all"
    rundown_after: bool = False
    side_by_side: bool = False
    """Each card has an alarm level of its own, so that a brush alarm and a structure alarm can both run."""
    before_arrival: tuple[str, ...] | None = None
    """The kinds of responding unit that may upgrade; None lets any."""
    duty_officers: tuple[str, ...] = ()
    """The units, or kinds of unit, that may upgrade even when there is a Command."""
    notify: dict[int, tuple[Chore, ...]] = {}


class Escalation(Section):
    """A step in chasing a unit that has not answered its dispatch."""

    after_seconds: Positive
    todo: Text
    cover: Literal["next_due", "other_agency"] | None = None


class AgencySteps(Section):
    agencies: tuple[str, ...]
    steps: tuple[Escalation, ...]


class Dispatching(Section):
    message: tuple[MessagePart, ...] = ("units", "alarm", "nature", "address", "channel")
    no_answer: tuple[Escalation, ...] = (Escalation(after_seconds=120, todo="No answer from {unit}: call again"),)
    no_answer_by_agency: tuple[AgencySteps, ...] = ()
    reminder_minutes: Positive = 5
    move_ups: tuple[Literal["working", "greater_alarm", "three_units"], ...] = ()
    mutual_aid: tuple[Chore, ...] = ()
    codes: dict[str, Text] = {}
    """A radio code, and what the dispatcher is to do on hearing it."""
    hold_releases_rest: bool = False
    only_command_releases: bool = False
    answered_by: Literal["unit", "agency"] = "unit"
    """With "agency", once any of its units or officers has answered, the rest are only mentioned."""
    details_to: Literal["first", "first_own", "all"] = "first"
    """The responding units that are told the nature and the address. With "all" they get the size-up too."""
    tell_command: tuple[Literal["other_calls", "added_units"], ...] = ()
    no_cancel: tuple[Text, ...] = ()
    """Words in the nature of a call that Dispatch does not cancel on its own."""
    may_decline: bool = False
    """A unit at one scene stays on it when it is dispatched to another, until it calls responding."""
    training_is_unavailable: bool = False
    one_officer_to_station: bool = False
    alike: tuple[tuple[str, ...], ...] = (
        ("Ladder", "Truck", "Tower", "Quint", "Aerial"),
        ("Tanker", "Tender"),
        ("Battalion", "Chief"),
        ("Medic", "Ambulance"),
    )


class NamedChannel(Section):
    """A channel with a use of its own, which is never given out from the pool."""

    name: Text
    frequency: Text | None = None
    also: tuple[Text, ...] = ()
    """Its other names."""
    uses: tuple[Text, ...] = ()


class Staging(Section):
    channel: Text | None = None
    from_pool: bool = False
    """An alarm brings a talk group for staging: the reserved one, or else the next that is free."""
    officer: bool = False
    """The first unit in level 2 staging is the staging officer."""
    direction: bool = False
    """A unit in level 1 staging gives its direction from the scene."""


class TalkGroups(Section):
    pool: tuple[Text, ...] = ()
    least_demand: Literal[Demand, "on_request"] = "medium"
    paired: bool = False
    by_area: dict[Text, Text] = {}
    shared: Text | None = None
    """Where an incident is worked while it has no group of its own."""
    by_agency: dict[Text, Text] = {}
    """Takes the place of `shared` for that agency's calls."""
    named: tuple[NamedChannel, ...] = ()


class Prompts(Section):
    no_rit_minutes: Count = 5
    span_of_control: Count = 7
    silent_minutes: Count = 15
    inside_when_defensive: bool = True
    warning_signs: tuple[WarningSign, ...] = (
        "zero_visibility", "fire_above", "fire_below", "low_air", "seat_not_found", "hoarding",
    )  # fmt: skip


class Reports(Section):
    initial: tuple[ReportPart, ...] = ("occupancy", "conditions", "actions", "strategy", "command")
    follow_up: tuple[ReportPart, ...] = ("strategy",)
    transfer: tuple[ReportPart, ...] = ("strategy",)
    can: tuple[ReportPart, ...] = ("conditions", "actions", "needs")
    status_change: tuple[ReportPart, ...] = ("par",)
    order: tuple[ReportPart, ...] = ("task", "location")
    line_order: tuple[ReportPart, ...] = ()
    roof: tuple[ReportPart, ...] = ()


class Level(Section):
    """One alarm on a card. Up to the first alarm `kinds` are totals; above it they are further units."""

    name: Text | None = None
    units: tuple[str, ...] = ()
    kinds: dict[str, Positive] = {}
    requests: tuple[Chore, ...] = ()
    move_ups: tuple[str, ...] = ()


class BoxCard(Section):
    areas: tuple[Text, ...] = ()
    agencies: tuple[str, ...] = ()
    """It is for these agencies' own calls."""
    minimum: bool = False
    """Its `kinds` are totals at every level, and a dispatch that names too few units is made up to them."""
    alarms: tuple[Level, ...] = Field(min_length=1)
    """The still alarm, then the first, the second and so on."""


class IncidentType(Section):
    words: tuple[Text, ...] = ()
    together_with: tuple[Text, ...] = ()
    """One of these, or `least_patients`, must be somewhere in the dispatch as well."""
    least_patients: Count = 0
    suggested: bool = False
    """A call is never given this type unasked: whoever may upgrade it is prompted."""
    occupancies: tuple[Text, ...] = ()
    """A building fire in one of these is of this type."""
    cards: tuple[str, ...] = ()
    """The first whose area is in the address is used; one with no areas fits anywhere."""
    alarm: Count = 0
    demand: Demand = "low"
    fire: bool = False
    """It keeps its own cards when a working fire is declared."""
    all_tone: bool = False
    non_emergency: bool = False
    stays_available: bool = False
    """Its units are free for another call."""
    notify: tuple[Chore, ...] = ()

    @property
    def conditional(self) -> bool:
        return bool(self.together_with or self.least_patients)


class Rules(Section):
    """All that an incident keeps from the profile it was opened under."""

    radio: Radio = Radio()
    tones: Tones = Tones()
    discipline: Discipline = Discipline()
    good_news: GoodNews = GoodNews()
    elapsed_time: ElapsedTime = ElapsedTime()
    roll_call: RollCalls = RollCalls()
    working_fire: WorkingFire = WorkingFire()
    alarms: Alarms = Alarms()
    dispatch: Dispatching = Dispatching()
    talk_groups: TalkGroups = TalkGroups()
    staging: Staging = Staging()
    prompts: Prompts = Prompts()
    reports: Reports = Reports()
    roster: dict[str, tuple[str, ...]] = {}
    """Each agency's units, nearest due first."""
    agency_names: dict[str, tuple[Text, ...]] = {}
    """The other names that an agency is called by: a town, a station."""
    call_signs: dict[str, Text] = {}
    """What a unit is called on the air, where that is not its kind and its number."""
    crews: dict[str, Heads | tuple[Text, ...]] = {}
    """How many ride on a unit or on every unit of a kind, or their names."""
    cards: dict[str, BoxCard] = {}
    incident_types: dict[str, IncidentType] = {}
    fallback_type: str | None = None
    """The building fire: its cards fill an alarm for which the call's own type has none."""

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(unit for units in self.roster.values() for unit in units)

    @property
    def agencies(self) -> dict[str, str]:
        """Each name that an agency goes by, and its name on the roster."""
        others = {name: agency for agency, names in self.agency_names.items() for name in names}
        return others | {agency: agency for agency in self.roster}

    @property
    def areas(self) -> tuple[str, ...]:
        return (*self.talk_groups.by_area, *(area for card in self.cards.values() for area in card.areas))

    def is_chief(self, name: str) -> bool:
        """Whether this call sign is an officer with no crew."""
        kind = kind_of(name)
        return kind in _CHIEFS or self.alike(kind, "Chief")

    def alike(self, first: str, second: str) -> bool:
        return first == second or any(first in kinds and second in kinds for kinds in self.dispatch.alike)

    def kind_like(self, kind: str) -> str:
        """One name for the kinds that stand in for one another."""
        return next((kinds[0] for kinds in self.dispatch.alike if kind in kinds), kind)

    def agency_of(self, unit: str) -> str | None:
        return next((agency for agency, units in self.roster.items() if unit in units), None)
