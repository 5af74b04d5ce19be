"""The status card: a worksheet in plain lines that read on a phone."""

from collections.abc import Iterator
from datetime import datetime, tzinfo

from bot.wording.labels import alarm_name, label
from bot.worksheet import UnitRow, Worksheet
from state_machines.machines.unit import ACTIVE, WORKING
from state_machines.record import Channel
from state_machines.turn import clip

_MOST_ROWS = 8


def card_text(sheet: Worksheet, zone: tzinfo) -> str:
    """The first line is the title. No line holds a running clock, so the card changes only when the incident does."""

    def clock(at: datetime) -> str:
        return f"{at.astimezone(zone):%H:%M}"

    state = sheet.state
    place = sheet.address if sheet.address and sheet.address not in sheet.title else None
    lines = [" · ".join(filter(None, (sheet.title, sheet.nature, place)))]
    for trouble in sheet.troubles:
        who = ", ".join(filter(None, (trouble.unit or "unit not known", trouble.location)))
        answered = "acknowledged" if trouble.acknowledged_at else "NOT ACKNOWLEDGED"
        lines.append(f"{'MAYDAY' if trouble.mayday else 'POSSIBLE TROUBLE'} {clock(trouble.at)}: {who} ({answered})")
        lines += [f"{'☑' if done else '☐'} {item}" for item, done in trouble.checklist]
    if state.channel is Channel.EMERGENCY_TRAFFIC:
        lines.append("EMERGENCY TRAFFIC")
    facts = (label(state.stage).capitalize(), state.strategy, alarm_name(state.alarm) if state.alarm else None)
    ended = f", ended {clock(sheet.closed_at)}" if sheet.closed_at else ""
    lines.append(" · ".join(filter(None, (*facts, f"opened {clock(sheet.opened_at)}{ended}"))))
    if sheet.closed_at is None:
        lines.append(" · ".join((f"Command: {state.command or 'not assumed'}", *sheet.talk_groups)))
        lines += _units([unit for unit in sheet.units if unit.status in ACTIVE])
    if sheet.benchmarks:
        marks = (
            f"{label(m.name)}{f' ({m.area})' if m.area else ''} {clock(m.at)}" for m in sheet.benchmarks[-_MOST_ROWS:]
        )
        lines.append("Benchmarks: " + "; ".join(marks))
    if roll := sheet.roll_call:
        columns = (("NO ANSWER", roll.silent), ("SHORT", roll.missing))
        gaps = [f"{name} {', '.join(units)}" for name, units in columns if units]
        lines.append(f"Roll call {clock(roll.started_at)}: {'; '.join(gaps) or 'all have PAR'}")
    lines += [f"Open: {clip(loop.text, 120)}" for loop in sheet.loops[-_MOST_ROWS:]]
    lines += [f"To do #{t.number}: {clip(t.text, 80)}" for t in sheet.todos if t.done_at is None][:_MOST_ROWS]
    return "\n".join(lines)


def _units(units: list[UnitRow]) -> Iterator[str]:
    for unit in units:
        if unit.assignment or unit.role:
            notes = [note for note in (unit.role, unit.supervisor and f"under {unit.supervisor}") if note]
            notes += ["inside"] * unit.inside
            work = clip(unit.assignment, 70) if unit.assignment else label(unit.status)
            yield f"• {unit.name}{' (' + ', '.join(notes) + ')' if notes else ''}: {work}"
    for status in (*WORKING, *(status for status in reversed(ACTIVE) if status not in WORKING)):
        if names := [u.name for u in units if u.status == status and not (u.assignment or u.role)]:
            yield f"• {label(status).capitalize()}: {', '.join(names)}"
