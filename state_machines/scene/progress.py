"""What is found and reached: size-up, stage, strategy and benchmarks."""

from nlp.reading import Act, ActKind
from state_machines.dispatch import alarms
from state_machines.incident import Benchmark, Incident
from state_machines.machines.stage import STAGE
from state_machines.machines.strategy import STRATEGY, Posture
from state_machines.record import FactKind, Stage, Strategy
from state_machines.safety import roll_calls
from state_machines.scene import elapsed
from state_machines.turn import Call, clip

K = ActKind
_MOST_BENCHMARKS = 60


def hear(call: Call, incident: Incident) -> None:
    if description := call.find(K.DESCRIPTION):
        parts = description.details
        building = " ".join(part for part in (parts.size, parts.height, parts.construction, parts.occupancy) if part)
        call.understand("heard.words", words=clip(building, 80))
    if size_up := call.find(K.SIZE_UP):
        call.understand("heard.size_up", conditions=size_up.value, location=size_up.details.location)
        if size_up.value != incident.size_up:
            incident.size_up = size_up.value
            call.note(FactKind.SIZE_UP, call.unit, size_up.value, span=size_up.span)
    if working := call.find(K.WORKING):
        _working(call, incident, working)
    for act in call.each(K.STRATEGY)[-1:]:
        _strategy(call, incident, act)
    for act in call.each(K.BENCHMARK):
        _benchmark(call, incident, act)
    for act in call.each(K.STAGING):
        call.understand("heard.staging", level=act.details.level, location=act.details.location)
        if call.as_command and act.details.location:
            incident.staging = clip(act.details.location, 80)
            call.note(FactKind.STAGING, value=str(act.details.level or 2), detail=incident.staging, span=act.span)


def _move_stage(call: Call, incident: Incident, trigger: str, act: Act) -> bool:
    stage = STAGE.after(incident.stage, trigger)
    if stage is not None:
        incident.stage = stage
        call.note(FactKind.STAGE, call.unit, stage, span=act.span)
    return stage is not None


def _working(call: Call, incident: Incident, act: Act) -> None:
    again = incident.stage is Stage.UNDER_CONTROL
    if again and not call.as_command:
        call.put_to_command(act, call.phrase("what.working_again"))
        return
    call.understand("heard.working", nature=act.details.nature or "incident")
    if _move_stage(call, incident, "working_again" if again else "working", act):
        elapsed.begin_on(call, incident, "working", again)
        if not again:
            alarms.working_declared(call, incident, act.details.nature)


def _strategy(call: Call, incident: Incident, act: Act) -> None:
    before = incident.strategy
    posture = STRATEGY.after(Posture(before or Posture.UNDECLARED), act.value or "")
    if posture is not None and not call.as_command:
        call.put_to_command(act, call.phrase("what.strategy", strategy=act.value))
        return
    call.understand("heard.words", words=act.value)
    if posture is None:
        return
    incident.strategy = Strategy(posture)
    call.note(FactKind.STRATEGY, call.unit, incident.strategy, span=act.span)
    if before is not None:
        call.announcements.append(call.phrase("strategy.changed", strategy=incident.strategy))
    inside = any(unit.inside_since for unit in incident.units.values())
    if incident.strategy is Strategy.DEFENSIVE and (before is Strategy.OFFENSIVE or inside):
        roll_calls.trigger(call, incident, "defensive")


def _benchmark(call: Call, incident: Incident, act: Act) -> None:
    name, unit = act.value or "", incident.units.get(call.subject or call.unit or "")
    said = clip(act.details.location, 80) if act.details.location else None
    area = said or (unit.location if unit and not call.as_command else None)
    code = next((code for code, meant in call.rules.radio.benchmark_codes.items() if meant == name), None)
    call.understand("heard.benchmark", benchmark=name, area=said, code=code)
    same = [known for known in incident.benchmarks if known.name == name]
    by = unit.name if unit else call.unit
    # Command passing a company's benchmark on to Dispatch is the same benchmark.
    repeated = any(
        (known.area, known.unit) == (area, by) or (call.as_command and area in (None, known.area)) for known in same
    )
    # A fire that Command calls out, all of it, is under control.
    controls = name == "under_control" or (name == "fire_out" and not said and incident.stage is Stage.WORKING)
    controlled = controls and call.as_command and _move_stage(call, incident, "under_control", act)
    if controlled or not repeated:
        call.note(FactKind.BENCHMARK, by, name, area, act.span)
        if len(incident.benchmarks) < _MOST_BENCHMARKS or not same:
            incident.benchmarks.append(Benchmark(name, area, by, call.now))
    if controlled:
        elapsed.under_control(call, incident)
