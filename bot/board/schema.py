"""The objects of the JSON API. They are public for good, so nothing internal is passed through unnamed."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, WithJsonSchema

Time = Annotated[
    datetime,
    PlainSerializer(lambda at: f"{at.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]


class _Object(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class State(_Object):
    stage: str
    strategy: str | None
    channel: str
    alarm: int
    command: str | None


class Summary(_Object):
    id: int
    platform: str
    channel: str
    name: str | None
    nature: str | None
    address: str | None
    drill: bool
    opened_at: Time
    closed_at: Time | None
    state: State


class Incidents(_Object):
    incidents: list[Summary]
    next_offset: int | None


class Alert(_Object):
    incident: int
    kind: str = Field(description="mayday, distress or emergency_traffic")
    drill: bool = Field(description="On a drill, or in practice at the console.")
    unit: str | None
    location: str | None
    words: str
    at: Time
    acknowledged_at: Time | None


class Unit(_Object):
    name: str
    status: str
    since: Time
    assignment: str | None
    role: str | None
    supervisor: str | None


class Benchmark(_Object):
    name: str
    area: str | None
    unit: str | None
    at: Time


class RollCall(_Object):
    started_at: Time
    complete: bool
    accounted: list[str]
    silent: list[str]
    missing: list[str]


class Todo(_Object):
    text: str
    since: Time
    done_at: Time | None


class Incident(Summary):
    withdrawn: bool
    talk_groups: list[str]
    units: list[Unit]
    benchmarks: list[Benchmark]
    alerts: list[Alert]
    roll_call: RollCall | None
    todos: list[Todo]


class Flag(_Object):
    kind: str
    reason: str


class Reply(_Object):
    kind: str
    text: str


class Entry(_Object):
    id: int
    time: Time
    kind: Literal["transmission", "edit", "deletion", "timer", "failed"]
    amends: int | None = Field(description="The id of the entry that this edits, deletes or undoes.")
    speaker: str | None
    text: str | None
    flags: list[Flag]
    replies: list[Reply]


class Transcript(_Object):
    entries: list[Entry]


class Link(_Object):
    platform: str
    up: bool
    since: Time


class Status(_Object):
    time: Time
    live: bool = Field(description="False whenever there is a warning: an empty list of alerts then proves nothing.")
    warnings: list[str]
    links: list[Link]
    alerts: list[Alert]
    open_incidents: list[int] = Field(description="Their ids, the most urgent first.")
